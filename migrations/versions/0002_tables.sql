-- Writers lock this table first, so waiting for them here cannot deadlock. Readers go on.
LOCK TABLE treestore.market_state IN EXCLUSIVE MODE;

-- For portfolios. The condition is always true, and keeps a trade's own searches off this index.
CREATE INDEX position_trader ON treestore.position (trader, market_id) WHERE low < high;

-- A deal's key is on its first trade. One that came to no trades keeps its key here.
CREATE TABLE treestore.empty_deal (
    market_id bigint NOT NULL,
    key text COLLATE "C" NOT NULL,
    at timestamptz NOT NULL,
    trader text COLLATE "C" NOT NULL,
    request text NOT NULL,
    PRIMARY KEY (market_id, key)
);

-- Every change to a tree writes a new random stamp, so equal stamps mean equal trees. A market
-- that is made from now on starts at 0, with no nodes.
ALTER TABLE treestore.market_state ADD COLUMN stamp bigint NOT NULL DEFAULT 0;
UPDATE treestore.market_state SET stamp = uuid_hash_extended(gen_random_uuid(), 0);
