-- The whole schema as it is today, for reading. Nothing installs it: the migrations beside it do
-- that, and a test holds what they make equal to this. So change it along with each new migration.
--
-- Amounts ending in _micro are whole millionths. Ticks run from 0, and can pass any integer type.
-- The tables that a trade writes have no foreign keys, since each would cost it a query and a lock.

CREATE SCHEMA treestore;

CREATE TABLE treestore.alembic_version (
    version_num varchar(32) CONSTRAINT alembic_version_pkc PRIMARY KEY
);


-- -------------------------------------------------------------------------------------------------
-- Markets
-- -------------------------------------------------------------------------------------------------

-- Ids are random, so that a handle on a market that was rolled back can never name another.
CREATE TABLE treestore.market (
    id bigint PRIMARY KEY,
    name text COLLATE "C" NOT NULL UNIQUE,
    definition jsonb NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now()
);

-- Every writer locks this row first. It is apart from the definition to keep it narrow.
CREATE TABLE treestore.market_state (
    market_id bigint PRIMARY KEY REFERENCES treestore.market,
    trades bigint NOT NULL DEFAULT 0,
    closes_at timestamptz,
    settlement integer NOT NULL DEFAULT 0,
    status text NOT NULL DEFAULT 'open',
    collected_micro numeric NOT NULL DEFAULT 0,
    fees_micro numeric NOT NULL DEFAULT 0,
    volume_micro numeric NOT NULL DEFAULT 0,
    root_split numeric,
    root_shares_micro numeric NOT NULL DEFAULT 0,
    -- Every change to the tree writes a new random one, so equal stamps mean equal trees.
    stamp bigint NOT NULL DEFAULT 0,
    deals bigint NOT NULL DEFAULT 0,
    -- These four follow from the events. A change to the last two changes the stamp.
    events integer NOT NULL DEFAULT 0,
    added_loss_micro numeric NOT NULL DEFAULT 0,
    depth bigint NOT NULL DEFAULT 1,
    ruled_out numeric[] NOT NULL DEFAULT '{}',
    -- How far prices have moved, in billionths, while orders were open, and those orders' lowest mark.
    drift bigint NOT NULL DEFAULT 0,
    lowest_mark bigint,
    renames integer NOT NULL DEFAULT 0,  -- of its traders
    opens_at timestamptz
) WITH (fillfactor = 20);

-- All that has been done to a market, but trades. Each came after so many `trades`.
CREATE TABLE treestore.event (
    market_id bigint NOT NULL,
    number integer NOT NULL,
    at timestamptz NOT NULL,
    trades bigint NOT NULL,
    kind text NOT NULL,
    details jsonb NOT NULL,
    settlement integer,
    trader text COLLATE "C",  -- the member who did it
    PRIMARY KEY (market_id, number)
);

-- Free space, and no index on what a trade changes, keep updates on their page (HOT).
CREATE TABLE treestore.node (
    market_id bigint NOT NULL,
    left_shares_micro bigint NOT NULL,
    left_peak_micro bigint NOT NULL,
    left_rest_micro double precision NOT NULL,
    right_shares_micro bigint NOT NULL,
    right_peak_micro bigint NOT NULL,
    right_rest_micro double precision NOT NULL,
    left_eta double precision,
    right_eta double precision,
    left_height smallint NOT NULL,
    right_height smallint NOT NULL,
    split numeric NOT NULL,
    left_split numeric,
    right_split numeric,
    low numeric NOT NULL,
    high numeric NOT NULL,
    PRIMARY KEY (market_id, split)
) WITH (fillfactor = 70);

CREATE TABLE treestore.trade (
    market_id bigint NOT NULL,
    seq bigint NOT NULL,
    at timestamptz NOT NULL,
    shares_micro bigint NOT NULL,
    cost_micro bigint NOT NULL,
    fee_micro bigint NOT NULL,
    price_before double precision NOT NULL,
    price_after double precision NOT NULL,
    low numeric NOT NULL,
    high numeric NOT NULL,
    trader text COLLATE "C" NOT NULL,
    key text COLLATE "C",
    request text,
    deal bigint,  -- the seq of its order's first line, and null on that line
    order_id bigint,  -- the limit order that it filled
    taker bigint,  -- if that was resting, the seq of the first line of the order that met it
    PRIMARY KEY (market_id, seq)
);
CREATE UNIQUE INDEX trade_key ON treestore.trade (market_id, key) WHERE key IS NOT NULL;
CREATE INDEX trade_trader ON treestore.trade (market_id, trader, seq);

-- An order's key is on its first trade. One that came to no trades keeps its key here.
CREATE TABLE treestore.empty_deal (
    market_id bigint NOT NULL,
    key text COLLATE "C" NOT NULL,
    at timestamptz NOT NULL,
    trader text COLLATE "C" NOT NULL,
    request text NOT NULL,
    PRIMARY KEY (market_id, key)
);

CREATE TABLE treestore.position (
    market_id bigint NOT NULL,
    trader text COLLATE "C" NOT NULL,
    low numeric NOT NULL,
    high numeric NOT NULL,
    shares_micro numeric NOT NULL,
    paid_micro numeric NOT NULL,
    PRIMARY KEY (market_id, trader, low, high)
) WITH (fillfactor = 85);
-- For portfolios. The condition is always true, and keeps a trade's own searches off this index.
CREATE INDEX position_trader ON treestore.position (trader, market_id) WHERE low < high;

-- An open order has a `mark`: the market's drift at which its price could first reach its limit.
-- One whose time has passed is expired, even if no write has yet changed its status.
CREATE TABLE treestore.limit_order (
    market_id bigint NOT NULL,
    id bigint NOT NULL,
    at timestamptz NOT NULL,
    expires_at timestamptz,
    shares_micro bigint NOT NULL,
    filled_micro bigint NOT NULL,
    limit_micro bigint NOT NULL,
    mark bigint,
    low numeric NOT NULL,
    high numeric NOT NULL,
    status text NOT NULL,
    trader text COLLATE "C" NOT NULL,
    key text COLLATE "C",
    PRIMARY KEY (market_id, id)
);
-- Each condition keeps the other searches off its index, whatever the statistics say.
CREATE INDEX limit_order_mark ON treestore.limit_order (market_id, mark) WHERE mark IS NOT NULL;
CREATE INDEX limit_order_trader ON treestore.limit_order (market_id, trader, status) WHERE low < high;
CREATE INDEX limit_order_expiry ON treestore.limit_order (market_id, expires_at)
    WHERE status = 'open' AND expires_at IS NOT NULL;

CREATE TABLE treestore.settlement (
    market_id bigint NOT NULL REFERENCES treestore.market,
    number integer NOT NULL,
    at timestamptz NOT NULL,
    kind text NOT NULL CHECK (kind IN ('resolve', 'void', 'unresolve')),
    outcome text,
    paid_out_micro numeric NOT NULL,
    as_of bigint,
    chances jsonb,
    PRIMARY KEY (market_id, number)
);

CREATE TABLE treestore.payout (
    market_id bigint NOT NULL,
    settlement integer NOT NULL,
    trader text COLLATE "C" NOT NULL,
    amount_micro numeric NOT NULL,
    released_micro numeric NOT NULL,
    PRIMARY KEY (market_id, settlement, trader)
);


-- -------------------------------------------------------------------------------------------------
-- Accounts
-- -------------------------------------------------------------------------------------------------

CREATE TABLE treestore.account (
    trader text COLLATE "C" PRIMARY KEY,
    entries bigint NOT NULL DEFAULT 0,
    balance_micro numeric NOT NULL DEFAULT 0,
    reserved_micro numeric NOT NULL DEFAULT 0,
    -- What expiring orders will free: {"due": [[time, market, amount], ...], "until": time}. The
    -- times are in microseconds, and `until` is that of the last one that the ledger has had.
    schedule jsonb
) WITH (fillfactor = 70);

CREATE TABLE treestore.ledger (
    trader text COLLATE "C" NOT NULL,
    seq bigint NOT NULL,
    at timestamptz NOT NULL,
    kind text NOT NULL,
    amount_micro numeric NOT NULL,
    reserve_micro numeric NOT NULL,
    balance_micro numeric NOT NULL,
    reserved_micro numeric NOT NULL,
    market_id bigint,
    reference bigint,
    key text COLLATE "C",
    PRIMARY KEY (trader, seq)
);
CREATE UNIQUE INDEX ledger_key ON treestore.ledger (trader, key) WHERE key IS NOT NULL;
CREATE INDEX ledger_market ON treestore.ledger (market_id) WHERE market_id IS NOT NULL;

-- Salted hashes of what must be known if it comes again, though it has been forgotten: a transfer's
-- key under a name that has changed, and an erased member's names. None leads to a trader.
CREATE TABLE treestore.tombstone (
    sha256 text COLLATE "C" PRIMARY KEY
);

CREATE TABLE treestore.salt (
    one boolean PRIMARY KEY DEFAULT true CHECK (one),
    value uuid NOT NULL DEFAULT gen_random_uuid()
);

INSERT INTO treestore.salt DEFAULT VALUES;


-- -------------------------------------------------------------------------------------------------
-- Members
-- -------------------------------------------------------------------------------------------------

-- Those who may sign in to the server. Only `trader` reaches the logs, so a name can be forgotten.
CREATE TABLE treestore.member (
    trader text COLLATE "C" PRIMARY KEY,
    name text,
    folded text COLLATE "C" UNIQUE,
    added_at timestamptz NOT NULL DEFAULT now(),
    removed_at timestamptz,
    former text[] NOT NULL DEFAULT '{}',  -- their earlier names, folded
    email text,
    role text NOT NULL DEFAULT 'member' CHECK (role IN ('viewer', 'member', 'author', 'admin')),
    groups text[] NOT NULL DEFAULT '{}',
    issuer text,
    subject text,
    UNIQUE (issuer, subject)
);

-- Links, sessions and tokens. Each is 256 random bits, so a quick hash cannot be searched.
CREATE TABLE treestore.credential (
    sha256 text COLLATE "C" PRIMARY KEY,
    trader text COLLATE "C" NOT NULL REFERENCES treestore.member ON UPDATE CASCADE,
    kind text NOT NULL CHECK (kind IN ('link', 'session', 'token')),
    expires_at timestamptz,
    label text NOT NULL DEFAULT '',
    read_only boolean NOT NULL DEFAULT false,
    made_at timestamptz,
    parent text COLLATE "C" REFERENCES treestore.credential ON DELETE CASCADE
);
CREATE INDEX credential_trader ON treestore.credential (trader);

-- Where the server that started last is reached, for the links that an operator prints. One row.
CREATE TABLE treestore.site (
    one boolean PRIMARY KEY DEFAULT true CHECK (one),
    url text,
    credit_micro numeric,
    most_cost_micro numeric
);

-- What each trader last bet in a market. It is in no log, so that it can be erased. `seq` is that of
-- the bet's first trade, so that a repeat of an older one changes nothing.
CREATE TABLE treestore.belief (
    trader text COLLATE "C" NOT NULL REFERENCES treestore.account ON UPDATE CASCADE,
    market_id bigint NOT NULL REFERENCES treestore.market ON UPDATE CASCADE ON DELETE CASCADE,
    seq bigint NOT NULL,
    stake_micro numeric NOT NULL,
    belief json NOT NULL,
    view text NOT NULL,
    PRIMARY KEY (trader, market_id, view)
);

CREATE TABLE treestore.member_group (
    name text COLLATE "C" PRIMARY KEY
);

CREATE TABLE treestore.team_change (
    id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    at timestamptz NOT NULL DEFAULT clock_timestamp(),
    made_by text COLLATE "C" REFERENCES treestore.member ON UPDATE CASCADE,
    kind text NOT NULL,
    trader text COLLATE "C" REFERENCES treestore.member ON UPDATE CASCADE,
    group_name text,
    value text
);

-- No key here starts with market_id, so on Citus these stay beside the markets' names.
CREATE TABLE treestore.question (
    market bigint PRIMARY KEY REFERENCES treestore.market ON UPDATE CASCADE ON DELETE CASCADE,
    group_name text,
    judge text COLLATE "C" REFERENCES treestore.member ON UPDATE CASCADE,
    judge_trades boolean NOT NULL,
    anonymous boolean NOT NULL,
    rule_out_past boolean NOT NULL,
    zone text NOT NULL,
    asked_by text COLLATE "C" REFERENCES treestore.member ON UPDATE CASCADE,
    key text,
    request text,
    UNIQUE (asked_by, key)
);

CREATE TABLE treestore.proposal (
    id bigint PRIMARY KEY,
    at timestamptz NOT NULL DEFAULT now(),
    trader text COLLATE "C" NOT NULL REFERENCES treestore.member ON UPDATE CASCADE,
    key text,
    question json NOT NULL,
    group_name text,
    status text NOT NULL DEFAULT 'waiting' CHECK (status IN ('waiting', 'approved', 'declined')),
    decided_by text COLLATE "C" REFERENCES treestore.member ON UPDATE CASCADE,
    note text NOT NULL DEFAULT '',
    market bigint REFERENCES treestore.market ON UPDATE CASCADE ON DELETE CASCADE,
    UNIQUE (trader, key)
);

-- Whoever has an inbox and may comment: a member, or a guest whom a host has signed in. The id is
-- also the secret that unsubscribes them. `entries` is how far their ledger has been looked at.
CREATE TABLE treestore.person (
    id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    member text COLLATE "C" UNIQUE REFERENCES treestore.member ON UPDATE CASCADE,
    guest text COLLATE "C" UNIQUE REFERENCES treestore.account ON UPDATE CASCADE,
    since timestamptz NOT NULL DEFAULT now(),
    entries bigint NOT NULL DEFAULT 0,
    notices bigint NOT NULL DEFAULT 0,
    read_until bigint NOT NULL DEFAULT 0,
    mailed_until bigint NOT NULL DEFAULT 0,
    mail text NOT NULL DEFAULT 'daily' CHECK (mail IN ('at_once', 'daily', 'never')),
    digest boolean NOT NULL DEFAULT true,
    mailed_at timestamptz,
    digest_at timestamptz NOT NULL DEFAULT now(),
    CHECK ((member IS NULL) <> (guest IS NULL))
) WITH (fillfactor = 70);
CREATE INDEX person_trader ON treestore.person (coalesce(member, guest));

-- One that is deleted keeps its row, with no text, so that its id and its key are not used again.
CREATE TABLE treestore.comment (
    market bigint NOT NULL REFERENCES treestore.market ON UPDATE CASCADE ON DELETE CASCADE,
    id bigint NOT NULL,
    at timestamptz NOT NULL DEFAULT clock_timestamp(),
    edited_at timestamptz,
    person uuid REFERENCES treestore.person ON DELETE SET NULL,
    text text,
    key text,
    anonymous boolean NOT NULL,
    deal bigint,
    cost_micro numeric,
    told boolean NOT NULL DEFAULT false,
    PRIMARY KEY (market, id),
    UNIQUE (market, person, key),
    CHECK (person IS NOT NULL OR text IS NULL)
);
CREATE INDEX comment_person ON treestore.comment (person, at);
CREATE INDEX comment_untold ON treestore.comment (market) WHERE NOT told;

-- Words that a member could erase are not copied here.
CREATE TABLE treestore.notice (
    person uuid NOT NULL REFERENCES treestore.person ON DELETE CASCADE,
    id bigint NOT NULL,
    at timestamptz NOT NULL,
    kind text NOT NULL,
    text text NOT NULL,
    market bigint REFERENCES treestore.market ON UPDATE CASCADE ON DELETE CASCADE,
    proposal bigint REFERENCES treestore.proposal ON DELETE CASCADE,
    first bigint,
    last bigint,
    amount_micro numeric,
    profit_micro numeric,
    PRIMARY KEY (person, id)
);
CREATE INDEX notice_market ON treestore.notice (market, person);
CREATE INDEX notice_proposal ON treestore.notice (proposal) WHERE proposal IS NOT NULL;

-- How far each market's logs have been turned into notices, and its forecast told to channels.
CREATE TABLE treestore.bookmark (
    market bigint PRIMARY KEY REFERENCES treestore.market ON UPDATE CASCADE ON DELETE CASCADE,
    turn bigint NOT NULL,
    trades bigint NOT NULL,
    events integer NOT NULL,
    status text NOT NULL,
    last_order bigint NOT NULL,
    filled_micro numeric NOT NULL,
    open_orders bigint[] NOT NULL,
    warned_of timestamptz,
    forecast json,
    forecast_trades bigint NOT NULL DEFAULT 0,
    forecast_due_at timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE treestore.channel (
    id integer PRIMARY KEY,
    url text NOT NULL,
    service text NOT NULL,
    group_name text,
    added_at timestamptz NOT NULL DEFAULT now()
);

-- What has yet to leave. A mail is written as it is sent, so no link or title waits here.
CREATE TABLE treestore.outbox (
    id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    at timestamptz NOT NULL DEFAULT clock_timestamp(),
    kind text NOT NULL,
    person uuid REFERENCES treestore.person ON DELETE CASCADE,
    channel integer REFERENCES treestore.channel ON DELETE CASCADE,
    market bigint REFERENCES treestore.market ON UPDATE CASCADE ON DELETE CASCADE,
    text text NOT NULL DEFAULT '',
    due_at timestamptz NOT NULL DEFAULT now(),
    claim uuid,
    tries integer NOT NULL DEFAULT 0,
    error text,
    is_named boolean NOT NULL DEFAULT false,
    failed_at timestamptz,
    UNIQUE (person, kind, text)
);


-- -------------------------------------------------------------------------------------------------
-- The logs only grow
-- -------------------------------------------------------------------------------------------------

CREATE FUNCTION treestore.refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION USING MESSAGE = 'treestore.' || TG_TABLE_NAME || ' is append-only';
END $$;

-- A market with no trades can be deleted, records and all. Those of any other stay append-only.
CREATE FUNCTION treestore.refuse_if_traded() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (SELECT FROM treestore.trade WHERE market_id = OLD.market_id) THEN
        RAISE EXCEPTION USING MESSAGE = 'treestore.' || TG_TABLE_NAME || ' is append-only';
    END IF;
    RETURN OLD;
END $$;

-- A row of a log allows one change, by the two functions that rename: its trader, and with that the
-- prefix of a key that is the trader's own.
CREATE FUNCTION treestore.refuse_unless_renamed() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP = 'UPDATE' AND current_setting('treestore.renaming', true) = 'on' THEN
        OLD.trader := NEW.trader;
        IF TG_TABLE_NAME ~ '^(trade|empty_deal)' THEN  -- a shard's name ends in its number
            IF OLD.key ~ '^[0-9a-f]{20}:' AND substr(OLD.key, 21) = substr(NEW.key, 21) THEN
                OLD.key := NEW.key;
            END IF;
        END IF;
        IF OLD IS NOT DISTINCT FROM NEW THEN
            RETURN NEW;
        END IF;
    END IF;
    RAISE EXCEPTION USING MESSAGE = 'treestore.' || TG_TABLE_NAME || ' is append-only';
END $$;

-- Citus leaves a trigger that names TRUNCATE off its shards, so that event has triggers of its own.
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE ON treestore.trade
    FOR EACH ROW EXECUTE FUNCTION treestore.refuse_unless_renamed();
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE ON treestore.payout
    FOR EACH ROW EXECUTE FUNCTION treestore.refuse_unless_renamed();
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE ON treestore.ledger
    FOR EACH ROW EXECUTE FUNCTION treestore.refuse_unless_renamed();
CREATE TRIGGER append_only BEFORE UPDATE ON treestore.empty_deal
    FOR EACH ROW EXECUTE FUNCTION treestore.refuse_unless_renamed();
CREATE TRIGGER append_only BEFORE UPDATE ON treestore.settlement
    EXECUTE FUNCTION treestore.refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE ON treestore.event
    FOR EACH ROW EXECUTE FUNCTION treestore.refuse_unless_renamed();
CREATE TRIGGER never_emptied BEFORE TRUNCATE ON treestore.trade
    EXECUTE FUNCTION treestore.refuse_change();
CREATE TRIGGER never_emptied BEFORE TRUNCATE ON treestore.payout
    EXECUTE FUNCTION treestore.refuse_change();
CREATE TRIGGER never_emptied BEFORE TRUNCATE ON treestore.ledger
    EXECUTE FUNCTION treestore.refuse_change();
CREATE TRIGGER never_emptied BEFORE TRUNCATE ON treestore.settlement
    EXECUTE FUNCTION treestore.refuse_change();
CREATE TRIGGER never_emptied BEFORE TRUNCATE ON treestore.event
    EXECUTE FUNCTION treestore.refuse_change();
CREATE TRIGGER kept_once_traded BEFORE DELETE ON treestore.settlement
    FOR EACH ROW EXECUTE FUNCTION treestore.refuse_if_traded();
CREATE TRIGGER kept_once_traded BEFORE DELETE ON treestore.event
    FOR EACH ROW EXECUTE FUNCTION treestore.refuse_if_traded();
CREATE TRIGGER kept_once_traded BEFORE DELETE ON treestore.empty_deal
    FOR EACH ROW EXECUTE FUNCTION treestore.refuse_if_traded();
CREATE TRIGGER kept_once_traded BEFORE DELETE ON treestore.market_state
    FOR EACH ROW EXECUTE FUNCTION treestore.refuse_if_traded();


-- -------------------------------------------------------------------------------------------------
-- Taking turns
-- -------------------------------------------------------------------------------------------------

-- The functions hold no mathematics and no rules. They are functions because the server then keeps
-- their plans, behind any pooler, and because a SET clause ends with the call: it gets index plans
-- whatever the statistics say, and leaks nothing into a host's session. Ticks and unbounded sums
-- leave as text, which no client's settings can round.
--
-- A function whose first parameter is `market` reads and writes only that market's rows, and says
-- `market_id = market` of every table. On Citus, it is sent whole to the worker that has them. Any
-- other runs where it is called, beside the accounts and the advisory locks.

-- Wait in line before the snapshot exists. `locks` holds pairs of advisory keys. They are session
-- locks, to outlive the COMMIT AND CHAIN that follows.
CREATE FUNCTION treestore.queue(locks integer[], wait_ms integer) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    done text := set_config('lock_timeout', wait_ms::text, true);
BEGIN
    FOR i IN 1 .. cardinality(locks) BY 2 LOOP
        done := pg_advisory_lock(locks[i], locks[i + 1]);
    END LOOP;
END $$;

-- As `queue`, but go on without the locks that are still held after `wait_ms` in all.
CREATE FUNCTION treestore.queue_briefly(locks integer[], wait_ms integer) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    deadline timestamptz := clock_timestamp() + wait_ms * interval '1 ms';
    left_ms integer;
    done text;
BEGIN
    FOR i IN 1 .. cardinality(locks) BY 2 LOOP
        CONTINUE WHEN pg_try_advisory_lock(locks[i], locks[i + 1]);
        left_ms := extract(epoch FROM deadline - clock_timestamp()) * 1000;
        CONTINUE WHEN left_ms < 1;
        BEGIN
            done := set_config('lock_timeout', left_ms::text, true);
            done := pg_advisory_lock(locks[i], locks[i + 1]);
        EXCEPTION WHEN lock_not_available THEN
            -- The lock may have come just as the time ran out, and a rollback would not free it.
            IF pg_try_advisory_xact_lock(locks[i], locks[i + 1]) THEN
                done := pg_advisory_unlock(locks[i], locks[i + 1]);
            END IF;
        END;
    END LOOP;
END $$;

-- Swap the queue's locks for ones that end with the transaction, and bound its later waits.
CREATE FUNCTION treestore.hand_over(locks integer[], wait_ms integer) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    done text := set_config('lock_timeout', wait_ms::text, true);
BEGIN
    FOR i IN 1 .. cardinality(locks) BY 2 LOOP
        IF pg_try_advisory_xact_lock(locks[i], locks[i + 1]) THEN
            done := pg_advisory_unlock(locks[i], locks[i + 1]);
        END IF;
    END LOOP;
END $$;

-- Make the transaction commit on every node or on none. On one node, it does that anyway.
CREATE FUNCTION treestore.commit_as_one() RETURNS text LANGUAGE sql RETURN NULL;

-- Its lock_timeout lasts until `hold_market` returns, or on a worker, until the transaction ends.
CREATE FUNCTION treestore.lock_row(
    market bigint, wait_ms integer,
    OUT status text, OUT trades bigint, OUT settlement integer, OUT root_shares_micro text,
    OUT volume_micro text, OUT closes_at_us bigint
)
LANGUAGE plpgsql SET enable_seqscan = off SET enable_bitmapscan = off
SET plan_cache_mode = force_generic_plan SET jit = off AS $$
DECLARE
    done text := set_config('lock_timeout', wait_ms::text, true);
BEGIN
    SELECT CASE WHEN s.status = 'open' AND s.opens_at > clock_timestamp() THEN 'scheduled'
                ELSE s.status END,
           s.trades, s.settlement, s.root_shares_micro, s.volume_micro,
           extract(epoch FROM s.closes_at) * 1000000
    INTO status, trades, settlement, root_shares_micro, volume_micro, closes_at_us
    FROM treestore.market_state s WHERE s.market_id = market FOR NO KEY UPDATE;
END $$;

-- Lock a market and read its state. The status 'busy' or 'read-only' refuses without an error,
-- which would abort a host's transaction.
CREATE FUNCTION treestore.hold_market(
    id bigint, lock integer[], wait_ms integer,
    OUT status text, OUT trades bigint, OUT settlement integer, OUT root_shares_micro text,
    OUT volume_micro text, OUT closes_at_us bigint, OUT now_us bigint
)
LANGUAGE plpgsql SET lock_timeout = 0 AS $$
DECLARE
    done text;
BEGIN
    IF current_setting('transaction_read_only')::boolean THEN
        status := 'read-only';
    ELSIF NOT pg_try_advisory_xact_lock(lock[1], lock[2]) THEN
        BEGIN
            done := set_config('lock_timeout', wait_ms::text, true);
            done := pg_advisory_xact_lock(lock[1], lock[2]);
        EXCEPTION WHEN lock_not_available THEN
            status := 'busy';
        END;
    END IF;
    IF status IS NULL THEN
        done := treestore.commit_as_one();
        SELECT * INTO status, trades, settlement, root_shares_micro, volume_micro, closes_at_us
        FROM treestore.lock_row(id, wait_ms);
        now_us := extract(epoch FROM clock_timestamp()) * 1000000;
    END IF;
END $$;

-- Lock accounts, always in the order of their names.
CREATE FUNCTION treestore.lock_accounts(traders text[], wait_ms integer)
RETURNS SETOF treestore.account
LANGUAGE plpgsql SET lock_timeout = 0 SET enable_seqscan = off SET enable_bitmapscan = off
SET plan_cache_mode = force_generic_plan SET jit = off AS $$
DECLARE
    done text := set_config('lock_timeout', wait_ms::text, true);
BEGIN
    RETURN QUERY
    SELECT * FROM treestore.account a WHERE a.trader = ANY (traders) ORDER BY a.trader FOR UPDATE;
END $$;

-- Lock those of these accounts that nobody else holds. One that is held comes with only its name.
CREATE FUNCTION treestore.lock_free_accounts(traders text[]) RETURNS SETOF treestore.account
LANGUAGE plpgsql SET enable_seqscan = off SET enable_bitmapscan = off
SET plan_cache_mode = force_generic_plan SET jit = off AS $$
BEGIN
    RETURN QUERY
    SELECT a.trader, free.entries, free.balance_micro, free.reserved_micro, free.schedule
    FROM treestore.account a LEFT JOIN LATERAL (
        SELECT * FROM treestore.account b WHERE b.trader = a.trader FOR UPDATE SKIP LOCKED
    ) free ON true
    WHERE a.trader = ANY (traders);
END $$;


-- -------------------------------------------------------------------------------------------------
-- Reading
-- -------------------------------------------------------------------------------------------------

-- The rows on the search paths to the sorted `ticks`, less those that the caller has. If the stamp
-- is the `kept` one, the descent starts at each of the `tops`, toward the ticks inside it. If not,
-- it starts at the root. Each node hands its children their slices of the ticks.
--
-- `nodes` has the rows' places and values, as binary records of one size. `splits` has three ticks
-- a row, as text, since a tick has no fixed size. An unknown market has no stamp. `terms` has
-- the depth, and then the edges of what is ruled out, as of the same snapshot as the rows. If any
-- order is open, `book` has the drift, the lowest mark and the time.
--
-- With `wait_ms`, it bounds its own waits, unless the caller's lock_timeout is shorter.
CREATE FUNCTION treestore.load_tree(
    market bigint, ticks text, kept bigint, tops numeric[], insides text[], wait_ms integer,
    OUT stamp bigint, OUT root text, OUT nodes bytea, OUT splits text, OUT terms text, OUT book text
)
LANGUAGE plpgsql STABLE SET enable_seqscan = off SET enable_bitmapscan = off
SET plan_cache_mode = force_generic_plan SET jit = off AS $$
DECLARE
    theirs text := current_setting('lock_timeout');
    bound boolean := wait_ms IS NOT NULL
        AND theirs::interval NOT BETWEEN '1 ms' AND wait_ms * interval '1 ms';
    done text := CASE WHEN bound THEN set_config('lock_timeout', wait_ms::text, true) END;
    drifted bigint;
    lowest bigint;
BEGIN
    SELECT s.stamp, s.root_split, s.depth || ' ' || array_to_string(s.ruled_out, ' '),
           s.drift, s.lowest_mark
    INTO stamp, root, terms, drifted, lowest
    FROM treestore.market_state s WHERE s.market_id = market;
    IF lowest IS NOT NULL THEN
        book := concat_ws(
            ' ', drifted, lowest, (extract(epoch FROM clock_timestamp()) * 1000000)::bigint
        );
    END IF;
    IF stamp IS DISTINCT FROM kept THEN
        tops := ARRAY[root::numeric];
        insides := ARRAY[ticks];
    END IF;

    IF tops[1] IS NOT NULL THEN
        WITH RECURSIVE path AS (
            SELECT n.*, top.inside::numeric[], 0 AS level
            FROM (SELECT unnest(tops), unnest(insides)) top(split, inside), LATERAL (
                SELECT ctid AS place, split, left_split, left_height, left_shares_micro,
                       left_peak_micro, left_rest_micro, right_split, right_height,
                       right_shares_micro, right_peak_micro, right_rest_micro
                FROM treestore.node WHERE market_id = market AND split = top.split OFFSET 0
            ) n
            UNION ALL
            SELECT child.*, p.level + 1 FROM path p, LATERAL (
                SELECT ctid, split, left_split, left_height, left_shares_micro, left_peak_micro,
                       left_rest_micro, right_split, right_height, right_shares_micro,
                       right_peak_micro, right_rest_micro,
                       CASE WHEN p.inside[cardinality(p.inside)] < p.split THEN p.inside
                            ELSE p.inside[:width_bucket(p.split - 1, p.inside)] END
                FROM treestore.node
                WHERE market_id = market AND split = p.left_split AND p.inside[1] < p.split
                UNION ALL
                SELECT ctid, split, left_split, left_height, left_shares_micro, left_peak_micro,
                       left_rest_micro, right_split, right_height, right_shares_micro,
                       right_peak_micro, right_rest_micro,
                       CASE WHEN p.inside[1] > p.split THEN p.inside
                            ELSE p.inside[width_bucket(p.split, p.inside) + 1:] END
                FROM treestore.node
                WHERE market_id = market AND split = p.right_split
                  AND p.inside[cardinality(p.inside)] > p.split
                OFFSET 0
            ) child
            WHERE p.level < 256  -- no sound tree is deeper, and a damaged one may loop
        )
        SELECT string_agg(record_send(ROW(
                   left_height, left_shares_micro, left_peak_micro, left_rest_micro,
                   right_height, right_shares_micro, right_peak_micro, right_rest_micro, place
               )), ''),
               string_agg(concat_ws(
                   ' ', split, coalesce(left_split, 0), coalesce(right_split, 0)
               ), ' ')
        INTO nodes, splits FROM path;
    END IF;
    done := CASE WHEN bound THEN set_config('lock_timeout', theirs, true) END;
END $$;

-- The trades already made under any of these keys. A deal with no legs comes with a seq of 0.
CREATE FUNCTION treestore.keyed_trades(market bigint, keys json)
RETURNS SETOF treestore.trade
LANGUAGE plpgsql STABLE SET enable_seqscan = off SET enable_bitmapscan = off
SET plan_cache_mode = force_generic_plan SET jit = off AS $$
BEGIN
    RETURN QUERY
    SELECT t.* FROM json_array_elements_text(keys) k, LATERAL (
        SELECT * FROM treestore.trade t WHERE t.market_id = market AND t.key = k
        UNION ALL
        SELECT market, 0, d.at, 0, 0, 0, 0, 0, 0, 0, d.trader, d.key, d.request, NULL, NULL, NULL
        FROM treestore.empty_deal d WHERE d.market_id = market AND d.key = k
        OFFSET 0
    ) t;
END $$;

-- The shares held in each of the `wanted` positions, in their order.
CREATE FUNCTION treestore.holdings(market bigint, wanted json) RETURNS SETOF text
LANGUAGE plpgsql STABLE SET enable_seqscan = off SET enable_bitmapscan = off
SET plan_cache_mode = force_generic_plan SET jit = off AS $$
BEGIN
    RETURN QUERY
    SELECT coalesce((
        SELECT p.shares_micro FROM treestore.position p
        WHERE (p.market_id, p.trader, p.low, p.high) = (market, w.trader, w.low, w.high)
    ), 0)::text
    FROM json_to_recordset(wanted) w(trader text, low numeric, high numeric);
END $$;

-- For each of `wanted`, shares that the trader is sure to hold all through the interval: those of
-- the positions that cover it, less every short that meets it. This needs no sort, and a bitmap
-- scan reads each of their pages once.
CREATE FUNCTION treestore.surely_held(market bigint, wanted json) RETURNS SETOF text
LANGUAGE plpgsql STABLE SET enable_seqscan = off SET enable_indexscan = off
SET enable_bitmapscan = on SET plan_cache_mode = force_generic_plan SET jit = off AS $$
BEGIN
    RETURN QUERY
    SELECT coalesce((
        SELECT sum(p.shares_micro) FROM treestore.position p
        WHERE p.market_id = market AND p.trader = w.trader AND p.low < w.high AND p.high > w.low
          AND ((p.low <= w.low AND p.high >= w.high) OR p.shares_micro < 0)
    ), 0)::text
    FROM json_to_recordset(wanted) w(trader text, low numeric, high numeric);
END $$;

-- For each of `wanted`, the least shares that the trader holds from each cut to the next.
CREATE FUNCTION treestore.least_held(market bigint, wanted json) RETURNS SETOF text
LANGUAGE plpgsql STABLE SET enable_seqscan = off SET enable_bitmapscan = off
SET plan_cache_mode = force_generic_plan SET jit = off AS $$
BEGIN
    RETURN QUERY
    SELECT (
        SELECT string_agg(lowest::text, ' ' ORDER BY cell) FROM (
            SELECT width_bucket(tick, w.cuts) AS cell, min(held) AS lowest FROM (
                SELECT tick, sum(change) OVER (ORDER BY tick) AS held FROM (
                    SELECT step.* FROM treestore.position p,
                         LATERAL (VALUES (p.low, p.shares_micro), (p.high, -p.shares_micro)) step
                    WHERE p.market_id = market AND p.trader = w.trader AND p.shares_micro <> 0
                    UNION ALL
                    SELECT unnest(w.cuts), 0
                ) steps(tick, change)
            ) running GROUP BY 1
        ) cells
    )
    FROM json_to_recordset(wanted) w(trader text, cuts numeric[]);
END $$;

-- The open orders whose marks are in a range.
CREATE FUNCTION treestore.due_orders(market bigint, first bigint, last bigint)
RETURNS SETOF treestore.limit_order
LANGUAGE plpgsql STABLE SET enable_seqscan = off SET enable_bitmapscan = off SET enable_sort = off
SET plan_cache_mode = force_generic_plan SET jit = off AS $$
BEGIN
    RETURN QUERY
    SELECT * FROM treestore.limit_order
    WHERE market_id = market AND mark BETWEEN first AND last ORDER BY mark;
END $$;

CREATE FUNCTION treestore.open_orders(market bigint, traders json)
RETURNS SETOF treestore.limit_order
LANGUAGE plpgsql STABLE SET enable_seqscan = off SET enable_bitmapscan = off SET enable_sort = off
SET plan_cache_mode = force_generic_plan SET jit = off AS $$
BEGIN
    RETURN QUERY
    SELECT o.* FROM json_array_elements_text(traders) t, LATERAL (
        SELECT * FROM treestore.limit_order
        WHERE market_id = market AND trader = t AND status = 'open' AND low < high OFFSET 0
    ) o;
END $$;

-- For the demo: the running counts of this transaction's work, by the server that has the market.
CREATE FUNCTION treestore.traffic(market bigint)
RETURNS TABLE (relation text, scans bigint, rows_read bigint, rows_written bigint)
LANGUAGE plpgsql AS $$
BEGIN
    RETURN QUERY
    SELECT regexp_replace(relname, '_[0-9]+$', ''), sum(seq_scan)::bigint,  -- less a shard's number
           sum(seq_tup_read + coalesce(idx_tup_fetch, 0))::bigint,
           sum(n_tup_ins + n_tup_upd + n_tup_del)::bigint
    FROM pg_catalog.pg_stat_xact_user_tables WHERE schemaname = 'treestore' GROUP BY 1;
END $$;


-- -------------------------------------------------------------------------------------------------
-- Writing
-- -------------------------------------------------------------------------------------------------

-- False if the name is taken.
CREATE FUNCTION treestore.create_market(bigint, text, jsonb, closing timestamptz) RETURNS boolean
LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO treestore.market (id, name, definition) VALUES ($1, $2, $3)
    ON CONFLICT (name) DO NOTHING;
    IF NOT FOUND THEN
        RETURN false;
    END IF;
    PERFORM treestore.commit_as_one();
    INSERT INTO treestore.market_state (market_id, closes_at) VALUES ($1, closing);
    RETURN true;
END $$;

-- Write nodes, given as an array for each column, and return the places where they now lie.
--
-- `places` says where the first rows were last seen, which saves searching the index. It is only a
-- hint, since VACUUM FULL or a restore moves rows. If any is wrong, all are written by their keys.
CREATE FUNCTION treestore.store_nodes(
    market bigint, places tid[], splits numeric[],
    left_splits numeric[], left_heights smallint[], left_shares bigint[], left_peaks bigint[],
    left_rests float8[],
    right_splits numeric[], right_heights smallint[], right_shares bigint[], right_peaks bigint[],
    right_rests float8[],
    lows numeric[], highs numeric[], left_etas float8[], right_etas float8[]
) RETURNS bytea
LANGUAGE plpgsql SET enable_seqscan = off SET enable_bitmapscan = off SET enable_indexscan = off
SET enable_hashjoin = off SET enable_mergejoin = off SET enable_tidscan = on
SET enable_nestloop = on SET plan_cache_mode = force_generic_plan SET jit = off AS $$
DECLARE
    done integer := 0;
    moved bytea := '';
BEGIN
    IF cardinality(places) > 0 THEN
        WITH written AS (
            UPDATE treestore.node n
            SET left_split = r.l_split, left_height = r.l_height, left_shares_micro = r.l_shares,
                left_peak_micro = r.l_peak, left_rest_micro = r.l_rest, left_eta = r.l_eta,
                right_split = r.r_split, right_height = r.r_height, right_shares_micro = r.r_shares,
                right_peak_micro = r.r_peak, right_rest_micro = r.r_rest, right_eta = r.r_eta,
                low = r.low, high = r.high
            FROM (
                SELECT unnest(places), unnest(splits), unnest(lows), unnest(highs),
                       unnest(left_splits), unnest(left_heights), unnest(left_shares),
                       unnest(left_peaks), unnest(left_rests), unnest(left_etas),
                       unnest(right_splits), unnest(right_heights), unnest(right_shares),
                       unnest(right_peaks), unnest(right_rests), unnest(right_etas)
            ) r(place, split, low, high, l_split, l_height, l_shares, l_peak, l_rest, l_eta,
                r_split, r_height, r_shares, r_peak, r_rest, r_eta)
            WHERE n.ctid = r.place AND n.market_id = market AND n.split = r.split
            RETURNING n.ctid
        )
        SELECT count(*), string_agg(tidsend(ctid), '') INTO done, moved FROM written;
        IF done < cardinality(places) THEN
            done := 0;
            moved := '';
        END IF;
    END IF;

    IF done < cardinality(splits) THEN
        WITH written AS (
            INSERT INTO treestore.node AS n
            SELECT market, unnest(left_shares), unnest(left_peaks), unnest(left_rests),
                   unnest(right_shares), unnest(right_peaks), unnest(right_rests),
                   unnest(left_etas), unnest(right_etas), unnest(left_heights),
                   unnest(right_heights), unnest(splits), unnest(left_splits),
                   unnest(right_splits), unnest(lows), unnest(highs)
            OFFSET done
            ON CONFLICT (market_id, split) DO UPDATE
            SET left_split = excluded.left_split, right_split = excluded.right_split,
                left_height = excluded.left_height, right_height = excluded.right_height,
                left_shares_micro = excluded.left_shares_micro,
                right_shares_micro = excluded.right_shares_micro,
                left_peak_micro = excluded.left_peak_micro,
                right_peak_micro = excluded.right_peak_micro,
                left_rest_micro = excluded.left_rest_micro,
                right_rest_micro = excluded.right_rest_micro,
                left_eta = excluded.left_eta, right_eta = excluded.right_eta,
                low = excluded.low, high = excluded.high
            RETURNING n.ctid
        )
        SELECT moved || string_agg(tidsend(ctid), '') INTO moved FROM written;
    END IF;
    RETURN moved;
END $$;

-- Write the log and the positions, and take the market from the stamp `before` to `after`.
CREATE FUNCTION treestore.store_trades(
    market bigint, before bigint, after bigint, root numeric, root_shares numeric,
    made json, made_at timestamptz, count bigint, orders bigint,
    collected numeric, fees numeric, volume numeric
) RETURNS bigint
LANGUAGE plpgsql SET enable_seqscan = off SET enable_bitmapscan = off
SET plan_cache_mode = force_generic_plan SET jit = off AS $$
BEGIN
    UPDATE treestore.market_state
    SET stamp = after, root_split = root, root_shares_micro = root_shares, trades = trades + count,
        deals = deals + orders, collected_micro = collected_micro + collected,
        fees_micro = fees_micro + fees, volume_micro = volume_micro + volume
    WHERE market_id = market AND stamp = before;
    IF NOT FOUND THEN
        RAISE serialization_failure USING MESSAGE = 'the tree changed under the market''s lock';
    END IF;

    WITH logged AS (
        INSERT INTO treestore.trade
        SELECT market, t.seq, made_at, t.shares_micro, t.cost_micro, t.fee_micro, t.price_before,
               t.price_after, t.low, t.high, t.trader, t.key, t.request, t.deal, t.order_id, t.taker
        FROM json_populate_recordset(NULL::treestore.trade, made) t
        RETURNING trader, low, high, shares_micro, cost_micro
    )
    INSERT INTO treestore.position AS p
    SELECT market, trader, low, high, sum(shares_micro), sum(cost_micro)
    FROM logged GROUP BY trader, low, high
    ON CONFLICT (market_id, trader, low, high) DO UPDATE
    SET shares_micro = p.shares_micro + excluded.shares_micro,
        paid_micro = p.paid_micro + excluded.paid_micro;
    RETURN after;
END $$;

-- What a trade calls. PostgreSQL inlines these, and on Citus they are replaced, as citus.sql explains.
CREATE FUNCTION treestore.write_nodes(
    bigint, tid[], numeric[], numeric[], smallint[], bigint[], bigint[], float8[],
    numeric[], smallint[], bigint[], bigint[], float8[], numeric[], numeric[], float8[], float8[]
) RETURNS bytea LANGUAGE sql
RETURN treestore.store_nodes(
    $1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17
);

CREATE FUNCTION treestore.write_trades(
    bigint, bigint, bigint, numeric, numeric, json, timestamptz, bigint, bigint,
    numeric, numeric, numeric
) RETURNS bigint LANGUAGE sql
RETURN treestore.store_trades($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12);

-- Add the orders that were `placed`, change others, and end those that have expired. Returns the
-- lowest mark that is left. None is below `lowest`, where the index has only dead rows.
CREATE FUNCTION treestore.store_orders(
    market bigint, placed json, ids bigint[], fills bigint[], statuses text[], marks bigint[],
    drifted bigint, lowest bigint, made_at timestamptz
) RETURNS bigint
LANGUAGE plpgsql SET enable_seqscan = off SET enable_bitmapscan = off SET enable_sort = off
SET plan_cache_mode = force_generic_plan SET jit = off AS $$
DECLARE
    its_id bigint;
    its_fill bigint;
    its_status text;
    its_mark bigint;
BEGIN
    IF placed IS NOT NULL THEN
        INSERT INTO treestore.limit_order
        SELECT market, o.id, made_at, o.expires_at, o.shares_micro, o.filled_micro, o.limit_micro,
               o.mark, o.low, o.high, o.status, o.trader, o.key
        FROM json_populate_recordset(NULL::treestore.limit_order, placed) o;
    END IF;
    -- A subscript in the SET clause would crash a worker of Citus 13.2.
    FOR its_id, its_fill, its_status, its_mark IN SELECT * FROM unnest(ids, fills, statuses, marks)
    LOOP
        UPDATE treestore.limit_order SET filled_micro = its_fill, status = its_status, mark = its_mark
        WHERE market_id = market AND id = its_id;
    END LOOP;
    UPDATE treestore.limit_order SET status = 'expired', mark = NULL
    WHERE market_id = market AND status = 'open' AND expires_at <= made_at;

    SELECT mark INTO lowest FROM treestore.limit_order
    WHERE market_id = market AND mark >= lowest ORDER BY mark LIMIT 1;
    UPDATE treestore.market_state SET drift = drifted, lowest_mark = lowest WHERE market_id = market;
    RETURN lowest;
END $$;

CREATE FUNCTION treestore.write_orders(
    bigint, json, bigint[], bigint[], text[], bigint[], bigint, bigint, timestamptz
) RETURNS bigint LANGUAGE sql
RETURN treestore.store_orders($1, $2, $3, $4, $5, $6, $7, $8, $9);

-- It takes each trader's new `schedule`, by name.
CREATE FUNCTION treestore.set_schedules(schedules jsonb) RETURNS void
LANGUAGE plpgsql SET enable_seqscan = off SET enable_bitmapscan = off
SET plan_cache_mode = force_generic_plan SET jit = off AS $$
BEGIN
    UPDATE treestore.account SET schedule = schedules -> trader
    WHERE trader = ANY (ARRAY(SELECT jsonb_object_keys(schedules)));
END $$;

-- Make sure that an account exists, so that it can be locked.
CREATE FUNCTION treestore.open_account(name text, wait_ms integer) RETURNS void
LANGUAGE plpgsql SET lock_timeout = 0 AS $$
DECLARE
    done text := set_config('lock_timeout', wait_ms::text, true);
BEGIN
    INSERT INTO treestore.account (trader) VALUES (name) ON CONFLICT DO NOTHING;
END $$;

-- Append ledger entries, and bring each account to its last one.
CREATE FUNCTION treestore.post(entries json) RETURNS void
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan SET jit = off AS $$
BEGIN
    WITH posted AS (
        INSERT INTO treestore.ledger
        SELECT e.trader, e.seq, clock_timestamp(), e.kind, e.amount_micro, e.reserve_micro,
               e.balance_micro, e.reserved_micro, e.market_id, e.reference, e.key
        FROM json_populate_recordset(NULL::treestore.ledger, entries) e
        RETURNING trader, seq, balance_micro, reserved_micro
    )
    INSERT INTO treestore.account
    SELECT DISTINCT ON (trader) * FROM posted ORDER BY trader, seq DESC
    ON CONFLICT (trader) DO UPDATE
    SET entries = excluded.entries, balance_micro = excluded.balance_micro,
        reserved_micro = excluded.reserved_micro;
END $$;

-- Move each account by its payout in a settlement.
CREATE FUNCTION treestore.pay_out(id bigint, number integer, kind text, wait_ms integer)
RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    traders text[];
    amounts numeric[];
    releases numeric[];
BEGIN
    SELECT array_agg(trader), array_agg(amount_micro), array_agg(released_micro)
    INTO traders, amounts, releases
    FROM treestore.payout WHERE market_id = id AND settlement = number;

    -- A worker's snapshot can be newer than ours, and have a trader whose account we cannot see.
    IF cardinality(traders) > (SELECT count(*) FROM treestore.lock_accounts(traders, wait_ms)) THEN
        RAISE USING MESSAGE = 'a trader who is to be paid has no account', ERRCODE = CASE
            WHEN current_setting('transaction_isolation') = 'read committed' THEN 'data_corrupted'
            ELSE 'serialization_failure' END;
    END IF;

    WITH moved AS (
        UPDATE treestore.account a
        SET entries = entries + 1, balance_micro = balance_micro + amount,
            reserved_micro = reserved_micro - released
        FROM unnest(traders, amounts, releases) due(trader, amount, released)
        WHERE a.trader = due.trader
        RETURNING a.trader, entries, amount, released, balance_micro, reserved_micro
    )
    INSERT INTO treestore.ledger
    SELECT trader, entries, (SELECT clock_timestamp()), kind, amount, -released, balance_micro,
           reserved_micro, id, number
    FROM moved;
END $$;

-- Give a trader another name in one market. Its state is rewritten, so that a transaction with an
-- older snapshot conflicts there, as it would after a trade. A key that is the trader's own starts
-- with a hash of their name, which changes too: the key then still repeats, and tells nothing.
CREATE FUNCTION treestore.rename_in_market(market bigint, old text, new text) RETURNS text
LANGUAGE plpgsql SET enable_seqscan = off SET plan_cache_mode = force_custom_plan SET jit = off AS $$
DECLARE
    done text := set_config('treestore.renaming', 'on', true);
    old_keys text := left(encode(sha256(convert_to(old, 'UTF8')), 'hex'), 20) || ':%';
    prefix text := left(encode(sha256(convert_to(new, 'UTF8')), 'hex'), 20);
BEGIN
    UPDATE treestore.market_state SET renames = renames + 1 WHERE market_id = market;
    -- It asks first, so that renaming anyone else needs no right to change a key.
    IF EXISTS (
        SELECT 1 FROM treestore.trade
        WHERE market_id = market AND trader = old AND key LIKE old_keys
        UNION ALL
        SELECT 1 FROM treestore.empty_deal
        WHERE market_id = market AND trader = old AND key LIKE old_keys
    ) THEN
        UPDATE treestore.trade SET key = prefix || substr(key, 21)
        WHERE market_id = market AND trader = old AND key LIKE old_keys;
        UPDATE treestore.empty_deal SET key = prefix || substr(key, 21)
        WHERE market_id = market AND trader = old AND key LIKE old_keys;
        UPDATE treestore.limit_order SET key = prefix || substr(key, 21)
        WHERE market_id = market AND trader = old AND key LIKE old_keys;
    END IF;
    IF EXISTS (SELECT 1 FROM treestore.event WHERE market_id = market AND trader = old) THEN
        UPDATE treestore.event SET trader = new WHERE market_id = market AND trader = old;
    END IF;
    UPDATE treestore.trade SET trader = new WHERE market_id = market AND trader = old;
    UPDATE treestore.empty_deal SET trader = new WHERE market_id = market AND trader = old;
    UPDATE treestore.position SET trader = new WHERE market_id = market AND trader = old;
    UPDATE treestore.limit_order SET trader = new WHERE market_id = market AND trader = old;
    UPDATE treestore.payout SET trader = new WHERE market_id = market AND trader = old;
    RETURN set_config('treestore.renaming', 'off', true);
END $$;

CREATE FUNCTION treestore.rename_in_accounts(old text, new text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    done text := set_config('treestore.renaming', 'on', true);
BEGIN
    UPDATE treestore.account SET trader = new WHERE trader = old;
    UPDATE treestore.ledger SET trader = new WHERE trader = old;
    UPDATE treestore.member SET trader = new WHERE trader = old;
    RETURN set_config('treestore.renaming', 'off', true);
END $$;
