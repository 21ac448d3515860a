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
