CREATE TABLE treestore.tombstone (
    sha256 text COLLATE "C" PRIMARY KEY
);

CREATE TABLE treestore.salt (
    one boolean PRIMARY KEY DEFAULT true CHECK (one),
    value uuid NOT NULL DEFAULT gen_random_uuid()
);

INSERT INTO treestore.salt DEFAULT VALUES;

ALTER TABLE treestore.member
    ADD COLUMN former text[] NOT NULL DEFAULT '{}',
    ADD COLUMN email text,
    ADD COLUMN role text NOT NULL DEFAULT 'member'
        CHECK (role IN ('viewer', 'member', 'author', 'admin')),
    ADD COLUMN groups text[] NOT NULL DEFAULT '{}',
    ADD COLUMN issuer text,
    ADD COLUMN subject text,
    ADD UNIQUE (issuer, subject);

ALTER TABLE treestore.credential
    ADD COLUMN label text NOT NULL DEFAULT '',
    ADD COLUMN read_only boolean NOT NULL DEFAULT false,
    ADD COLUMN made_at timestamptz,
    ADD COLUMN parent text COLLATE "C" REFERENCES treestore.credential ON DELETE CASCADE;

ALTER TABLE treestore.site
    ALTER COLUMN url DROP NOT NULL,
    ADD COLUMN credit_micro numeric,
    ADD COLUMN most_cost_micro numeric;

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

-- Nobody is told of what happened before their `since`.
INSERT INTO treestore.person (member, entries)
SELECT trader, coalesce(entries, 0)
FROM treestore.member LEFT JOIN treestore.account USING (trader) WHERE name IS NOT NULL;
