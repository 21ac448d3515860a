-- Release 0.1 checks the schema once, and would trade or settle a netted market by the wrong rules.
-- Its every write to a market starts with this function, so under a new name they all fail.
ALTER FUNCTION treestore.lock_market RENAME TO lock_state;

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

CREATE OR REPLACE FUNCTION treestore.keyed_trades(market bigint, keys json)
RETURNS SETOF treestore.trade
LANGUAGE plpgsql STABLE SET enable_seqscan = off SET enable_bitmapscan = off
SET plan_cache_mode = force_generic_plan SET jit = off AS $$
BEGIN
    RETURN QUERY
    SELECT t.* FROM json_array_elements_text(keys) k, LATERAL (
        SELECT * FROM treestore.trade t WHERE t.market_id = market AND t.key = k
        UNION ALL
        SELECT market, 0, d.at, 0, 0, 0, 0, 0, 0, 0, d.trader, d.key, d.request
        FROM treestore.empty_deal d WHERE d.market_id = market AND d.key = k
        OFFSET 0
    ) t;
END $$;

-- For each of `wanted`, the least shares that the trader holds from each cut to the next.
CREATE FUNCTION treestore.least_held(market bigint, wanted json) RETURNS SETOF text
LANGUAGE plpgsql STABLE SET enable_seqscan = off SET enable_bitmapscan = off
SET plan_cache_mode = force_generic_plan SET jit = off AS $$
BEGIN
    RETURN QUERY
    SELECT (
        SELECT string_agg(lowest::text, ' ' ORDER BY cell) FROM (
            SELECT width_bucket(tick, w.cuts) AS cell, min(held) AS lowest FROM (
                SELECT tick, sum(change) OVER (ORDER BY tick) AS held FROM (
                    SELECT step.* FROM treestore.position p,
                         LATERAL (VALUES (p.low, p.shares_micro), (p.high, -p.shares_micro)) step
                    WHERE p.market_id = market AND p.trader = w.trader AND p.shares_micro <> 0
                    UNION ALL
                    SELECT unnest(w.cuts), 0
                ) steps(tick, change)
            ) running GROUP BY 1
        ) cells
    )
    FROM json_to_recordset(wanted) w(trader text, cuts numeric[]);
END $$;

-- Whoever may use the log may use these too, so that an upgrade needs no new grants.
DO $$
DECLARE
    held record;
BEGIN
    FOR held IN
        SELECT 'empty_deal' AS object, 'TABLE' AS kind, a.* FROM pg_catalog.pg_class,
               aclexplode(coalesce(relacl, acldefault('r', relowner))) a
        WHERE oid = 'treestore.trade'::regclass AND privilege_type IN ('SELECT', 'INSERT')
        UNION ALL
        SELECT 'least_held', 'FUNCTION', a.* FROM pg_catalog.pg_proc,
               aclexplode(coalesce(proacl, acldefault('f', proowner))) a
        WHERE oid = 'treestore.holdings'::regproc
    LOOP
        EXECUTE format(
            'GRANT %s ON %s treestore.%I TO %s', held.privilege_type, held.kind, held.object,
            CASE held.grantee WHEN 0 THEN 'PUBLIC' ELSE held.grantee::regrole::text END
        );
    END LOOP;
END $$;
