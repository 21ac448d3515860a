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
               t.price_after, t.low, t.high, t.trader, t.key, t.request, t.deal, t.order_id, t.taker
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

CREATE FUNCTION treestore.surely_held(market bigint, wanted json) RETURNS SETOF text
LANGUAGE plpgsql STABLE SET enable_seqscan = off SET enable_indexscan = off
SET enable_bitmapscan = on SET plan_cache_mode = force_generic_plan SET jit = off AS $$
BEGIN
    RETURN QUERY
    SELECT coalesce((
        SELECT sum(p.shares_micro) FROM treestore.position p
        WHERE p.market_id = market AND p.trader = w.trader AND p.low < w.high AND p.high > w.low
          AND ((p.low <= w.low AND p.high >= w.high) OR p.shares_micro < 0)
    ), 0)::text
    FROM json_to_recordset(wanted) w(trader text, low numeric, high numeric);
END $$;

CREATE OR REPLACE FUNCTION treestore.keyed_trades(market bigint, keys json)
RETURNS SETOF treestore.trade
LANGUAGE plpgsql STABLE SET enable_seqscan = off SET enable_bitmapscan = off
SET plan_cache_mode = force_generic_plan SET jit = off AS $$
BEGIN
    RETURN QUERY
    SELECT t.* FROM json_array_elements_text(keys) k, LATERAL (
        SELECT * FROM treestore.trade t WHERE t.market_id = market AND t.key = k
        UNION ALL
        SELECT market, 0, d.at, 0, 0, 0, 0, 0, 0, 0, d.trader, d.key, d.request, NULL, NULL, NULL
        FROM treestore.empty_deal d WHERE d.market_id = market AND d.key = k
        OFFSET 0
    ) t;
END $$;

CREATE FUNCTION treestore.load_tree(
    market bigint, ticks text, kept bigint, tops numeric[], insides text[], wait_ms integer,
    OUT stamp bigint, OUT root text, OUT nodes bytea, OUT splits text, OUT terms text, OUT book text
)
LANGUAGE plpgsql STABLE SET enable_seqscan = off SET enable_bitmapscan = off
SET plan_cache_mode = force_generic_plan SET jit = off AS $$
DECLARE
    theirs text := current_setting('lock_timeout');
    bound boolean := wait_ms IS NOT NULL
        AND theirs::interval NOT BETWEEN '1 ms' AND wait_ms * interval '1 ms';
    done text := CASE WHEN bound THEN set_config('lock_timeout', wait_ms::text, true) END;
    drifted bigint;
    lowest bigint;
BEGIN
    SELECT s.stamp, s.root_split, s.depth || ' ' || array_to_string(s.ruled_out, ' '),
           s.drift, s.lowest_mark
    INTO stamp, root, terms, drifted, lowest
    FROM treestore.market_state s WHERE s.market_id = market;
    IF lowest IS NOT NULL THEN
        book := concat_ws(
            ' ', drifted, lowest, (extract(epoch FROM clock_timestamp()) * 1000000)::bigint
        );
    END IF;
    IF stamp IS DISTINCT FROM kept THEN
        tops := ARRAY[root::numeric];
        insides := ARRAY[ticks];
    END IF;

    IF tops[1] IS NOT NULL THEN
        WITH RECURSIVE path AS (
            SELECT n.*, top.inside::numeric[], 0 AS level
            FROM (SELECT unnest(tops), unnest(insides)) top(split, inside), LATERAL (
                SELECT ctid AS place, split, left_split, left_height, left_shares_micro,
                       left_peak_micro, left_rest_micro, right_split, right_height,
                       right_shares_micro, right_peak_micro, right_rest_micro
                FROM treestore.node WHERE market_id = market AND split = top.split OFFSET 0
            ) n
            UNION ALL
            SELECT child.*, p.level + 1 FROM path p, LATERAL (
                SELECT ctid, split, left_split, left_height, left_shares_micro, left_peak_micro,
                       left_rest_micro, right_split, right_height, right_shares_micro,
                       right_peak_micro, right_rest_micro,
                       CASE WHEN p.inside[cardinality(p.inside)] < p.split THEN p.inside
                            ELSE p.inside[:width_bucket(p.split - 1, p.inside)] END
                FROM treestore.node
                WHERE market_id = market AND split = p.left_split AND p.inside[1] < p.split
                UNION ALL
                SELECT ctid, split, left_split, left_height, left_shares_micro, left_peak_micro,
                       left_rest_micro, right_split, right_height, right_shares_micro,
                       right_peak_micro, right_rest_micro,
                       CASE WHEN p.inside[1] > p.split THEN p.inside
                            ELSE p.inside[width_bucket(p.split, p.inside) + 1:] END
                FROM treestore.node
                WHERE market_id = market AND split = p.right_split
                  AND p.inside[cardinality(p.inside)] > p.split
                OFFSET 0
            ) child
            WHERE p.level < 256  -- no sound tree is deeper, and a damaged one may loop
        )
        SELECT string_agg(record_send(ROW(
                   left_height, left_shares_micro, left_peak_micro, left_rest_micro,
                   right_height, right_shares_micro, right_peak_micro, right_rest_micro, place
               )), ''),
               string_agg(concat_ws(
                   ' ', split, coalesce(left_split, 0), coalesce(right_split, 0)
               ), ' ')
        INTO nodes, splits FROM path;
    END IF;
    done := CASE WHEN bound THEN set_config('lock_timeout', theirs, true) END;
END $$;

DROP FUNCTION treestore.paths;

CREATE OR REPLACE FUNCTION treestore.load_paths(
    market bigint, ticks text, kept bigint, tops numeric[], insides text[], wait_ms integer,
    OUT stamp bigint, OUT root text, OUT nodes bytea, OUT splits text
)
LANGUAGE plpgsql STABLE AS $$
DECLARE
    terms text;
BEGIN
    SELECT * INTO stamp, root, nodes, splits, terms
    FROM treestore.load_tree(market, ticks, kept, tops, insides, wait_ms);
    IF terms <> '1 ' THEN
        RAISE undefined_function USING MESSAGE = 'a later release has changed this market';
    END IF;
END $$;

-- The one change that a row of a log allows is that of its trader, by the two functions that rename.
CREATE FUNCTION treestore.refuse_unless_renamed() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP = 'UPDATE' AND current_setting('treestore.renaming', true) = 'on' THEN
        OLD.trader := NEW.trader;
        IF OLD IS NOT DISTINCT FROM NEW THEN
            RETURN NEW;
        END IF;
    END IF;
    RAISE EXCEPTION USING MESSAGE = 'treestore.' || TG_TABLE_NAME || ' is append-only';
END $$;

-- Give a trader another name in one market. Its state is rewritten, so that a transaction with an
-- older snapshot conflicts there, as it would after a trade.
CREATE FUNCTION treestore.rename_in_market(market bigint, old text, new text) RETURNS text
LANGUAGE plpgsql SET enable_seqscan = off SET plan_cache_mode = force_custom_plan SET jit = off AS $$
DECLARE
    done text := set_config('treestore.renaming', 'on', true);
BEGIN
    UPDATE treestore.market_state SET trades = trades WHERE market_id = market;
    UPDATE treestore.trade SET trader = new WHERE market_id = market AND trader = old;
    UPDATE treestore.empty_deal SET trader = new WHERE market_id = market AND trader = old;
    UPDATE treestore.position SET trader = new WHERE market_id = market AND trader = old;
    UPDATE treestore.limit_order SET trader = new WHERE market_id = market AND trader = old;
    UPDATE treestore.payout SET trader = new WHERE market_id = market AND trader = old;
    RETURN set_config('treestore.renaming', 'off', true);
END $$;

CREATE FUNCTION treestore.rename_account(old text, new text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    done text := set_config('treestore.renaming', 'on', true);
BEGIN
    UPDATE treestore.account SET trader = new WHERE trader = old;
    UPDATE treestore.ledger SET trader = new WHERE trader = old;
    UPDATE treestore.member SET trader = new WHERE trader = old;
    RETURN set_config('treestore.renaming', 'off', true);
END $$;
