-- Amounts ending in _micro are whole millionths. Ticks run from 0, and can pass any integer type.
-- The tables that a trade writes have no foreign keys: each would cost it a query and a row lock,
-- and no market is ever deleted.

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
    root_shares_micro numeric NOT NULL DEFAULT 0
) WITH (fillfactor = 20);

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
    PRIMARY KEY (market_id, seq)
);
CREATE UNIQUE INDEX trade_key ON treestore.trade (market_id, key) WHERE key IS NOT NULL;
CREATE INDEX trade_trader ON treestore.trade (market_id, trader, seq);

CREATE TABLE treestore.position (
    market_id bigint NOT NULL,
    trader text COLLATE "C" NOT NULL,
    low numeric NOT NULL,
    high numeric NOT NULL,
    shares_micro numeric NOT NULL,
    paid_micro numeric NOT NULL,
    PRIMARY KEY (market_id, trader, low, high)
) WITH (fillfactor = 85);

CREATE TABLE treestore.settlement (
    market_id bigint NOT NULL REFERENCES treestore.market,
    number integer NOT NULL,
    at timestamptz NOT NULL,
    kind text NOT NULL CHECK (kind IN ('resolve', 'void', 'unresolve')),
    outcome text,
    paid_out_micro numeric NOT NULL,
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

CREATE TABLE treestore.account (
    trader text COLLATE "C" PRIMARY KEY,
    entries bigint NOT NULL DEFAULT 0,
    balance_micro numeric NOT NULL DEFAULT 0,
    reserved_micro numeric NOT NULL DEFAULT 0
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

CREATE FUNCTION treestore.refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION USING MESSAGE = 'treestore.' || TG_TABLE_NAME || ' is append-only';
END $$;

CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON treestore.trade
    EXECUTE FUNCTION treestore.refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON treestore.settlement
    EXECUTE FUNCTION treestore.refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON treestore.payout
    EXECUTE FUNCTION treestore.refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON treestore.ledger
    EXECUTE FUNCTION treestore.refuse_change();
