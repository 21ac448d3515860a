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

-- Each change to what traders were asked. Times are in ISO form, and null is no closing time.
CREATE TABLE treestore.edit (
    market_id bigint NOT NULL,
    number integer NOT NULL,
    at timestamptz NOT NULL,
    trades bigint NOT NULL,
    field text NOT NULL CHECK (field IN ('name', 'title', 'closes_at')),
    before text,
    after text,
    PRIMARY KEY (market_id, number)
);

-- A market with no trades can be deleted, records and all. Those of any other stay append-only.
CREATE FUNCTION treestore.refuse_if_traded() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (SELECT FROM treestore.trade WHERE market_id = OLD.market_id) THEN
        RAISE EXCEPTION USING MESSAGE = 'treestore.' || TG_TABLE_NAME || ' is append-only';
    END IF;
    RETURN OLD;
END $$;

-- Citus leaves a trigger that names TRUNCATE off its shards, so that event has triggers of its own.
CREATE OR REPLACE TRIGGER append_only BEFORE UPDATE OR DELETE ON treestore.trade
    EXECUTE FUNCTION treestore.refuse_change();
CREATE OR REPLACE TRIGGER append_only BEFORE UPDATE OR DELETE ON treestore.payout
    EXECUTE FUNCTION treestore.refuse_change();
CREATE OR REPLACE TRIGGER append_only BEFORE UPDATE ON treestore.settlement
    EXECUTE FUNCTION treestore.refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE ON treestore.edit
    EXECUTE FUNCTION treestore.refuse_change();
CREATE TRIGGER never_emptied BEFORE TRUNCATE ON treestore.trade
    EXECUTE FUNCTION treestore.refuse_change();
CREATE TRIGGER never_emptied BEFORE TRUNCATE ON treestore.payout
    EXECUTE FUNCTION treestore.refuse_change();
CREATE TRIGGER never_emptied BEFORE TRUNCATE ON treestore.settlement
    EXECUTE FUNCTION treestore.refuse_change();
CREATE TRIGGER never_emptied BEFORE TRUNCATE ON treestore.edit
    EXECUTE FUNCTION treestore.refuse_change();
CREATE TRIGGER kept_once_traded BEFORE DELETE ON treestore.settlement
    FOR EACH ROW EXECUTE FUNCTION treestore.refuse_if_traded();
CREATE TRIGGER kept_once_traded BEFORE DELETE ON treestore.edit
    FOR EACH ROW EXECUTE FUNCTION treestore.refuse_if_traded();
CREATE TRIGGER kept_once_traded BEFORE DELETE ON treestore.empty_deal
    FOR EACH ROW EXECUTE FUNCTION treestore.refuse_if_traded();
CREATE TRIGGER kept_once_traded BEFORE DELETE ON treestore.market_state
    FOR EACH ROW EXECUTE FUNCTION treestore.refuse_if_traded();
