CREATE TABLE treestore.tombstone (
    sha256 text COLLATE "C" PRIMARY KEY
);

CREATE TABLE treestore.salt (
    one boolean PRIMARY KEY DEFAULT true CHECK (one),
    value uuid NOT NULL DEFAULT gen_random_uuid()
);

INSERT INTO treestore.salt DEFAULT VALUES;

ALTER TABLE treestore.member ADD COLUMN former text[] NOT NULL DEFAULT '{}';

CREATE TABLE treestore.belief (
    trader text COLLATE "C" NOT NULL REFERENCES treestore.account ON UPDATE CASCADE,
    market_id bigint NOT NULL REFERENCES treestore.market ON DELETE CASCADE,
    seq bigint NOT NULL,
    stake_micro numeric NOT NULL,
    belief json NOT NULL,
    PRIMARY KEY (trader, market_id)
);
