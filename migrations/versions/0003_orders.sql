-- An open order has a `mark`: the market's drift at which its price could first reach its limit.
-- One whose time has passed is expired, even if no write has yet changed its status.
CREATE TABLE treestore.limit_order (
    market_id bigint NOT NULL,
    id bigint NOT NULL,
    at timestamptz NOT NULL,
    expires_at timestamptz,
    shares_micro bigint NOT NULL,
    filled_micro bigint NOT NULL,
    limit_micro bigint NOT NULL,
    mark bigint,
    low numeric NOT NULL,
    high numeric NOT NULL,
    status text NOT NULL,
    trader text COLLATE "C" NOT NULL,
    key text COLLATE "C",
    PRIMARY KEY (market_id, id)
);
-- Each condition keeps the other searches off its index, whatever the statistics say.
CREATE INDEX limit_order_mark ON treestore.limit_order (market_id, mark) WHERE mark IS NOT NULL;
CREATE INDEX limit_order_trader ON treestore.limit_order (market_id, trader, status) WHERE low < high;
CREATE INDEX limit_order_expiry ON treestore.limit_order (market_id, expires_at)
    WHERE status = 'open' AND expires_at IS NOT NULL;

-- The open orders whose marks are in a range.
CREATE FUNCTION treestore.due_orders(market bigint, first bigint, last bigint)
RETURNS SETOF treestore.limit_order
LANGUAGE plpgsql STABLE SET enable_seqscan = off SET enable_bitmapscan = off SET enable_sort = off
SET plan_cache_mode = force_generic_plan SET jit = off AS $$
BEGIN
    RETURN QUERY
    SELECT * FROM treestore.limit_order
    WHERE market_id = market AND mark BETWEEN first AND last ORDER BY mark;
END $$;

CREATE FUNCTION treestore.open_orders(market bigint, traders json)
RETURNS SETOF treestore.limit_order
LANGUAGE plpgsql STABLE SET enable_seqscan = off SET enable_bitmapscan = off SET enable_sort = off
SET plan_cache_mode = force_generic_plan SET jit = off AS $$
BEGIN
    RETURN QUERY
    SELECT o.* FROM json_array_elements_text(traders) t, LATERAL (
        SELECT * FROM treestore.limit_order
        WHERE market_id = market AND trader = t AND status = 'open' AND low < high OFFSET 0
    ) o;
END $$;

-- Add the orders that were `placed`, change others, and end those that have expired. Returns the
-- lowest mark that is left. None is below `lowest`, where the index has only dead rows.
CREATE FUNCTION treestore.store_orders(
    market bigint, placed json, ids bigint[], fills bigint[], statuses text[], marks bigint[],
    drifted bigint, lowest bigint, made_at timestamptz
) RETURNS bigint
LANGUAGE plpgsql SET enable_seqscan = off SET enable_bitmapscan = off SET enable_sort = off
SET plan_cache_mode = force_generic_plan SET jit = off AS $$
DECLARE
    its_id bigint;
    its_fill bigint;
    its_status text;
    its_mark bigint;
BEGIN
    IF placed IS NOT NULL THEN
        INSERT INTO treestore.limit_order
        SELECT market, o.id, made_at, o.expires_at, o.shares_micro, o.filled_micro, o.limit_micro,
               o.mark, o.low, o.high, o.status, o.trader, o.key
        FROM json_populate_recordset(NULL::treestore.limit_order, placed) o;
    END IF;
    -- A subscript in the SET clause would crash a worker of Citus 13.2.
    FOR its_id, its_fill, its_status, its_mark IN SELECT * FROM unnest(ids, fills, statuses, marks)
    LOOP
        UPDATE treestore.limit_order SET filled_micro = its_fill, status = its_status, mark = its_mark
        WHERE market_id = market AND id = its_id;
    END LOOP;
    UPDATE treestore.limit_order SET status = 'expired', mark = NULL
    WHERE market_id = market AND status = 'open' AND expires_at <= made_at;

    SELECT mark INTO lowest FROM treestore.limit_order
    WHERE market_id = market AND mark >= lowest ORDER BY mark LIMIT 1;
    UPDATE treestore.market_state SET drift = drifted, lowest_mark = lowest WHERE market_id = market;
    RETURN lowest;
END $$;

CREATE FUNCTION treestore.write_orders(
    bigint, json, bigint[], bigint[], text[], bigint[], bigint, bigint, timestamptz
) RETURNS bigint LANGUAGE sql
RETURN treestore.store_orders($1, $2, $3, $4, $5, $6, $7, $8, $9);

-- It takes each trader's new `schedule`, by name.
CREATE FUNCTION treestore.set_schedules(schedules jsonb) RETURNS void
LANGUAGE plpgsql SET enable_seqscan = off SET enable_bitmapscan = off
SET plan_cache_mode = force_generic_plan SET jit = off AS $$
BEGIN
    UPDATE treestore.account SET schedule = schedules -> trader
    WHERE trader = ANY (ARRAY(SELECT jsonb_object_keys(schedules)));
END $$;

CREATE OR REPLACE FUNCTION treestore.lock_free_accounts(traders text[]) RETURNS SETOF treestore.account
LANGUAGE plpgsql SET enable_seqscan = off SET enable_bitmapscan = off
SET plan_cache_mode = force_generic_plan SET jit = off AS $$
BEGIN
    RETURN QUERY
    SELECT a.trader, free.entries, free.balance_micro, free.reserved_micro, free.schedule
    FROM treestore.account a LEFT JOIN LATERAL (
        SELECT * FROM treestore.account b WHERE b.trader = a.trader FOR UPDATE SKIP LOCKED
    ) free ON true
    WHERE a.trader = ANY (traders);
END $$;
