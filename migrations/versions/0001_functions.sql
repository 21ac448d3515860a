-- What a trade runs. These hold no mathematics and no rules. They are functions because the
-- server then keeps their plans, behind any pooler, and because a SET clause ends with the call:
-- it gets index plans whatever the statistics say, and leaks nothing into a host's session.
--
-- Ticks, unbounded sums and floats leave as text, which no client's settings can round.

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

-- Swap the queue's locks for ones that end with the transaction, and bound its later waits.
CREATE FUNCTION treestore.hand_over(locks integer[], wait_ms integer) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    done text := set_config('lock_timeout', wait_ms::text, true);
BEGIN
    FOR i IN 1 .. cardinality(locks) BY 2 LOOP
        done := pg_advisory_xact_lock(locks[i], locks[i + 1]);
        done := pg_advisory_unlock(locks[i], locks[i + 1]);
    END LOOP;
END $$;

-- Lock a market and read its state. The status 'busy' or 'read-only' refuses without an error,
-- which would abort a host's transaction.
CREATE FUNCTION treestore.lock_market(market bigint, lock integer[], wait_ms integer)
RETURNS TABLE (
    status text, trades bigint, settlement integer, root_shares_micro text,
    closes_at_us bigint, now_us bigint
)
LANGUAGE plpgsql SET lock_timeout = 0 SET enable_seqscan = off SET enable_bitmapscan = off
SET plan_cache_mode = force_generic_plan SET jit = off AS $$
DECLARE
    done text := set_config('lock_timeout', wait_ms::text, true);
BEGIN
    IF current_setting('transaction_read_only')::boolean THEN
        status := 'read-only';
    ELSIF NOT pg_try_advisory_xact_lock(lock[1], lock[2]) THEN
        BEGIN
            done := pg_advisory_xact_lock(lock[1], lock[2]);
        EXCEPTION WHEN lock_not_available THEN
            status := 'busy';
        END;
    END IF;
    IF status IS NULL THEN
        SELECT s.status, s.trades, s.settlement, s.root_shares_micro,
               extract(epoch FROM s.closes_at) * 1000000
        INTO status, trades, settlement, root_shares_micro, closes_at_us
        FROM treestore.market_state s WHERE s.market_id = market FOR NO KEY UPDATE;
        now_us := extract(epoch FROM clock_timestamp()) * 1000000;
    END IF;
    RETURN NEXT;
END $$;

-- The root, and every node with one of the sorted `ticks` strictly inside it, parents first.
-- Each node hands its children their slices of the ticks. An unknown market gives a row of nulls.
-- With a `root`, the descent starts at the node with that split.
CREATE FUNCTION treestore.paths(market bigint, ticks numeric[], root numeric DEFAULT NULL)
RETURNS TABLE (
    split text,
    left_split text, left_height smallint, left_shares bigint, left_peak bigint, left_rest text,
    right_split text, right_height smallint, right_shares bigint, right_peak bigint,
    right_rest text, place text
)
LANGUAGE plpgsql STABLE SET enable_seqscan = off SET enable_bitmapscan = off
SET plan_cache_mode = force_generic_plan SET jit = off SET extra_float_digits = 1 AS $$
BEGIN
    IF root IS NULL THEN
        SELECT s.root_split INTO root FROM treestore.market_state s WHERE s.market_id = market;
    END IF;
    IF root IS NOT NULL THEN
        RETURN QUERY
        WITH RECURSIVE path AS (
            SELECT n.ctid AS at, n.*, ticks AS inside, 0 AS level
            FROM treestore.node n WHERE n.market_id = market AND n.split = root
            UNION ALL
            SELECT child.*, p.level + 1 FROM path p, LATERAL (
                SELECT n.ctid, n.*,
                       CASE WHEN p.inside[cardinality(p.inside)] < p.split THEN p.inside
                            ELSE p.inside[:width_bucket(p.split - 1, p.inside)] END
                FROM treestore.node n
                WHERE n.market_id = market AND n.split = p.left_split AND p.inside[1] < p.split
                UNION ALL
                SELECT n.ctid, n.*,
                       CASE WHEN p.inside[1] > p.split THEN p.inside
                            ELSE p.inside[width_bucket(p.split, p.inside) + 1:] END
                FROM treestore.node n
                WHERE n.market_id = market AND n.split = p.right_split
                  AND p.inside[cardinality(p.inside)] > p.split
                OFFSET 0
            ) child
            WHERE p.level < 256  -- no sound tree is deeper, and a damaged one may loop
        )
        SELECT p.split::text,
               p.left_split::text, p.left_height, p.left_shares_micro, p.left_peak_micro,
               p.left_rest_micro::text,
               p.right_split::text, p.right_height, p.right_shares_micro, p.right_peak_micro,
               p.right_rest_micro::text, p.at::text
        FROM path p;
    END IF;
    IF NOT FOUND THEN
        RETURN NEXT;
    END IF;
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

-- The trades already made under any of these idempotency keys.
CREATE FUNCTION treestore.keyed_trades(market bigint, keys json) RETURNS SETOF treestore.trade
LANGUAGE plpgsql STABLE SET enable_seqscan = off SET enable_bitmapscan = off
SET plan_cache_mode = force_generic_plan SET jit = off AS $$
BEGIN
    RETURN QUERY
    SELECT t.* FROM json_array_elements_text(keys) k, LATERAL (
        SELECT * FROM treestore.trade t WHERE t.market_id = market AND t.key = k OFFSET 0
    ) t;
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

CREATE TYPE treestore.node_row AS (
    split numeric,
    left_split numeric, left_height smallint, left_shares bigint, left_peak bigint,
    left_rest double precision,
    right_split numeric, right_height smallint, right_shares bigint, right_peak bigint,
    right_rest double precision,
    low numeric, high numeric, left_eta double precision, right_eta double precision
);

-- `places` says where `paths` found the `changed` nodes. Under the market's lock they stay there,
-- which saves a second search of the index.
CREATE FUNCTION treestore.write_nodes(
    market bigint, places tid[], changed treestore.node_row[], added treestore.node_row[]
) RETURNS void
LANGUAGE plpgsql SET enable_seqscan = off SET enable_bitmapscan = off SET enable_hashjoin = off
SET enable_mergejoin = off SET enable_tidscan = on SET enable_nestloop = on
SET plan_cache_mode = force_generic_plan SET jit = off AS $$
DECLARE
    updated bigint;
BEGIN
    UPDATE treestore.node n
    SET left_split = r.left_split, left_height = r.left_height, left_eta = r.left_eta,
        left_shares_micro = r.left_shares, left_peak_micro = r.left_peak,
        left_rest_micro = r.left_rest,
        right_split = r.right_split, right_height = r.right_height, right_eta = r.right_eta,
        right_shares_micro = r.right_shares, right_peak_micro = r.right_peak,
        right_rest_micro = r.right_rest,
        low = r.low, high = r.high
    FROM ROWS FROM (unnest(places), unnest(changed)) r(place)
    -- IS TRUE keeps this a check on the row, and not another way for the planner to find it.
    WHERE n.ctid = r.place AND (n.market_id = market AND n.split = r.split) IS TRUE;
    GET DIAGNOSTICS updated = ROW_COUNT;
    IF updated <> cardinality(places) THEN
        RAISE serialization_failure USING MESSAGE = 'nodes changed under the market''s lock';
    END IF;

    IF cardinality(added) > 0 THEN
        INSERT INTO treestore.node
        SELECT market, r.left_shares, r.left_peak, r.left_rest, r.right_shares, r.right_peak,
               r.right_rest, r.left_eta, r.right_eta, r.left_height, r.right_height, r.split,
               r.left_split, r.right_split, r.low, r.high
        FROM unnest(added) r;
    END IF;
END $$;

-- Write all else that a batch of trades changed.
CREATE FUNCTION treestore.write_trades(
    market bigint, root numeric, root_shares numeric, made json, made_at timestamptz, entries json
) RETURNS void
LANGUAGE plpgsql SET enable_seqscan = off SET enable_bitmapscan = off
SET plan_cache_mode = force_generic_plan SET jit = off AS $$
BEGIN
    WITH logged AS (
        INSERT INTO treestore.trade
        SELECT market, t.seq, made_at, t.shares_micro, t.cost_micro, t.fee_micro, t.price_before,
               t.price_after, t.low, t.high, t.trader, t.key, t.request
        FROM json_populate_recordset(NULL::treestore.trade, made) t
        RETURNING trader, low, high, shares_micro, cost_micro, fee_micro
    ), held AS (
        INSERT INTO treestore.position AS p
        SELECT market, trader, low, high, sum(shares_micro), sum(cost_micro)
        FROM logged GROUP BY trader, low, high
        ON CONFLICT (market_id, trader, low, high) DO UPDATE
        SET shares_micro = p.shares_micro + excluded.shares_micro,
            paid_micro = p.paid_micro + excluded.paid_micro
    )
    UPDATE treestore.market_state s
    SET (trades, collected_micro, fees_micro, volume_micro) = (
            SELECT s.trades + count(*), s.collected_micro + sum(cost_micro),
                   s.fees_micro + sum(fee_micro), s.volume_micro + sum(abs(shares_micro))
            FROM logged
        ),
        root_split = root, root_shares_micro = root_shares
    WHERE s.market_id = market;

    IF entries IS NOT NULL THEN
        PERFORM treestore.post(entries);
    END IF;
END $$;
