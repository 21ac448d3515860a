-- Release 0.2 checks the schema once, and its every write to a market starts with this function.
ALTER FUNCTION treestore.lock_state RENAME TO take_market;

-- A trade that is already past that function fails here, since its lines would name no deal.
DROP FUNCTION treestore.write_trades, treestore.store_trades;

CREATE FUNCTION treestore.store_trades(
    market bigint, before bigint, after bigint, root numeric, root_shares numeric,
    made json, made_at timestamptz, count bigint, orders bigint,
    collected numeric, fees numeric, volume numeric
) RETURNS bigint
LANGUAGE plpgsql SET enable_seqscan = off SET enable_bitmapscan = off
SET plan_cache_mode = force_generic_plan SET jit = off AS $$
BEGIN
    UPDATE treestore.market_state
    SET stamp = after, root_split = root, root_shares_micro = root_shares, trades = trades + count,
        deals = deals + orders, collected_micro = collected_micro + collected,
        fees_micro = fees_micro + fees, volume_micro = volume_micro + volume
    WHERE market_id = market AND stamp = before;
    IF NOT FOUND THEN
        RAISE serialization_failure USING MESSAGE = 'the tree changed under the market''s lock';
    END IF;

    WITH logged AS (
        INSERT INTO treestore.trade
        SELECT market, t.seq, made_at, t.shares_micro, t.cost_micro, t.fee_micro, t.price_before,
               t.price_after, t.low, t.high, t.trader, t.key, t.request, t.deal
        FROM json_populate_recordset(NULL::treestore.trade, made) t
        RETURNING trader, low, high, shares_micro, cost_micro
    )
    INSERT INTO treestore.position AS p
    SELECT market, trader, low, high, sum(shares_micro), sum(cost_micro)
    FROM logged GROUP BY trader, low, high
    ON CONFLICT (market_id, trader, low, high) DO UPDATE
    SET shares_micro = p.shares_micro + excluded.shares_micro,
        paid_micro = p.paid_micro + excluded.paid_micro;
    RETURN after;
END $$;

CREATE FUNCTION treestore.write_trades(
    bigint, bigint, bigint, numeric, numeric, json, timestamptz, bigint, bigint,
    numeric, numeric, numeric
) RETURNS bigint LANGUAGE sql
RETURN treestore.store_trades($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12);

CREATE OR REPLACE FUNCTION treestore.keyed_trades(market bigint, keys json)
RETURNS SETOF treestore.trade
LANGUAGE plpgsql STABLE SET enable_seqscan = off SET enable_bitmapscan = off
SET plan_cache_mode = force_generic_plan SET jit = off AS $$
BEGIN
    RETURN QUERY
    SELECT t.* FROM json_array_elements_text(keys) k, LATERAL (
        SELECT * FROM treestore.trade t WHERE t.market_id = market AND t.key = k
        UNION ALL
        SELECT market, 0, d.at, 0, 0, 0, 0, 0, 0, 0, d.trader, d.key, d.request, NULL
        FROM treestore.empty_deal d WHERE d.market_id = market AND d.key = k
        OFFSET 0
    ) t;
END $$;
