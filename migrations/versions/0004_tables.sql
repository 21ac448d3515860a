CREATE TABLE treestore.tombstone (
    sha256 text COLLATE "C" PRIMARY KEY
);

CREATE TABLE treestore.salt (
    one boolean PRIMARY KEY DEFAULT true CHECK (one),
    value uuid NOT NULL DEFAULT gen_random_uuid()
);

INSERT INTO treestore.salt DEFAULT VALUES;

ALTER TABLE treestore.member ADD COLUMN former text[] NOT NULL DEFAULT '{}';
