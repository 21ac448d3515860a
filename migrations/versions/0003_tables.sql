-- Writers lock this table first, so waiting for them here cannot deadlock.
LOCK TABLE treestore.market_state, treestore.trade;

ALTER TABLE treestore.trade ADD COLUMN deal bigint;
ALTER TABLE treestore.market_state ADD COLUMN deals bigint NOT NULL DEFAULT 0;
UPDATE treestore.market_state SET deals = trades;
