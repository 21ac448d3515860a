-- Those who may sign in to the server. Only `trader` reaches the logs, so a name can be forgotten.
CREATE TABLE treestore.member (
    trader text COLLATE "C" PRIMARY KEY,
    name text,
    folded text COLLATE "C" UNIQUE,
    added_at timestamptz NOT NULL DEFAULT now(),
    removed_at timestamptz
);

-- Links, sessions and tokens. Each is 256 random bits, so a quick hash cannot be searched.
CREATE TABLE treestore.credential (
    sha256 text COLLATE "C" PRIMARY KEY,
    trader text COLLATE "C" NOT NULL REFERENCES treestore.member ON UPDATE CASCADE,
    kind text NOT NULL CHECK (kind IN ('link', 'session', 'token')),
    expires_at timestamptz
);
CREATE INDEX credential_trader ON treestore.credential (trader);

-- Where the server that started last is reached, for the links that an operator prints. One row.
CREATE TABLE treestore.site (
    one boolean PRIMARY KEY DEFAULT true CHECK (one),
    url text NOT NULL
);
