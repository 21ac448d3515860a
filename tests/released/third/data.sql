-- PostgreSQL database dump

-- Dumped from database version 15.18 (Debian 15.18-0+deb12u1)
-- Dumped by pg_dump version 15.18 (Debian 15.18-0+deb12u1)

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

CREATE SCHEMA treestore;

CREATE FUNCTION treestore.commit_as_one() RETURNS text
    LANGUAGE sql
    RETURN NULL::text;

CREATE FUNCTION treestore.create_market(bigint, text, jsonb, closing timestamp with time zone) RETURNS boolean
    LANGUAGE plpgsql
    AS $_$
BEGIN
    INSERT INTO treestore.market (id, name, definition) VALUES ($1, $2, $3)
    ON CONFLICT (name) DO NOTHING;
    IF NOT FOUND THEN
        RETURN false;
    END IF;
    PERFORM treestore.commit_as_one();
    INSERT INTO treestore.market_state (market_id, closes_at) VALUES ($1, closing);
    RETURN true;
END $_$;

SET default_tablespace = '';

SET default_table_access_method = heap;

CREATE TABLE treestore.limit_order (
    market_id bigint NOT NULL,
    id bigint NOT NULL,
    at timestamp with time zone NOT NULL,
    expires_at timestamp with time zone,
    shares_micro bigint NOT NULL,
    filled_micro bigint NOT NULL,
    limit_micro bigint NOT NULL,
    mark bigint,
    low numeric NOT NULL,
    high numeric NOT NULL,
    status text NOT NULL,
    trader text NOT NULL COLLATE pg_catalog."C",
    key text COLLATE pg_catalog."C"
);

CREATE FUNCTION treestore.due_orders(market bigint, first bigint, last bigint) RETURNS SETOF treestore.limit_order
    LANGUAGE plpgsql STABLE
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    AS $$
BEGIN
    RETURN QUERY
    SELECT * FROM treestore.limit_order
    WHERE market_id = market AND mark BETWEEN first AND last ORDER BY mark;
END $$;

CREATE FUNCTION treestore.hand_over(locks integer[], wait_ms integer) RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    done text := set_config('lock_timeout', wait_ms::text, true);
BEGIN
    FOR i IN 1 .. cardinality(locks) BY 2 LOOP
        IF pg_try_advisory_xact_lock(locks[i], locks[i + 1]) THEN
            done := pg_advisory_unlock(locks[i], locks[i + 1]);
        END IF;
    END LOOP;
END $$;

CREATE FUNCTION treestore.holdings(market bigint, wanted json) RETURNS SETOF text
    LANGUAGE plpgsql STABLE
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    AS $$
BEGIN
    RETURN QUERY
    SELECT coalesce((
        SELECT p.shares_micro FROM treestore.position p
        WHERE (p.market_id, p.trader, p.low, p.high) = (market, w.trader, w.low, w.high)
    ), 0)::text
    FROM json_to_recordset(wanted) w(trader text, low numeric, high numeric);
END $$;

CREATE TABLE treestore.trade (
    market_id bigint NOT NULL,
    seq bigint NOT NULL,
    at timestamp with time zone NOT NULL,
    shares_micro bigint NOT NULL,
    cost_micro bigint NOT NULL,
    fee_micro bigint NOT NULL,
    price_before double precision NOT NULL,
    price_after double precision NOT NULL,
    low numeric NOT NULL,
    high numeric NOT NULL,
    trader text NOT NULL COLLATE pg_catalog."C",
    key text COLLATE pg_catalog."C",
    request text,
    deal bigint,
    order_id bigint,
    taker bigint
);

CREATE FUNCTION treestore.keyed_trades(market bigint, keys json) RETURNS SETOF treestore.trade
    LANGUAGE plpgsql STABLE
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    AS $$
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

CREATE FUNCTION treestore.least_held(market bigint, wanted json) RETURNS SETOF text
    LANGUAGE plpgsql STABLE
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    AS $$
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

CREATE FUNCTION treestore.load_paths(market bigint, ticks text, kept bigint, tops numeric[], insides text[], wait_ms integer, OUT stamp bigint, OUT root text, OUT nodes bytea, OUT splits text) RETURNS record
    LANGUAGE plpgsql STABLE
    AS $$
DECLARE
    terms text;
BEGIN
    SELECT * INTO stamp, root, nodes, splits, terms
    FROM treestore.load_tree(market, ticks, kept, tops, insides, wait_ms);
    IF terms <> '1 ' THEN
        RAISE undefined_function USING MESSAGE = 'a later release has changed this market';
    END IF;
END $$;

CREATE FUNCTION treestore.load_tree(market bigint, ticks text, kept bigint, tops numeric[], insides text[], wait_ms integer, OUT stamp bigint, OUT root text, OUT nodes bytea, OUT splits text, OUT terms text, OUT book text) RETURNS record
    LANGUAGE plpgsql STABLE
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    AS $$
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

CREATE TABLE treestore.account (
    trader text NOT NULL COLLATE pg_catalog."C",
    entries bigint DEFAULT 0 NOT NULL,
    balance_micro numeric DEFAULT 0 NOT NULL,
    reserved_micro numeric DEFAULT 0 NOT NULL,
    schedule jsonb
)
WITH (fillfactor='70');

CREATE FUNCTION treestore.lock_accounts(traders text[], wait_ms integer) RETURNS SETOF treestore.account
    LANGUAGE plpgsql
    SET lock_timeout TO '0'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    AS $$
DECLARE
    done text := set_config('lock_timeout', wait_ms::text, true);
BEGIN
    RETURN QUERY
    SELECT * FROM treestore.account a WHERE a.trader = ANY (traders) ORDER BY a.trader FOR UPDATE;
END $$;

CREATE FUNCTION treestore.lock_free_accounts(traders text[]) RETURNS SETOF treestore.account
    LANGUAGE plpgsql
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    AS $$
BEGIN
    RETURN QUERY
    SELECT a.trader, free.entries, free.balance_micro, free.reserved_micro, free.schedule
    FROM treestore.account a LEFT JOIN LATERAL (
        SELECT * FROM treestore.account b WHERE b.trader = a.trader FOR UPDATE SKIP LOCKED
    ) free ON true
    WHERE a.trader = ANY (traders);
END $$;

CREATE FUNCTION treestore.lock_row(market bigint, wait_ms integer, OUT status text, OUT trades bigint, OUT settlement integer, OUT root_shares_micro text, OUT volume_micro text, OUT closes_at_us bigint) RETURNS record
    LANGUAGE plpgsql
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    AS $$
DECLARE
    done text := set_config('lock_timeout', wait_ms::text, true);
BEGIN
    SELECT s.status, s.trades, s.settlement, s.root_shares_micro, s.volume_micro,
           extract(epoch FROM s.closes_at) * 1000000
    INTO status, trades, settlement, root_shares_micro, volume_micro, closes_at_us
    FROM treestore.market_state s WHERE s.market_id = market FOR NO KEY UPDATE;
END $$;

CREATE FUNCTION treestore.open_account(name text, wait_ms integer) RETURNS void
    LANGUAGE plpgsql
    SET lock_timeout TO '0'
    AS $$
DECLARE
    done text := set_config('lock_timeout', wait_ms::text, true);
BEGIN
    INSERT INTO treestore.account (trader) VALUES (name) ON CONFLICT DO NOTHING;
END $$;

CREATE FUNCTION treestore.open_orders(market bigint, traders json) RETURNS SETOF treestore.limit_order
    LANGUAGE plpgsql STABLE
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    AS $$
BEGIN
    RETURN QUERY
    SELECT o.* FROM json_array_elements_text(traders) t, LATERAL (
        SELECT * FROM treestore.limit_order
        WHERE market_id = market AND trader = t AND status = 'open' AND low < high OFFSET 0
    ) o;
END $$;

CREATE FUNCTION treestore.pay_out(id bigint, number integer, kind text, wait_ms integer) RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    traders text[];
    amounts numeric[];
    releases numeric[];
BEGIN
    SELECT array_agg(trader), array_agg(amount_micro), array_agg(released_micro)
    INTO traders, amounts, releases
    FROM treestore.payout WHERE market_id = id AND settlement = number;

    -- A worker's snapshot can be newer than ours, and have a trader whose account we cannot see.
    IF cardinality(traders) > (SELECT count(*) FROM treestore.lock_accounts(traders, wait_ms)) THEN
        RAISE USING MESSAGE = 'a trader who is to be paid has no account', ERRCODE = CASE
            WHEN current_setting('transaction_isolation') = 'read committed' THEN 'data_corrupted'
            ELSE 'serialization_failure' END;
    END IF;

    WITH moved AS (
        UPDATE treestore.account a
        SET entries = entries + 1, balance_micro = balance_micro + amount,
            reserved_micro = reserved_micro - released
        FROM unnest(traders, amounts, releases) due(trader, amount, released)
        WHERE a.trader = due.trader
        RETURNING a.trader, entries, amount, released, balance_micro, reserved_micro
    )
    INSERT INTO treestore.ledger
    SELECT trader, entries, (SELECT clock_timestamp()), kind, amount, -released, balance_micro,
           reserved_micro, id, number
    FROM moved;
END $$;

CREATE FUNCTION treestore.post(entries json) RETURNS void
    LANGUAGE plpgsql
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    AS $$
BEGIN
    WITH posted AS (
        INSERT INTO treestore.ledger
        SELECT e.trader, e.seq, clock_timestamp(), e.kind, e.amount_micro, e.reserve_micro,
               e.balance_micro, e.reserved_micro, e.market_id, e.reference, e.key
        FROM json_populate_recordset(NULL::treestore.ledger, entries) e
        RETURNING trader, seq, balance_micro, reserved_micro
    )
    INSERT INTO treestore.account
    SELECT DISTINCT ON (trader) * FROM posted ORDER BY trader, seq DESC
    ON CONFLICT (trader) DO UPDATE
    SET entries = excluded.entries, balance_micro = excluded.balance_micro,
        reserved_micro = excluded.reserved_micro;
END $$;

CREATE FUNCTION treestore.queue(locks integer[], wait_ms integer) RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    done text := set_config('lock_timeout', wait_ms::text, true);
BEGIN
    FOR i IN 1 .. cardinality(locks) BY 2 LOOP
        done := pg_advisory_lock(locks[i], locks[i + 1]);
    END LOOP;
END $$;

CREATE FUNCTION treestore.queue_briefly(locks integer[], wait_ms integer) RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    deadline timestamptz := clock_timestamp() + wait_ms * interval '1 ms';
    left_ms integer;
    done text;
BEGIN
    FOR i IN 1 .. cardinality(locks) BY 2 LOOP
        CONTINUE WHEN pg_try_advisory_lock(locks[i], locks[i + 1]);
        left_ms := extract(epoch FROM deadline - clock_timestamp()) * 1000;
        CONTINUE WHEN left_ms < 1;
        BEGIN
            done := set_config('lock_timeout', left_ms::text, true);
            done := pg_advisory_lock(locks[i], locks[i + 1]);
        EXCEPTION WHEN lock_not_available THEN
            -- The lock may have come just as the time ran out, and a rollback would not free it.
            IF pg_try_advisory_xact_lock(locks[i], locks[i + 1]) THEN
                done := pg_advisory_unlock(locks[i], locks[i + 1]);
            END IF;
        END;
    END LOOP;
END $$;

CREATE FUNCTION treestore.refuse_change() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
BEGIN
    RAISE EXCEPTION USING MESSAGE = 'treestore.' || TG_TABLE_NAME || ' is append-only';
END $$;

CREATE FUNCTION treestore.refuse_if_traded() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
BEGIN
    IF EXISTS (SELECT FROM treestore.trade WHERE market_id = OLD.market_id) THEN
        RAISE EXCEPTION USING MESSAGE = 'treestore.' || TG_TABLE_NAME || ' is append-only';
    END IF;
    RETURN OLD;
END $$;

CREATE FUNCTION treestore.refuse_unless_renamed() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
BEGIN
    IF TG_OP = 'UPDATE' AND current_setting('treestore.renaming', true) = 'on' THEN
        OLD.trader := NEW.trader;
        IF OLD IS NOT DISTINCT FROM NEW THEN
            RETURN NEW;
        END IF;
    END IF;
    RAISE EXCEPTION USING MESSAGE = 'treestore.' || TG_TABLE_NAME || ' is append-only';
END $$;

CREATE FUNCTION treestore.rename_account(old text, new text) RETURNS text
    LANGUAGE plpgsql
    AS $$
DECLARE
    done text := set_config('treestore.renaming', 'on', true);
BEGIN
    UPDATE treestore.account SET trader = new WHERE trader = old;
    UPDATE treestore.ledger SET trader = new WHERE trader = old;
    UPDATE treestore.member SET trader = new WHERE trader = old;
    RETURN set_config('treestore.renaming', 'off', true);
END $$;

CREATE FUNCTION treestore.rename_in_market(market bigint, old text, new text) RETURNS text
    LANGUAGE plpgsql
    SET enable_seqscan TO 'off'
    SET plan_cache_mode TO 'force_custom_plan'
    SET jit TO 'off'
    AS $$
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

CREATE FUNCTION treestore.set_schedules(schedules jsonb) RETURNS void
    LANGUAGE plpgsql
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    AS $$
BEGIN
    UPDATE treestore.account SET schedule = schedules -> trader
    WHERE trader = ANY (ARRAY(SELECT jsonb_object_keys(schedules)));
END $$;

CREATE FUNCTION treestore.store_nodes(market bigint, places tid[], splits numeric[], left_splits numeric[], left_heights smallint[], left_shares bigint[], left_peaks bigint[], left_rests double precision[], right_splits numeric[], right_heights smallint[], right_shares bigint[], right_peaks bigint[], right_rests double precision[], lows numeric[], highs numeric[], left_etas double precision[], right_etas double precision[]) RETURNS bytea
    LANGUAGE plpgsql
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_indexscan TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_tidscan TO 'on'
    SET enable_nestloop TO 'on'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    AS $$
DECLARE
    done integer := 0;
    moved bytea := '';
BEGIN
    IF cardinality(places) > 0 THEN
        WITH written AS (
            UPDATE treestore.node n
            SET left_split = r.l_split, left_height = r.l_height, left_shares_micro = r.l_shares,
                left_peak_micro = r.l_peak, left_rest_micro = r.l_rest, left_eta = r.l_eta,
                right_split = r.r_split, right_height = r.r_height, right_shares_micro = r.r_shares,
                right_peak_micro = r.r_peak, right_rest_micro = r.r_rest, right_eta = r.r_eta,
                low = r.low, high = r.high
            FROM (
                SELECT unnest(places), unnest(splits), unnest(lows), unnest(highs),
                       unnest(left_splits), unnest(left_heights), unnest(left_shares),
                       unnest(left_peaks), unnest(left_rests), unnest(left_etas),
                       unnest(right_splits), unnest(right_heights), unnest(right_shares),
                       unnest(right_peaks), unnest(right_rests), unnest(right_etas)
            ) r(place, split, low, high, l_split, l_height, l_shares, l_peak, l_rest, l_eta,
                r_split, r_height, r_shares, r_peak, r_rest, r_eta)
            WHERE n.ctid = r.place AND n.market_id = market AND n.split = r.split
            RETURNING n.ctid
        )
        SELECT count(*), string_agg(tidsend(ctid), '') INTO done, moved FROM written;
        IF done < cardinality(places) THEN
            done := 0;
            moved := '';
        END IF;
    END IF;

    IF done < cardinality(splits) THEN
        WITH written AS (
            INSERT INTO treestore.node AS n
            SELECT market, unnest(left_shares), unnest(left_peaks), unnest(left_rests),
                   unnest(right_shares), unnest(right_peaks), unnest(right_rests),
                   unnest(left_etas), unnest(right_etas), unnest(left_heights),
                   unnest(right_heights), unnest(splits), unnest(left_splits),
                   unnest(right_splits), unnest(lows), unnest(highs)
            OFFSET done
            ON CONFLICT (market_id, split) DO UPDATE
            SET left_split = excluded.left_split, right_split = excluded.right_split,
                left_height = excluded.left_height, right_height = excluded.right_height,
                left_shares_micro = excluded.left_shares_micro,
                right_shares_micro = excluded.right_shares_micro,
                left_peak_micro = excluded.left_peak_micro,
                right_peak_micro = excluded.right_peak_micro,
                left_rest_micro = excluded.left_rest_micro,
                right_rest_micro = excluded.right_rest_micro,
                left_eta = excluded.left_eta, right_eta = excluded.right_eta,
                low = excluded.low, high = excluded.high
            RETURNING n.ctid
        )
        SELECT moved || string_agg(tidsend(ctid), '') INTO moved FROM written;
    END IF;
    RETURN moved;
END $$;

CREATE FUNCTION treestore.store_orders(market bigint, placed json, ids bigint[], fills bigint[], statuses text[], marks bigint[], drifted bigint, lowest bigint, made_at timestamp with time zone) RETURNS bigint
    LANGUAGE plpgsql
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    AS $$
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

CREATE FUNCTION treestore.store_trades(market bigint, before bigint, after bigint, root numeric, root_shares numeric, made json, made_at timestamp with time zone, count bigint, orders bigint, collected numeric, fees numeric, volume numeric) RETURNS bigint
    LANGUAGE plpgsql
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    AS $$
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

CREATE FUNCTION treestore.surely_held(market bigint, wanted json) RETURNS SETOF text
    LANGUAGE plpgsql STABLE
    SET enable_seqscan TO 'off'
    SET enable_indexscan TO 'off'
    SET enable_bitmapscan TO 'on'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    AS $$
BEGIN
    RETURN QUERY
    SELECT coalesce((
        SELECT sum(p.shares_micro) FROM treestore.position p
        WHERE p.market_id = market AND p.trader = w.trader AND p.low < w.high AND p.high > w.low
          AND ((p.low <= w.low AND p.high >= w.high) OR p.shares_micro < 0)
    ), 0)::text
    FROM json_to_recordset(wanted) w(trader text, low numeric, high numeric);
END $$;

CREATE FUNCTION treestore.take_market(id bigint, lock integer[], wait_ms integer, OUT status text, OUT trades bigint, OUT settlement integer, OUT root_shares_micro text, OUT volume_micro text, OUT closes_at_us bigint, OUT now_us bigint) RETURNS record
    LANGUAGE plpgsql
    SET lock_timeout TO '0'
    AS $$
DECLARE
    done text;
BEGIN
    IF current_setting('transaction_read_only')::boolean THEN
        status := 'read-only';
    ELSIF NOT pg_try_advisory_xact_lock(lock[1], lock[2]) THEN
        BEGIN
            done := set_config('lock_timeout', wait_ms::text, true);
            done := pg_advisory_xact_lock(lock[1], lock[2]);
        EXCEPTION WHEN lock_not_available THEN
            status := 'busy';
        END;
    END IF;
    IF status IS NULL THEN
        done := treestore.commit_as_one();
        SELECT * INTO status, trades, settlement, root_shares_micro, volume_micro, closes_at_us
        FROM treestore.lock_row(id, wait_ms);
        now_us := extract(epoch FROM clock_timestamp()) * 1000000;
    END IF;
END $$;

CREATE FUNCTION treestore.traffic(market bigint) RETURNS TABLE(relation text, scans bigint, rows_read bigint, rows_written bigint)
    LANGUAGE plpgsql
    AS $_$
BEGIN
    RETURN QUERY
    SELECT regexp_replace(relname, '_[0-9]+$', ''), sum(seq_scan)::bigint,  -- less a shard's number
           sum(seq_tup_read + coalesce(idx_tup_fetch, 0))::bigint,
           sum(n_tup_ins + n_tup_upd + n_tup_del)::bigint
    FROM pg_catalog.pg_stat_xact_user_tables WHERE schemaname = 'treestore' GROUP BY 1;
END $_$;

CREATE FUNCTION treestore.write_nodes(bigint, tid[], numeric[], numeric[], smallint[], bigint[], bigint[], double precision[], numeric[], smallint[], bigint[], bigint[], double precision[], numeric[], numeric[], double precision[], double precision[]) RETURNS bytea
    LANGUAGE sql
    RETURN treestore.store_nodes($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17);

CREATE FUNCTION treestore.write_orders(bigint, json, bigint[], bigint[], text[], bigint[], bigint, bigint, timestamp with time zone) RETURNS bigint
    LANGUAGE sql
    RETURN treestore.store_orders($1, $2, $3, $4, $5, $6, $7, $8, $9);

CREATE FUNCTION treestore.write_trades(bigint, bigint, bigint, numeric, numeric, json, timestamp with time zone, bigint, bigint, numeric, numeric, numeric) RETURNS bigint
    LANGUAGE sql
    RETURN treestore.store_trades($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12);

CREATE TABLE treestore.alembic_version (
    version_num character varying(32) NOT NULL
);

CREATE TABLE treestore.credential (
    sha256 text NOT NULL COLLATE pg_catalog."C",
    trader text NOT NULL COLLATE pg_catalog."C",
    kind text NOT NULL,
    expires_at timestamp with time zone,
    CONSTRAINT credential_kind_check CHECK ((kind = ANY (ARRAY['link'::text, 'session'::text, 'token'::text])))
);

CREATE TABLE treestore.empty_deal (
    market_id bigint NOT NULL,
    key text NOT NULL COLLATE pg_catalog."C",
    at timestamp with time zone NOT NULL,
    trader text NOT NULL COLLATE pg_catalog."C",
    request text NOT NULL
);

CREATE TABLE treestore.event (
    market_id bigint NOT NULL,
    number integer NOT NULL,
    at timestamp with time zone NOT NULL,
    trades bigint NOT NULL,
    kind text NOT NULL,
    details jsonb NOT NULL,
    settlement integer
);

CREATE TABLE treestore.ledger (
    trader text NOT NULL COLLATE pg_catalog."C",
    seq bigint NOT NULL,
    at timestamp with time zone NOT NULL,
    kind text NOT NULL,
    amount_micro numeric NOT NULL,
    reserve_micro numeric NOT NULL,
    balance_micro numeric NOT NULL,
    reserved_micro numeric NOT NULL,
    market_id bigint,
    reference bigint,
    key text COLLATE pg_catalog."C"
);

CREATE TABLE treestore.market (
    id bigint NOT NULL,
    name text NOT NULL COLLATE pg_catalog."C",
    definition jsonb NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL
);

CREATE TABLE treestore.market_state (
    market_id bigint NOT NULL,
    trades bigint DEFAULT 0 NOT NULL,
    closes_at timestamp with time zone,
    settlement integer DEFAULT 0 NOT NULL,
    status text DEFAULT 'open'::text NOT NULL,
    collected_micro numeric DEFAULT 0 NOT NULL,
    fees_micro numeric DEFAULT 0 NOT NULL,
    volume_micro numeric DEFAULT 0 NOT NULL,
    root_split numeric,
    root_shares_micro numeric DEFAULT 0 NOT NULL,
    stamp bigint DEFAULT 0 NOT NULL,
    deals bigint DEFAULT 0 NOT NULL,
    events integer DEFAULT 0 NOT NULL,
    added_loss_micro numeric DEFAULT 0 NOT NULL,
    depth bigint DEFAULT 1 NOT NULL,
    ruled_out numeric[] DEFAULT '{}'::numeric[] NOT NULL,
    drift bigint DEFAULT 0 NOT NULL,
    lowest_mark bigint
)
WITH (fillfactor='20');

CREATE TABLE treestore.member (
    trader text NOT NULL COLLATE pg_catalog."C",
    name text,
    folded text COLLATE pg_catalog."C",
    added_at timestamp with time zone DEFAULT now() NOT NULL,
    removed_at timestamp with time zone
);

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
    high numeric NOT NULL
)
WITH (fillfactor='70');

CREATE TABLE treestore.payout (
    market_id bigint NOT NULL,
    settlement integer NOT NULL,
    trader text NOT NULL COLLATE pg_catalog."C",
    amount_micro numeric NOT NULL,
    released_micro numeric NOT NULL
);

CREATE TABLE treestore."position" (
    market_id bigint NOT NULL,
    trader text NOT NULL COLLATE pg_catalog."C",
    low numeric NOT NULL,
    high numeric NOT NULL,
    shares_micro numeric NOT NULL,
    paid_micro numeric NOT NULL
)
WITH (fillfactor='85');

CREATE TABLE treestore.settlement (
    market_id bigint NOT NULL,
    number integer NOT NULL,
    at timestamp with time zone NOT NULL,
    kind text NOT NULL,
    outcome text,
    paid_out_micro numeric NOT NULL,
    as_of bigint,
    chances jsonb,
    CONSTRAINT settlement_kind_check CHECK ((kind = ANY (ARRAY['resolve'::text, 'void'::text, 'unresolve'::text])))
);

CREATE TABLE treestore.site (
    one boolean DEFAULT true NOT NULL,
    url text NOT NULL,
    CONSTRAINT site_one_check CHECK (one)
);

INSERT INTO treestore.account VALUES
	('member-4d40c8f597c6', 1, 200000000, 0, NULL),
	('member-b9cc0881b63d', 1, 200000000, 0, NULL),
	('José', 13, 285832214, 0, '{"due": [], "until": 1798735679973084}'),
	('desk-2', 11, 294129197, 301168, NULL),
	('desk-1', 24, 913591469, 0, NULL),
	('member-8fb6c50aeced', 8, 1033320760, 300000, NULL),
	('member-ce29b95e433f', 7, 194621550, 0, NULL),
	('host@example.com', 3, 999240447, 20000, NULL),
	('member-ba7752dd604e', 4, 198492202, 0, NULL),
	('moved-id', 5, 193944555, 200000, NULL),
	('erased-0123456789ab', 2, 197409066, 0, NULL),
	('erased-ed849c69906f', 3, 297365835, 200000, NULL);

INSERT INTO treestore.alembic_version VALUES
	('0003');

INSERT INTO treestore.credential VALUES
	('de24520d53bf50bdeb56eb7fdb02a534b6c906cd587f08f04dedbb960e8b7356', 'member-8fb6c50aeced', 'session', '2027-12-31 16:47:58.026956+00'),
	('802bd7fd824a165e2ebaa14b3277a0749e722884c2dab160ed1007f49fcea49a', 'member-8fb6c50aeced', 'token', NULL),
	('9c8e284d9970b4ac317657040d2040af050b4e20a5840bc05b1ca5d6530f86ee', 'member-8fb6c50aeced', 'link', '2027-01-07 16:47:58.047764+00'),
	('3745feadfa35cb26e2632ad583c92dedcb7e2cd1125db25cfc5de02d29fc7862', 'member-ce29b95e433f', 'link', '2027-01-07 16:47:58.061611+00'),
	('1264d75c5600252033976d7ca5202d55c7f09260560d7d8ae65a2338484c8923', 'member-b9cc0881b63d', 'link', '2027-01-07 16:47:58.061611+00'),
	('f8a51e84219cc3a8b919b3112b354ee7a69dfc21526cb4e4ac1d6660f73a8c46', 'member-ce29b95e433f', 'token', NULL),
	('04e0dd2a6a054b193b678eb7821d1d7a9c042381d2c75b933f89ec36db55e6de', 'moved-id', 'link', '2027-01-07 16:47:58.061611+00'),
	('37cd144601cac87f8e1388e3090fae7e8b9c431cb6eade01708861eccb880808', 'moved-id', 'token', NULL),
	('caf0d6e82a5eb70e2417eb4064155c18c16dba877a32fa17816cac2eba1eed19', 'erased-0123456789ab', 'link', '2027-01-07 16:47:58.061611+00'),
	('30eb00a5428d14dd899ba2298c636736485a640db3c31dd1443afccadb285dbb', 'erased-0123456789ab', 'token', NULL);

INSERT INTO treestore.empty_deal VALUES
	(3601267618783014338, 'waits', '2026-12-31 16:47:58.197911+00', 'desk-2', 'place 501 602 shares 30000000 limit 10000 expires None order 1'),
	(623814728401484511, 'offer', '2026-12-31 16:47:58.203814+00', 'José', 'place 1 2 shares -5000000 limit 900000 expires 32472144000000000 order 2'),
	(623814728401484511, 'f717fac8ceb380f70a2a:order-4', '2026-12-31 16:47:58.368692+00', 'member-8fb6c50aeced', 'place 2 3 shares 6000000 limit 50000 expires None order 3'),
	(7935610688056924235, 'f717fac8ceb380f70a2a:order-5', '2026-12-31 16:47:58.395956+00', 'member-8fb6c50aeced', 'cash out legs 0'),
	(7935610688056924235, '61c0ee79db216f84107d:order-2', '2026-12-31 16:47:58.566071+00', 'host@example.com', 'cash out max 0 legs 0'),
	(623814728401484511, '61c0ee79db216f84107d:order-3', '2026-12-31 16:47:58.592536+00', 'host@example.com', 'place 0 1 shares 2000000 limit 10000 expires None order 4'),
	(1394167262154208825, 'f93bf8e9ec8e85057b0a:order-2', '2026-12-31 16:47:58.647127+00', 'member-ba7752dd604e', 'place 1 2 shares 3000000 limit 100000 expires None order 1'),
	(8574602641382637380, '5ce799386c999eb72a46:order-3', '2026-12-31 16:47:58.766865+00', 'moved-id', 'place 1 2 shares 2000000 limit 100000 expires None order 1'),
	(8574602641382637380, 'c1ab2e558c55746cd739:order-2', '2026-12-31 16:47:58.886012+00', 'erased-ed849c69906f', 'cash out legs 0'),
	(8574602641382637380, 'c1ab2e558c55746cd739:order-3', '2026-12-31 16:47:58.942953+00', 'erased-ed849c69906f', 'place 1 2 shares 2000000 limit 100000 expires None order 2');

INSERT INTO treestore.event VALUES
	(7296781110665341656, 1, '2026-12-31 16:48:00.481818+00', 1, 'deepen', '{"depth": 3, "factor": 3, "jump_micro": 29806125, "max_loss_micro": 329806126, "added_loss_micro": 229806126}', NULL),
	(7296781110665341656, 2, '2026-12-31 16:48:00.485141+00', 1, 'rule_out', '{"low": 0, "high": 10, "jump_micro": -663535}', NULL),
	(7296781110665341656, 3, '2026-12-31 16:48:00.487283+00', 1, 'close', '{}', NULL),
	(7296781110665341656, 4, '2026-12-31 16:48:00.488952+00', 1, 'reopen', '{}', NULL),
	(7296781110665341656, 5, '2026-12-31 16:48:00.490495+00', 1, 'edit', '{"tags": ["2027", "ops"], "title": "Tickets closed", "before": {"tags": ["2027"], "title": "", "details": ""}, "details": "By Friday."}', NULL),
	(7296781110665341656, 6, '2026-12-31 16:48:00.495486+00', 3, 'resolve', '{}', 1),
	(7296781110665341656, 7, '2026-12-31 16:48:00.498368+00', 3, 'unresolve', '{}', 2),
	(7296781110665341656, 8, '2026-12-31 16:48:00.500572+00', 3, 'resolve', '{}', 3),
	(1394167262154208825, 1, '2026-12-31 16:48:00.504637+00', 2, 'resolve', '{}', 1),
	(5399779182180408893, 1, '2026-12-31 16:48:00.507674+00', 1, 'rule_out', '{"low": 2, "high": 3, "jump_micro": -35901857}', NULL),
	(5399779182180408893, 2, '2026-12-31 16:48:00.520165+00', 1, 'resolve', '{"low": 0, "high": 2}', 1),
	(4564737593211498835, 1, '2026-12-31 16:48:00.527214+00', 1, 'resolve', '{}', 1),
	(7935610688056924235, 1, '2026-12-31 16:48:00.529165+00', 2, 'deepen', '{"depth": 2, "factor": 2, "jump_micro": 5775046, "max_loss_micro": 205775047, "added_loss_micro": 105775047}', NULL),
	(3971477053858248706, 1, '2026-12-31 16:48:00.531651+00', 1, 'rule_out', '{"low": 0, "high": 2, "jump_micro": -2403065}', NULL);

INSERT INTO treestore.ledger VALUES
	('member-8fb6c50aeced', 1, '2026-12-31 16:47:57.662576+00', 'deposit', 1000000000, 0, 1000000000, 0, NULL, NULL, NULL),
	('member-ce29b95e433f', 1, '2026-12-31 16:47:58.064938+00', 'deposit', 200000000, 0, 200000000, 0, NULL, NULL, NULL),
	('member-ba7752dd604e', 1, '2026-12-31 16:47:58.065385+00', 'deposit', 200000000, 0, 200000000, 0, NULL, NULL, NULL),
	('member-4d40c8f597c6', 1, '2026-12-31 16:47:58.065658+00', 'deposit', 200000000, 0, 200000000, 0, NULL, NULL, NULL),
	('member-b9cc0881b63d', 1, '2026-12-31 16:47:58.065888+00', 'deposit', 200000000, 0, 200000000, 0, NULL, NULL, NULL),
	('desk-2', 1, '2026-12-31 16:47:58.110182+00', 'deposit', 300000000, 0, 300000000, 0, NULL, NULL, NULL),
	('José', 1, '2026-12-31 16:47:58.110828+00', 'deposit', 300000000, 0, 300000000, 0, NULL, NULL, NULL),
	('desk-1', 1, '2026-12-31 16:47:58.112005+00', 'deposit', 900000000, 0, 900000000, 0, NULL, NULL, 'wire-1'),
	('desk-1', 2, '2026-12-31 16:47:58.112669+00', 'withdraw', -25000000, 0, 875000000, 0, NULL, NULL, 'wire-2'),
	('host@example.com', 1, '2026-12-31 16:47:58.113253+00', 'deposit', 1000000000, 0, 1000000000, 0, NULL, NULL, 'welcome'),
	('member-8fb6c50aeced', 2, '2026-12-31 16:47:58.123208+00', 'deposit', 50000000, 0, 1050000000, 0, NULL, NULL, 'top-up'),
	('desk-1', 3, '2026-12-31 16:47:58.179841+00', 'trade', -1966321, 0, 873033679, 0, 3601267618783014338, 1, NULL),
	('desk-1', 4, '2026-12-31 16:47:58.179919+00', 'trade', -122613, 0, 872911066, 0, 3601267618783014338, 2, NULL),
	('desk-1', 5, '2026-12-31 16:47:58.179923+00', 'trade', -6631171, 0, 866279895, 0, 3601267618783014338, 3, NULL),
	('desk-1', 6, '2026-12-31 16:47:58.179925+00', 'trade', -4398170, 0, 861881725, 0, 3601267618783014338, 4, NULL),
	('desk-1', 7, '2026-12-31 16:47:58.190419+00', 'trade', 1345905, 0, 863227630, 0, 3601267618783014338, 8, NULL),
	('desk-1', 8, '2026-12-31 16:47:58.190432+00', 'trade', 85618, 0, 863313248, 0, 3601267618783014338, 9, NULL),
	('desk-1', 9, '2026-12-31 16:47:58.190436+00', 'trade', 788480, 0, 864101728, 0, 3601267618783014338, 10, NULL),
	('desk-1', 10, '2026-12-31 16:47:58.190438+00', 'trade', 618132, 0, 864719860, 0, 3601267618783014338, 11, NULL),
	('desk-1', 11, '2026-12-31 16:47:58.190439+00', 'trade', 3603552, 0, 868323412, 0, 3601267618783014338, 12, NULL),
	('desk-1', 12, '2026-12-31 16:47:58.190441+00', 'trade', -2555277, 0, 865768135, 0, 3601267618783014338, 5, NULL),
	('desk-1', 13, '2026-12-31 16:47:58.190442+00', 'trade', -11688950, 0, 854079185, 0, 3601267618783014338, 6, NULL),
	('desk-1', 14, '2026-12-31 16:47:58.190444+00', 'trade', -2197443, 0, 851881742, 0, 3601267618783014338, 7, NULL),
	('desk-2', 2, '2026-12-31 16:47:58.198151+00', 'place', 0, 300000, 300000000, 300000, 3601267618783014338, NULL, NULL),
	('desk-2', 3, '2026-12-31 16:47:58.201129+00', 'trade', -1379858, 4492114, 298620142, 4792114, 623814728401484511, 1, NULL),
	('José', 2, '2026-12-31 16:47:58.204046+00', 'place', 0, 5000000, 300000000, 5000000, 623814728401484511, NULL, NULL),
	('desk-1', 15, '2026-12-31 16:47:58.20988+00', 'trade', -8461299, 0, 843420443, 0, 623814728401484511, 2, NULL),
	('desk-2', 4, '2026-12-31 16:47:58.209892+00', 'trade', -3626270, -3626271, 294993872, 1165843, 623814728401484511, 3, NULL),
	('José', 3, '2026-12-31 16:47:58.214241+00', 'trade', -920198, -3797178, 299079802, 1202822, 623814728401484511, 4, NULL),
	('José', 4, '2026-12-31 16:47:58.214253+00', 'trade', -1687384, 0, 297392418, 1202822, 623814728401484511, 5, NULL),
	('José', 5, '2026-12-31 16:47:58.214256+00', 'trade', -2349659, 0, 295042759, 1202822, 623814728401484511, 6, NULL),
	('desk-2', 5, '2026-12-31 16:47:58.214259+00', 'trade', -864675, -864675, 294129197, 301168, 623814728401484511, 7, NULL),
	('desk-1', 16, '2026-12-31 16:47:58.232936+00', 'trade', -1996140, 0, 841424303, 0, 623814728401484511, 8, NULL),
	('José', 6, '2026-12-31 16:47:58.232952+00', 'trade', -946464, -1202822, 294096295, 0, 623814728401484511, 9, NULL),
	('José', 7, '2026-12-31 16:47:58.234428+00', 'trade', -4000000, 0, 290096295, 0, 7935610688056924235, 1, NULL),
	('desk-1', 17, '2026-12-31 16:47:58.236567+00', 'trade', -1775047, 0, 839649256, 0, 7935610688056924235, 2, NULL),
	('member-8fb6c50aeced', 3, '2026-12-31 16:47:58.267767+00', 'trade', -9000000, 0, 1041000000, 0, 3601267618783014338, 13, NULL),
	('member-8fb6c50aeced', 4, '2026-12-31 16:47:58.30284+00', 'trade', 250467, 0, 1041250467, 0, 3601267618783014338, 14, NULL),
	('member-8fb6c50aeced', 5, '2026-12-31 16:47:58.338801+00', 'trade', -483471, 0, 1040766996, 0, 3601267618783014338, 15, NULL),
	('member-8fb6c50aeced', 6, '2026-12-31 16:47:58.33887+00', 'trade', -6711315, 0, 1034055681, 0, 3601267618783014338, 16, NULL),
	('member-8fb6c50aeced', 7, '2026-12-31 16:47:58.338874+00', 'trade', -734921, 0, 1033320760, 0, 3601267618783014338, 17, NULL),
	('member-8fb6c50aeced', 8, '2026-12-31 16:47:58.369131+00', 'place', 0, 300000, 1033320760, 300000, 623814728401484511, NULL, NULL),
	('member-ce29b95e433f', 2, '2026-12-31 16:47:58.472049+00', 'trade', -378480, 0, 199621520, 0, 3601267618783014338, 18, NULL),
	('member-ce29b95e433f', 3, '2026-12-31 16:47:58.507924+00', 'trade', 346248, 0, 199967768, 0, 3601267618783014338, 23, NULL),
	('member-ce29b95e433f', 4, '2026-12-31 16:47:58.507987+00', 'trade', -310024, 0, 199657744, 0, 3601267618783014338, 19, NULL),
	('member-ce29b95e433f', 5, '2026-12-31 16:47:58.507993+00', 'trade', -4421270, 0, 195236474, 0, 3601267618783014338, 20, NULL),
	('member-ce29b95e433f', 6, '2026-12-31 16:47:58.507996+00', 'trade', -602570, 0, 194633904, 0, 3601267618783014338, 21, NULL),
	('member-ce29b95e433f', 7, '2026-12-31 16:47:58.507998+00', 'trade', -12354, 0, 194621550, 0, 3601267618783014338, 22, NULL),
	('host@example.com', 2, '2026-12-31 16:47:58.537609+00', 'trade', -759553, 0, 999240447, 0, 623814728401484511, 10, NULL),
	('host@example.com', 3, '2026-12-31 16:47:58.593254+00', 'place', 0, 20000, 999240447, 20000, 623814728401484511, NULL, NULL),
	('member-ba7752dd604e', 2, '2026-12-31 16:47:58.624741+00', 'trade', -1507798, 0, 198492202, 0, 1394167262154208825, 1, NULL),
	('member-ba7752dd604e', 3, '2026-12-31 16:47:58.647616+00', 'place', 0, 300000, 198492202, 300000, 1394167262154208825, NULL, NULL),
	('member-ba7752dd604e', 4, '2026-12-31 16:47:58.676331+00', 'cancel', 0, -300000, 198492202, 0, 1394167262154208825, NULL, NULL),
	('moved-id', 1, '2026-12-31 16:47:58.066123+00', 'deposit', 200000000, 0, 200000000, 0, NULL, NULL, NULL),
	('moved-id', 2, '2026-12-31 16:47:58.721023+00', 'trade', -2521660, 0, 197478340, 0, 8574602641382637380, 1, NULL),
	('moved-id', 3, '2026-12-31 16:47:58.739901+00', 'trade', -986138, 0, 196492202, 0, 8574602641382637380, 2, NULL),
	('moved-id', 4, '2026-12-31 16:47:58.767322+00', 'place', 0, 200000, 196492202, 200000, 8574602641382637380, NULL, NULL),
	('moved-id', 5, '2026-12-31 16:47:58.813458+00', 'trade', -2547647, 0, 193944555, 200000, 8574602641382637380, 3, NULL),
	('erased-0123456789ab', 1, '2026-12-31 16:47:58.066351+00', 'deposit', 200000000, 0, 200000000, 0, NULL, NULL, NULL),
	('erased-0123456789ab', 2, '2026-12-31 16:47:58.85289+00', 'trade', -2590934, 0, 197409066, 0, 8574602641382637380, 4, NULL),
	('erased-ed849c69906f', 1, '2026-12-31 16:47:58.111256+00', 'deposit', 300000000, 0, 300000000, 0, NULL, NULL, NULL),
	('erased-ed849c69906f', 2, '2026-12-31 16:47:58.91048+00', 'trade', -2634165, 0, 297365835, 0, 8574602641382637380, 5, NULL),
	('erased-ed849c69906f', 3, '2026-12-31 16:47:58.943402+00', 'place', 0, 200000, 297365835, 200000, 8574602641382637380, NULL, NULL),
	('desk-1', 18, '2026-12-31 16:47:58.97225+00', 'trade', -469712, 0, 839179544, 0, 8574602641382637380, 6, NULL),
	('José', 8, '2026-12-31 16:47:58.974403+00', 'place', 0, 100000, 290096295, 100000, 7296781110665341656, NULL, NULL),
	('desk-2', 6, '2026-12-31 16:48:00.478421+00', 'place', 0, 4000, 294129197, 305168, 7296781110665341656, NULL, NULL),
	('desk-2', 7, '2026-12-31 16:48:00.47941+00', 'cancel', 0, -4000, 294129197, 301168, 7296781110665341656, NULL, NULL),
	('desk-1', 19, '2026-12-31 16:48:00.480522+00', 'trade', -14903063, 0, 824276481, 0, 7296781110665341656, 1, NULL),
	('José', 9, '2026-12-31 16:48:00.492911+00', 'expire', 0, -100000, 290096295, 0, 7296781110665341656, NULL, NULL),
	('José', 10, '2026-12-31 16:48:00.492925+00', 'trade', 3735919, 8000000, 293832214, 8000000, 7296781110665341656, 2, NULL),
	('desk-2', 8, '2026-12-31 16:48:00.494411+00', 'trade', -3452874, 0, 290676323, 301168, 7296781110665341656, 3, NULL),
	('desk-1', 20, '2026-12-31 16:48:00.497122+00', 'resolve', 20000000, 0, 844276481, 0, 7296781110665341656, 1, NULL),
	('José', 11, '2026-12-31 16:48:00.497122+00', 'resolve', -8000000, -8000000, 285832214, 0, 7296781110665341656, 1, NULL),
	('desk-2', 9, '2026-12-31 16:48:00.497122+00', 'resolve', 30000000, 0, 320676323, 301168, 7296781110665341656, 1, NULL),
	('desk-1', 21, '2026-12-31 16:48:00.499033+00', 'unresolve', -20000000, 0, 824276481, 0, 7296781110665341656, 2, NULL),
	('José', 12, '2026-12-31 16:48:00.499033+00', 'unresolve', 8000000, 8000000, 293832214, 8000000, 7296781110665341656, 2, NULL),
	('desk-2', 10, '2026-12-31 16:48:00.499033+00', 'unresolve', -30000000, 0, 290676323, 301168, 7296781110665341656, 2, NULL),
	('desk-1', 22, '2026-12-31 16:48:00.502174+00', 'resolve', 20000000, 0, 844276481, 0, 7296781110665341656, 3, NULL),
	('José', 13, '2026-12-31 16:48:00.502174+00', 'resolve', -8000000, -8000000, 285832214, 0, 7296781110665341656, 3, NULL),
	('desk-2', 11, '2026-12-31 16:48:00.502174+00', 'resolve', 3452874, 0, 294129197, 301168, 7296781110665341656, 3, NULL),
	('desk-1', 23, '2026-12-31 16:48:00.503809+00', 'trade', -133685012, 0, 710591469, 0, 1394167262154208825, 2, NULL),
	('desk-1', 24, '2026-12-31 16:48:00.505505+00', 'resolve', 203000000, 0, 913591469, 0, 1394167262154208825, 1, NULL);

INSERT INTO treestore.limit_order VALUES
	(623814728401484511, 1, '2026-12-31 16:47:58.199714+00', NULL, 20000000, 19996109, 300000, 800487581, 0, 1, 'open', 'desk-2', 'fills-later'),
	(623814728401484511, 2, '2026-12-31 16:47:58.202158+00', '2999-01-01 00:00:00+00', -5000000, 0, 900000, 1257576612, 1, 2, 'open', 'José', 'offer'),
	(7935610688056924235, 1, '2026-12-31 16:47:58.235308+00', NULL, 9000000, 9000000, 500000, NULL, 59, 90, 'filled', 'desk-1', 'at-once'),
	(3601267618783014338, 1, '2026-12-31 16:47:58.192643+00', NULL, 30000000, 0, 10000, 281584953, 501, 602, 'open', 'desk-2', 'waits'),
	(623814728401484511, 3, '2026-12-31 16:47:58.363968+00', NULL, 6000000, 0, 50000, 875766384, 2, 3, 'open', 'member-8fb6c50aeced', 'f717fac8ceb380f70a2a:order-4'),
	(623814728401484511, 4, '2026-12-31 16:47:58.587681+00', NULL, 2000000, 0, 10000, 1108211719, 0, 1, 'open', 'host@example.com', '61c0ee79db216f84107d:order-3'),
	(1394167262154208825, 1, '2026-12-31 16:47:58.64262+00', NULL, 3000000, 0, 100000, NULL, 1, 2, 'cancelled', 'member-ba7752dd604e', 'f93bf8e9ec8e85057b0a:order-2'),
	(8574602641382637380, 1, '2026-12-31 16:47:58.762131+00', NULL, 2000000, 0, 100000, 394801583, 1, 2, 'open', 'moved-id', '5ce799386c999eb72a46:order-3'),
	(8574602641382637380, 2, '2026-12-31 16:47:58.938299+00', NULL, 2000000, 0, 100000, 394801588, 1, 2, 'open', 'erased-ed849c69906f', 'c1ab2e558c55746cd739:order-3'),
	(7296781110665341656, 1, '2026-12-31 16:47:58.9734+00', '2026-12-31 16:47:59.973084+00', 5000000, 0, 20000, NULL, 30, 40, 'expired', 'José', NULL),
	(7296781110665341656, 2, '2026-12-31 16:48:00.477119+00', NULL, 4000000, 0, 1000, NULL, 0, 5, 'cancelled', 'desk-2', NULL);

INSERT INTO treestore.market VALUES
	(3601267618783014338, 'revenue', '{"tags": ["2027", "sales"], "maker": {"kind": "lmsr", "budget": "500", "liquidity": null}, "prior": [[0, 9382499223688533], [1, 281474976710656], [601, 9382499223688533]], "title": "Revenue", "funded": true, "netted": true, "details": "Audited.", "outcomes": {"low": "2000000", "high": "8000000", "kind": "numbers", "tick": "10000", "unit": "USD", "open_low": true, "open_high": true}, "fee_micro": 10000, "max_loss_micro": 500000000, "liquidity_micro": [76895983.85499229], "max_stake_micro": 100000000}', '2026-12-31 16:47:57.50085+00'),
	(623814728401484511, 'vendor', '{"tags": ["2027"], "maker": {"kind": "lmsr", "budget": null, "liquidity": "20"}, "prior": [[0, 1]], "title": "", "funded": true, "netted": true, "details": "", "outcomes": {"kind": "choices", "names": ["north", "south", "in-house", "nobody"]}, "fee_micro": 0, "max_loss_micro": 27725888, "liquidity_micro": [20000000.0], "max_stake_micro": null}', '2026-12-31 16:47:57.51778+00'),
	(7935610688056924235, 'launch', '{"tags": [], "maker": {"kind": "lcmm", "split": null, "budget": "100", "liquidity": null}, "prior": [[0, 281474976710656], [181, 2681419514980460]], "title": "", "funded": true, "netted": true, "details": "", "outcomes": {"low": "2027-01-01", "high": "2027-07-01", "kind": "dates", "open_high": true}, "fee_micro": 0, "max_loss_micro": 100000000, "liquidity_micro": [51953455.59416773, 12988363.898541933, 5195345.559416773, 2597672.7797083864, 1484384.4455476496, 927740.2784672808, 618493.5189781872, 2164727.3164236555], "max_stake_micro": null}', '2026-12-31 16:47:57.533403+00'),
	(3971477053858248706, 'night', '{"tags": [], "maker": {"kind": "lmsr", "budget": "100", "liquidity": null}, "prior": [[0, 281474976710656], [24, 355547339002934]], "title": "", "funded": false, "netted": false, "details": "", "outcomes": {"low": "2027-03-28T00:00:00+00:00", "high": "2027-03-28T06:00:00+00:00", "kind": "times", "tick": "900", "open_high": true}, "fee_micro": 0, "max_loss_micro": 100000000, "liquidity_micro": [30966011.437432766], "max_stake_micro": null}', '2026-12-31 16:47:57.549665+00'),
	(8574602641382637380, 'faults', '{"tags": [], "maker": {"kind": "lmsr", "budget": "100", "liquidity": null}, "prior": [[0, 1]], "title": "", "funded": true, "netted": true, "details": "", "outcomes": {"kind": "choices", "names": ["yes", "no"]}, "fee_micro": 0, "max_loss_micro": 100000000, "liquidity_micro": [144269504.08889633], "max_stake_micro": null}', '2026-12-31 16:47:57.57013+00'),
	(1394167262154208825, 'audit', '{"tags": ["2027"], "maker": {"kind": "lmsr", "budget": "100", "liquidity": null}, "prior": [[0, 1]], "title": "", "funded": true, "netted": true, "details": "", "outcomes": {"kind": "choices", "names": ["yes", "no"]}, "fee_micro": 0, "max_loss_micro": 100000000, "liquidity_micro": [144269504.08889633], "max_stake_micro": null}', '2026-12-31 16:47:57.58706+00'),
	(5399779182180408893, 'tie', '{"tags": [], "maker": {"kind": "lmsr", "budget": "100", "liquidity": null}, "prior": [[0, 1]], "title": "", "funded": false, "netted": true, "details": "", "outcomes": {"kind": "choices", "names": ["red", "green", "blue"]}, "fee_micro": 0, "max_loss_micro": 100000000, "liquidity_micro": [91023922.66268373], "max_stake_micro": null}', '2026-12-31 16:47:57.61932+00'),
	(4564737593211498835, 'late', '{"tags": [], "maker": {"kind": "lmsr", "budget": "100", "liquidity": null}, "prior": [[0, 281474976710656], [31, 459248646212123]], "title": "", "funded": false, "netted": false, "details": "", "outcomes": {"low": "2027-01-01", "high": "2027-02-01", "kind": "dates", "open_high": true}, "fee_micro": 0, "max_loss_micro": 100000000, "liquidity_micro": [28692095.236622907], "max_stake_micro": null}', '2026-12-31 16:47:57.634061+00'),
	(7296781110665341656, 'tickets', '{"tags": ["2027", "ops"], "maker": {"kind": "lmsr", "budget": "100", "liquidity": null}, "prior": [[0, 6629252878631], [1, 9273095680576], [2, 13450507375516], [3, 19851211317843], [4, 29358008313001], [5, 43039465597442], [6, 62106691237680], [7, 87823244622774], [8, 121362407822155], [9, 163615345356808], [10, 214966379744746], [11, 275065546664963], [12, 342640303052503], [13, 415393645397531], [14, 490031380031483], [15, 562445190531010], [16, 628051788495813], [17, 682256478171526], [18, 720979179868330], [19, 741160412052788], [21, 720979179868330], [22, 682256478171526], [23, 628051788495813], [24, 562445190531010], [25, 490031380031483], [26, 415393645397531], [27, 342640303052503], [28, 275065546664963], [29, 214966379744746], [30, 163615345356808], [31, 121362407822155], [32, 87823244622774], [33, 62106691237680], [34, 43039465597442], [35, 29358008313001], [36, 19851211317843], [37, 13450507375516], [38, 9273095680576], [39, 6629252878631]], "title": "Tickets closed", "funded": true, "netted": true, "details": "By Friday.", "outcomes": {"low": "0", "high": "40", "kind": "numbers", "tick": "1"}, "fee_micro": 0, "max_loss_micro": 100000000, "liquidity_micro": [13445503.078823084], "max_stake_micro": null}', '2026-12-31 16:47:57.602463+00');

INSERT INTO treestore.market_state VALUES
	(3601267618783014338, 23, NULL, 0, 'open', 45175948, 588078, 429000289, 350, 0, 1682979038307211523, 7, 0, 0, 1, '{}', 224482969, 281584953),
	(623814728401484511, 10, NULL, 0, 'open', 22991500, 0, 79312043, 2, 0, 2959328513723227103, 8, 0, 0, 1, '{}', 781685989, 800487581),
	(5399779182180408893, 1, NULL, 1, 'resolved', 2044261, 0, 6000000, 1, 0, 5673006903836342865, 1, 2, 0, 1, '{2,3}', 0, NULL),
	(8574602641382637380, 6, NULL, 0, 'open', 11750256, 0, 23000000, 1, 0, 3188764290321614453, 6, 0, 0, 1, '{}', 27679322, 394801583),
	(3971477053858248706, 1, NULL, 0, 'open', 1811378, 0, 7000000, 4, 0, 4223652884922061401, 1, 1, 0, 1, '{0,2}', 0, NULL),
	(1394167262154208825, 2, NULL, 1, 'resolved', 135192810, 0, 206000000, 1, 0, 213792259867006494, 2, 1, 0, 1, '{}', 1, NULL),
	(7296781110665341656, 3, NULL, 3, 'resolved', 14620018, 0, 58000000, 22, 0, 4384249558102524529, 3, 8, 229806126, 3, '{0,10}', 2, NULL),
	(7935610688056924235, 2, NULL, 0, 'open', 5775047, 0, 32301050, 91, 0, 6274705846379043089, 2, 1, 105775047, 2, '{}', 81613744, NULL),
	(4564737593211498835, 1, NULL, 1, 'resolved', 157689, 0, 3000000, 31, 0, 4642410391810357385, 1, 1, 0, 1, '{}', 0, NULL);

INSERT INTO treestore.member VALUES
	('member-8fb6c50aeced', 'Ada', 'ada', '2026-12-31 16:47:57.659641+00', NULL),
	('member-ce29b95e433f', 'Bot One', 'bot one', '2026-12-31 16:47:58.061611+00', NULL),
	('member-ba7752dd604e', 'Leaver', 'leaver', '2026-12-31 16:47:58.061611+00', '2026-12-31 16:47:58.665179+00'),
	('member-4d40c8f597c6', NULL, NULL, '2026-12-31 16:47:58.061611+00', '2026-12-31 16:47:58.685859+00'),
	('member-b9cc0881b63d', 'New Name', 'new name', '2026-12-31 16:47:58.061611+00', NULL),
	('moved-id', 'Moved', 'moved', '2026-12-31 16:47:58.061611+00', NULL),
	('erased-0123456789ab', 'Half Erased', 'half erased', '2026-12-31 16:47:58.061611+00', NULL);

INSERT INTO treestore.node VALUES
	(623814728401484511, 19079095, 0, 0, 0, 0, 0, NULL, NULL, 0, 0, 3, NULL, NULL, 2, 4),
	(623814728401484511, 0, 31297178, -1145872.6766557915, 0, 19079095, -7345842.434119933, NULL, NULL, 1, 1, 2, 1, 3, 0, 4),
	(3601267618783014338, 5206543, 0, 0, 24268, 0, 0, NULL, NULL, 0, 0, 601, NULL, NULL, 502, 602),
	(7935610688056924235, 0, 0, 0, 46602100, 0, 0, 0, 0, 0, 0, 181, NULL, NULL, 180, 182),
	(7935610688056924235, 0, 0, 0, 0, 46602100, -432158.0018547053, 0, 2.369810514436865, 0, 1, 180, NULL, 181, 179, 182),
	(623814728401484511, 28935770, 0, 0, 31297178, 0, 0, NULL, NULL, 0, 0, 1, NULL, NULL, 0, 2),
	(7935610688056924235, 0, 0, 0, 0, 46602100, -937204.7078968585, 0, 2.050901545039904, 0, 2, 179, NULL, 180, 176, 182),
	(3971477053858248706, 0, 0, -21464003.52104354, 0, 7000000, -4859399.614994698, NULL, NULL, 1, 1, 4, 2, 10, 0, 25),
	(3971477053858248706, 7000000, 0, 0, 0, 0, 0, NULL, NULL, 0, 0, 10, NULL, NULL, 4, 25),
	(7935610688056924235, 0, 0, 0, 0, 46602100, -2650002.5153015098, 0, 1.6919797531093406, 0, 3, 176, NULL, 179, 170, 182),
	(7296781110665341656, 0, 0, '-Infinity', 0, 0, 0, NULL, NULL, 0, 0, 10, NULL, NULL, 0, 15),
	(7935610688056924235, 0, 0, 0, 0, 46602100, -6180268.850085023, 0, 1.2967321963999354, 0, 4, 170, NULL, 176, 159, 182),
	(7935610688056924235, 0, 0, 0, 0, 46602100, -12256214.062337171, 0, 0.8814527168562645, 0, 5, 159, NULL, 170, 136, 182),
	(7296781110665341656, -8000000, 0, 0, 0, 0, 0, NULL, NULL, 0, 0, 30, NULL, NULL, 25, 40),
	(7296781110665341656, 0, 0, 0, -8000000, 0, 0, NULL, NULL, 0, 0, 20, NULL, NULL, 15, 22),
	(7296781110665341656, 0, 0, -11204287.474594025, 60000000, 0, -2274778.169116398, NULL, NULL, 1, 1, 15, 10, 20, 0, 22),
	(7296781110665341656, 52000000, 30000000, -16366849.669210091, 0, 0, -5909124.2873012815, NULL, NULL, 1, 1, 25, 23, 30, 22, 40),
	(7935610688056924235, 0, 0, 0, 0, 46602100, -21871841.561136756, 0, 0.4760079605107048, 0, 6, 136, NULL, 159, 91, 182),
	(7935610688056924235, 0, 18000000, -10280295.590000259, 0, 46602100, -31630284.31742414, 0.09905923576802918, 0.19211831707631516, 7, 7, 91, 45, 136, 0, 182),
	(3601267618783014338, 3000000, 0, 0, 3000000, 0, 0, NULL, NULL, 0, 0, 1, NULL, NULL, 0, 101),
	(3601267618783014338, 0, 0, 0, 3713, 0, 0, NULL, NULL, 0, 0, 123, NULL, NULL, 101, 187),
	(7935610688056924235, 0, 0, 0, 18000000, 0, 0, 0, -2.425247725276328, 0, 0, 59, NULL, NULL, 56, 62),
	(7935610688056924235, 0, 18000000, -4515399.62777038, 18000000, 0, 0, 0.5191031171271464, -1.7323198037688057, 1, 0, 62, 59, NULL, 56, 68),
	(3601267618783014338, -6140773, 44115315, -15009437.684412105, 72749065, 30799886, -1001746.5907166272, NULL, NULL, 1, 1, 299, 236, 301, 187, 350),
	(3601267618783014338, 1755598, 2399514, -1450107.3001504445, 10576028, 103548951, -46002994.088170975, NULL, NULL, 2, 2, 187, 101, 299, 0, 350),
	(3601267618783014338, 58619746, 6625292, -4679197.07657551, 29410522, 0, 0, NULL, NULL, 1, 0, 451, 415, NULL, 401, 502),
	(3601267618783014338, 10576028, 65245038, -18841973.109703965, 46634, 5206543, -1272820.7099169763, NULL, NULL, 2, 1, 502, 451, 601, 401, 602),
	(3601267618783014338, 0, 114124979, -76643521.46347111, 0, 132485671, -79272665.0577918, NULL, NULL, 3, 4, 350, 187, 401, 0, 602),
	(7935610688056924235, 0, 0, 0, 0, 18000000, -2014328.1850849092, 0, 0.5128202937319674, 0, 2, 56, NULL, 62, 45, 68),
	(7935610688056924235, 18000000, 0, 0, 0, 0, 0, 0, 0, 0, 0, 90, NULL, NULL, 89, 91),
	(7935610688056924235, 18000000, 0, 0, 0, 18000000, -2933736.9179996513, -3.2336636337017706, 0.773321063873779, 0, 1, 89, NULL, 90, 88, 91),
	(7935610688056924235, 18000000, 0, 0, 0, 18000000, -1775508.292244005, -2.425247725276328, 0.7286742890370345, 0, 2, 88, NULL, 89, 85, 91),
	(7935610688056924235, 18000000, 0, 0, 0, 18000000, -834787.0522205861, -1.7323198037688057, 0.6607919627854889, 0, 3, 85, NULL, 88, 79, 91),
	(7935610688056924235, 18000000, 0, 0, 0, 18000000, -409012.441530589, -1.1548798691792037, 0.5643188169516155, 0, 4, 79, NULL, 85, 68, 91),
	(7935610688056924235, 0, 18000000, -7725004.90144035, 0, 18000000, -212058.18567501503, 0.2636974443387006, 0.4565096870109985, 3, 5, 68, 56, 79, 45, 91),
	(7935610688056924235, 0, 0, 0, 0, 18000000, -3697862.6721226214, 0, 0.27528750810336733, 0, 6, 45, NULL, 68, 0, 91),
	(3601267618783014338, 0, 0, 0, 30799886, 0, 0, NULL, NULL, 0, 0, 301, NULL, NULL, 299, 350),
	(3601267618783014338, 25643387, 0, 0, 0, 27643387, -21658069.5341023, NULL, NULL, 0, 1, 351, NULL, 355, 350, 401),
	(3601267618783014338, 27643387, 0, 0, 3778668, 0, 0, NULL, NULL, 0, 0, 355, NULL, NULL, 351, 401),
	(3601267618783014338, -3000000, 3000000, 0, 2395801, 3713, -949.8201438203241, NULL, NULL, 1, 1, 101, 1, 123, 0, 187),
	(3601267618783014338, 4151399, 0, 0, 44115315, 0, 0, NULL, NULL, 0, 0, 236, NULL, NULL, 187, 299),
	(3601267618783014338, 6625292, 0, 0, 46634, 0, 0, NULL, NULL, 0, 0, 415, NULL, NULL, 401, 451),
	(3601267618783014338, 104842284, 27643387, -21220116.095623765, 0, 75821066, -44365516.16715171, NULL, NULL, 2, 3, 401, 351, 502, 350, 602),
	(8574602641382637380, 20000000, 0, 0, 3000000, 0, 0, NULL, NULL, 0, 0, 1, NULL, NULL, 0, 2),
	(1394167262154208825, 203000000, 0, 0, 3000000, 0, 0, NULL, NULL, 0, 0, 1, NULL, NULL, 0, 2),
	(7296781110665341656, 30000000, 0, 0, 0, 0, 0, NULL, NULL, 0, 0, 23, NULL, NULL, 22, 25),
	(7296781110665341656, 0, 60000000, -14692487.3427368, 0, 82000000, -41010553.19131939, NULL, NULL, 2, 2, 22, 15, 25, 0, 40),
	(5399779182180408893, 6000000, 0, 0, 0, 0, -63092975.357145734, NULL, NULL, 0, 1, 1, NULL, 2, 0, 3),
	(5399779182180408893, 0, 0, 0, 0, 0, '-Infinity', NULL, NULL, 0, 0, 2, NULL, NULL, 1, 3),
	(4564737593211498835, 0, 0, 0, 3000000, 0, 0, NULL, NULL, 0, 0, 31, NULL, NULL, 0, 32),
	(3971477053858248706, 0, 0, '-Infinity', 0, 0, 0, NULL, NULL, 0, 0, 2, NULL, NULL, 0, 4);

INSERT INTO treestore.payout VALUES
	(7296781110665341656, 1, 'José', -8000000, 8000000),
	(7296781110665341656, 1, 'desk-1', 20000000, 0),
	(7296781110665341656, 1, 'desk-2', 30000000, 0),
	(7296781110665341656, 2, 'José', 8000000, -8000000),
	(7296781110665341656, 2, 'desk-1', -20000000, 0),
	(7296781110665341656, 2, 'desk-2', -30000000, 0),
	(7296781110665341656, 3, 'José', -8000000, 8000000),
	(7296781110665341656, 3, 'desk-1', 20000000, 0),
	(7296781110665341656, 3, 'desk-2', 3452874, 0),
	(1394167262154208825, 1, 'desk-1', 203000000, 0),
	(5399779182180408893, 1, 'desk-1', 3000000, 0),
	(4564737593211498835, 1, 'desk-1', 3000000, 0);

INSERT INTO treestore."position" VALUES
	(3601267618783014338, 'desk-1', 187, 601, 10576028, 6631171),
	(3601267618783014338, 'desk-1', 0, 1, 0, 620416),
	(3601267618783014338, 'desk-1', 601, 602, 24268, 794618),
	(3601267618783014338, 'desk-1', 123, 187, 3713, 36995),
	(3601267618783014338, 'desk-1', 350, 451, 58619746, 11688950),
	(3601267618783014338, 'desk-1', 299, 350, 28633750, 2555277),
	(3601267618783014338, 'desk-1', 451, 502, 29363888, 2197443),
	(3601267618783014338, 'desk-1', 187, 299, -6140773, -788480),
	(3601267618783014338, 'desk-1', 502, 601, -5369485, -618132),
	(623814728401484511, 'desk-1', 1, 2, 25000000, 8461299),
	(623814728401484511, 'José', 0, 1, 2939661, 920198),
	(623814728401484511, 'José', 2, 3, 15079095, 2349659),
	(623814728401484511, 'desk-2', 0, 1, 19996109, 5870803),
	(623814728401484511, 'desk-1', 0, 1, 6000000, 1996140),
	(623814728401484511, 'José', 1, 2, 6297178, 2633848),
	(7935610688056924235, 'José', 181, 182, 23301050, 4000000),
	(7935610688056924235, 'desk-1', 59, 90, 9000000, 1775047),
	(3971477053858248706, 'desk-2', 4, 10, 7000000, 1811378),
	(3601267618783014338, 'member-8fb6c50aeced', 301, 401, 32799886, 9000000),
	(3601267618783014338, 'member-8fb6c50aeced', 301, 351, -2000000, -250467),
	(3601267618783014338, 'member-8fb6c50aeced', 0, 236, 1755598, 483471),
	(3601267618783014338, 'member-8fb6c50aeced', 236, 355, 27643387, 6711315),
	(3601267618783014338, 'member-8fb6c50aeced', 355, 415, 3778668, 734921),
	(3601267618783014338, 'member-ce29b95e433f', 0, 101, 0, 32232),
	(3601267618783014338, 'member-ce29b95e433f', 350, 415, 2846624, 602570),
	(3601267618783014338, 'member-ce29b95e433f', 236, 350, 16471928, 4421270),
	(3601267618783014338, 'member-ce29b95e433f', 101, 236, 2395801, 310024),
	(3601267618783014338, 'member-ce29b95e433f', 415, 602, 46634, 12354),
	(623814728401484511, 'host@example.com', 2, 3, 4000000, 759553),
	(1394167262154208825, 'member-ba7752dd604e', 1, 2, 3000000, 1507798),
	(8574602641382637380, 'moved-id', 1, 2, 2000000, 986138),
	(8574602641382637380, 'moved-id', 0, 1, 10000000, 5069307),
	(8574602641382637380, 'erased-0123456789ab', 0, 1, 5000000, 2590934),
	(8574602641382637380, 'erased-ed849c69906f', 0, 1, 5000000, 2634165),
	(8574602641382637380, 'desk-1', 1, 2, 1000000, 469712),
	(7296781110665341656, 'desk-1', 15, 25, 20000000, 14903063),
	(7296781110665341656, 'José', 20, 30, -8000000, -3735919),
	(7296781110665341656, 'desk-2', 22, 23, 30000000, 3452874),
	(1394167262154208825, 'desk-1', 0, 1, 203000000, 133685012),
	(5399779182180408893, 'desk-1', 0, 1, 6000000, 2044261),
	(4564737593211498835, 'desk-1', 31, 32, 3000000, 157689);

INSERT INTO treestore.settlement VALUES
	(7296781110665341656, 1, '2026-12-31 16:48:00.496461+00', 'resolve', '22', 42000000, NULL, NULL),
	(7296781110665341656, 2, '2026-12-31 16:48:00.498766+00', 'unresolve', NULL, -42000000, NULL, NULL),
	(7296781110665341656, 3, '2026-12-31 16:48:00.501914+00', 'resolve', '22', 15452874, 2, NULL),
	(1394167262154208825, 1, '2026-12-31 16:48:00.505253+00', 'resolve', 'yes', 203000000, NULL, NULL),
	(5399779182180408893, 1, '2026-12-31 16:48:00.521934+00', 'resolve', NULL, 3000000, NULL, '[[0, 500000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000], [2, 0]]'),
	(4564737593211498835, 1, '2026-12-31 16:48:00.527759+00', 'resolve', 'above', 3000000, NULL, NULL);

INSERT INTO treestore.trade VALUES
	(3601267618783014338, 1, '2026-12-31 16:47:58.175891+00', 31833262, 1966321, 19469, 0.049999999999999996, 0.07375016500133469, 0, 1, 'desk-1', 'draws', 'bet c85e15413cc3609b66e748e105e28d51 legs 4', NULL, NULL, NULL),
	(3601267618783014338, 2, '2026-12-31 16:47:58.175891+00', 1287187, 122613, 1214, 0.09359998332618093, 0.09502982514183933, 123, 187, 'desk-1', NULL, NULL, 1, NULL, NULL),
	(3601267618783014338, 3, '2026-12-31 16:47:58.175891+00', 10576028, 6631171, 65656, 0.6045197583115891, 0.6368851886050346, 187, 601, 'desk-1', NULL, NULL, 1, NULL, NULL),
	(3601267618783014338, 4, '2026-12-31 16:47:58.175891+00', 64172588, 4398170, 43547, 0.04468976566347919, 0.09728570514376528, 601, 602, 'desk-1', NULL, NULL, 1, NULL, NULL),
	(3601267618783014338, 5, '2026-12-31 16:47:58.185175+00', 28633750, 2555277, 25300, 0.07413731842282581, 0.1041037140500045, 299, 350, 'desk-1', 'rethink', 'rebalance 99c3637d2c9d3fe5402e512f8be47b48 legs 8', NULL, NULL, NULL),
	(3601267618783014338, 6, '2026-12-31 16:47:58.185175+00', 58619746, 11688950, 115733, 0.1420689686566216, 0.26194459540459586, 350, 451, 'desk-1', NULL, NULL, 5, NULL, NULL),
	(3601267618783014338, 7, '2026-12-31 16:47:58.185175+00', 29363888, 2197443, 21757, 0.06171413104006557, 0.08788982931750008, 451, 502, 'desk-1', NULL, NULL, 5, NULL, NULL),
	(3601267618783014338, 8, '2026-12-31 16:47:58.185175+00', -31833262, -1345905, 13595, 0.05169663652855042, 0.034781799405032336, 0, 1, 'desk-1', NULL, NULL, 5, NULL, NULL),
	(3601267618783014338, 9, '2026-12-31 16:47:58.185175+00', -1283474, -85618, 865, 0.06790833337548022, 0.06685943312916817, 123, 187, 'desk-1', NULL, NULL, 5, NULL, NULL),
	(3601267618783014338, 10, '2026-12-31 16:47:58.185175+00', -6140773, -788480, 7965, 0.13424905714452734, 0.125235500495632, 187, 299, 'desk-1', NULL, NULL, 5, NULL, NULL),
	(3601267618783014338, 11, '2026-12-31 16:47:58.185175+00', -5369485, -618132, 6244, 0.1199020456796441, 0.1127267758459684, 502, 601, 'desk-1', NULL, NULL, 5, NULL, NULL),
	(3601267618783014338, 12, '2026-12-31 16:47:58.185175+00', -64148320, -3603552, 36400, 0.08171468223149089, 0.03720145101854243, 601, 602, 'desk-1', NULL, NULL, 5, NULL, NULL),
	(623814728401484511, 1, '2026-12-31 16:47:58.199714+00', 5026288, 1379858, 0, 0.25, 0.29999999406100974, 0, 1, 'desk-2', 'fills-later', 'place 0 1 shares 20000000 limit 300000 expires None order 1', NULL, 1, NULL),
	(623814728401484511, 2, '2026-12-31 16:47:58.205083+00', 25000000, 8461299, 0, 0.23333333531299671, 0.4450068235148475, 1, 2, 'desk-1', 'meets-it', 'shares 25000000', NULL, NULL, NULL),
	(623814728401484511, 3, '2026-12-31 16:47:58.205083+00', 12087569, 3626270, 0, 0.29999999406100974, 0.29999999734011273, 0, 1, 'desk-2', NULL, NULL, NULL, 1, 2),
	(623814728401484511, 4, '2026-12-31 16:47:58.212549+00', 2939661, 920198, 0, 0.29999999734011273, 0.3317424312043656, 0, 1, 'José', 'odds', 'bet ede737c69ea47dd89b4624e4ac31078e legs 3', NULL, NULL, NULL),
	(623814728401484511, 5, '2026-12-31 16:47:58.212549+00', 3797178, 1687384, 0, 0.42482739549929566, 0.471748044500465, 1, 2, 'José', NULL, NULL, 4, NULL, NULL),
	(623814728401484511, 6, '2026-12-31 16:47:58.212549+00', 15079095, 2349659, 0, 0.11178597873503561, 0.2110393495856967, 2, 3, 'José', NULL, NULL, 4, NULL, NULL),
	(623814728401484511, 7, '2026-12-31 16:47:58.212549+00', 2882252, 864675, 0, 0.27063356765209856, 0.29999999180965536, 0, 1, 'desk-2', NULL, NULL, NULL, 1, 4),
	(623814728401484511, 8, '2026-12-31 16:47:58.231831+00', 6000000, 1996140, 0, 0.29999999180965536, 0.36649154390588057, 0, 1, 'desk-1', 'row-1', 'shares 6000000 imported', NULL, NULL, NULL),
	(623814728401484511, 9, '2026-12-31 16:47:58.231831+00', 2500000, 946464, 0, 0.36396068315707003, 0.39335899285281417, 1, 2, 'José', 'row-2', 'shares 2500000 imported', NULL, NULL, NULL),
	(7935610688056924235, 1, '2026-12-31 16:47:58.234086+00', 23301050, 4000000, 0, 0.05, 0.28877777286552303, 181, 182, 'José', 'never', 'spend 4000000', NULL, NULL, NULL),
	(7935610688056924235, 2, '2026-12-31 16:47:58.235308+00', 9000000, 1775047, 0, 0.154566460024359, 0.2361802023768417, 59, 90, 'desk-1', 'at-once', 'place 59 90 shares 9000000 limit 500000 expires None order 1', NULL, 1, NULL),
	(3971477053858248706, 1, '2026-12-31 16:47:58.237692+00', 7000000, 1811378, 0, 0.2375, 0.2808234723403293, 4, 10, 'desk-2', 'small-hours', 'shares 7000000', NULL, NULL, NULL),
	(3601267618783014338, 13, '2026-12-31 16:47:58.259799+00', 32799886, 9000000, 89109, 0.23096385096705155, 0.31511182204972216, 301, 401, 'member-8fb6c50aeced', 'f717fac8ceb380f70a2a:order-1', 'spend 9000000', NULL, NULL, NULL),
	(3601267618783014338, 14, '2026-12-31 16:47:58.297756+00', -2000000, -250467, 2530, 0.12794026022996, 0.1250663505795925, 301, 351, 'member-8fb6c50aeced', 'f717fac8ceb380f70a2a:order-2', 'shares -2000000', NULL, NULL, NULL),
	(3601267618783014338, 15, '2026-12-31 16:47:58.334764+00', 1755598, 483471, 4787, 0.27040134721650133, 0.2749290494451881, 0, 236, 'member-8fb6c50aeced', 'f717fac8ceb380f70a2a:order-3', 'bet a25e9783fb637e9d021fd48de23c9cdb legs 3', NULL, NULL, NULL),
	(3601267618783014338, 16, '2026-12-31 16:47:58.334764+00', 27643387, 6711315, 66449, 0.20863929894484326, 0.2741523233568553, 236, 355, 'member-8fb6c50aeced', NULL, NULL, 15, NULL, NULL),
	(3601267618783014338, 17, '2026-12-31 16:47:58.334764+00', 3778668, 734921, 7277, 0.1887652599692288, 0.19640552457167623, 355, 415, 'member-8fb6c50aeced', NULL, NULL, 15, NULL, NULL),
	(3601267618783014338, 18, '2026-12-31 16:47:58.467102+00', 3000000, 378480, 3748, 0.12278853011683297, 0.12705297548453343, 0, 101, 'member-ce29b95e433f', 'e6353e256c0c5337ba94:order-1', 'shares 3000000', NULL, NULL, NULL),
	(3601267618783014338, 19, '2026-12-31 16:47:58.493984+00', 2395801, 310024, 3070, 0.12638807369684293, 0.12986840993591195, 101, 236, 'member-ce29b95e433f', 'e6353e256c0c5337ba94:order-2', 'rebalance 611cff50d6f36f56c1f6d2641f751b95 legs 5', NULL, NULL, NULL),
	(3601267618783014338, 20, '2026-12-31 16:47:58.493984+00', 16471928, 4421270, 43775, 0.245220182662792, 0.28698775367866114, 236, 350, 'member-ce29b95e433f', NULL, NULL, 19, NULL, NULL),
	(3601267618783014338, 21, '2026-12-31 16:47:58.493984+00', 2846624, 602570, 5967, 0.20652723087425284, 0.21265961994351604, 350, 415, 'member-ce29b95e433f', NULL, NULL, 19, NULL, NULL),
	(3601267618783014338, 22, '2026-12-31 16:47:58.493984+00', 46634, 12354, 123, 0.26221680938658365, 0.26233415069159094, 415, 602, 'member-ce29b95e433f', NULL, NULL, 19, NULL, NULL),
	(3601267618783014338, 23, '2026-12-31 16:47:58.493984+00', -3000000, -346248, 3498, 0.11860127363275806, 0.11458326847079849, 0, 101, 'member-ce29b95e433f', NULL, NULL, 19, NULL, NULL),
	(623814728401484511, 10, '2026-12-31 16:47:58.534416+00', 4000000, 759553, 0, 0.17483077616313392, 0.2055811536221692, 2, 3, 'host@example.com', '61c0ee79db216f84107d:order-1', 'shares 4000000', NULL, NULL, NULL),
	(1394167262154208825, 1, '2026-12-31 16:47:58.622729+00', 3000000, 1507798, 0, 0.5, 0.5051984165359327, 1, 2, 'member-ba7752dd604e', 'f93bf8e9ec8e85057b0a:order-1', 'shares 3000000', NULL, NULL, NULL),
	(8574602641382637380, 1, '2026-12-31 16:47:58.719078+00', 5000000, 2521660, 0, 0.5, 0.5086634726094571, 0, 1, 'moved-id', '5ce799386c999eb72a46:order-1', 'shares 5000000', NULL, NULL, NULL),
	(8574602641382637380, 2, '2026-12-31 16:47:58.736905+00', 2000000, 986138, 0, 0.4913365273905428, 0.4948015834640674, 1, 2, 'moved-id', '5ce799386c999eb72a46:order-2', 'shares 2000000', NULL, NULL, NULL),
	(8574602641382637380, 3, '2026-12-31 16:47:58.806863+00', 5000000, 2547647, 0, 0.5051984165359327, 0.5138593924401896, 0, 1, 'moved-id', '93a58549c461b9b098c8:order-1', 'shares 5000000', NULL, NULL, NULL),
	(8574602641382637380, 4, '2026-12-31 16:47:58.848122+00', 5000000, 2590934, 0, 0.5138593924401896, 0.5225120529188375, 0, 1, 'erased-0123456789ab', '0acbe61a55077bcf754d:order-1', 'shares 5000000', NULL, NULL, NULL),
	(8574602641382637380, 5, '2026-12-31 16:47:58.907282+00', 5000000, 2634165, 0, 0.5225120529188375, 0.5311512235175825, 0, 1, 'erased-ed849c69906f', 'c1ab2e558c55746cd739:order-1', 'shares 5000000', NULL, NULL, NULL),
	(8574602641382637380, 6, '2026-12-31 16:47:58.970799+00', 1000000, 469712, 0, 0.4688487764824174, 0.47057528402397764, 1, 2, 'desk-1', '0123456789abcdef0123:of-the-library', 'shares 1000000', NULL, NULL, NULL),
	(7296781110665341656, 1, '2026-12-31 16:48:00.480124+00', 20000000, 14903063, 0, 0.5923960076471722, 0.8654560201999805, 15, 25, 'desk-1', NULL, NULL, NULL, NULL, NULL),
	(7296781110665341656, 2, '2026-12-31 16:48:00.491959+00', -8000000, -3735919, 0, 0.49170698266635926, 0.4423804645879425, 20, 30, 'José', NULL, NULL, NULL, NULL, NULL),
	(7296781110665341656, 3, '2026-12-31 16:48:00.493974+00', 30000000, 3452874, 0, 0.08096819711512111, 0.15636575585596366, 22, 23, 'desk-2', NULL, NULL, NULL, NULL, NULL),
	(1394167262154208825, 2, '2026-12-31 16:48:00.503441+00', 203000000, 133685012, 0, 0.4948015834640674, 0.8, 0, 1, 'desk-1', NULL, NULL, NULL, NULL, NULL),
	(5399779182180408893, 1, '2026-12-31 16:48:00.506613+00', 6000000, 2044261, 0, 0.3333333333333333, 0.34813879132162917, 0, 1, 'desk-1', NULL, NULL, NULL, NULL, NULL),
	(4564737593211498835, 1, '2026-12-31 16:48:00.523828+00', 3000000, 157689, 0, 0.05, 0.05520676710148519, 31, 32, 'desk-1', NULL, NULL, NULL, NULL, NULL);

ALTER TABLE ONLY treestore.account
    ADD CONSTRAINT account_pkey PRIMARY KEY (trader);

ALTER TABLE ONLY treestore.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);

ALTER TABLE ONLY treestore.credential
    ADD CONSTRAINT credential_pkey PRIMARY KEY (sha256);

ALTER TABLE ONLY treestore.empty_deal
    ADD CONSTRAINT empty_deal_pkey PRIMARY KEY (market_id, key);

ALTER TABLE ONLY treestore.event
    ADD CONSTRAINT event_pkey PRIMARY KEY (market_id, number);

ALTER TABLE ONLY treestore.ledger
    ADD CONSTRAINT ledger_pkey PRIMARY KEY (trader, seq);

ALTER TABLE ONLY treestore.limit_order
    ADD CONSTRAINT limit_order_pkey PRIMARY KEY (market_id, id);

ALTER TABLE ONLY treestore.market
    ADD CONSTRAINT market_name_key UNIQUE (name);

ALTER TABLE ONLY treestore.market
    ADD CONSTRAINT market_pkey PRIMARY KEY (id);

ALTER TABLE ONLY treestore.market_state
    ADD CONSTRAINT market_state_pkey PRIMARY KEY (market_id);

ALTER TABLE ONLY treestore.member
    ADD CONSTRAINT member_folded_key UNIQUE (folded);

ALTER TABLE ONLY treestore.member
    ADD CONSTRAINT member_pkey PRIMARY KEY (trader);

ALTER TABLE ONLY treestore.node
    ADD CONSTRAINT node_pkey PRIMARY KEY (market_id, split);

ALTER TABLE ONLY treestore.payout
    ADD CONSTRAINT payout_pkey PRIMARY KEY (market_id, settlement, trader);

ALTER TABLE ONLY treestore."position"
    ADD CONSTRAINT position_pkey PRIMARY KEY (market_id, trader, low, high);

ALTER TABLE ONLY treestore.settlement
    ADD CONSTRAINT settlement_pkey PRIMARY KEY (market_id, number);

ALTER TABLE ONLY treestore.site
    ADD CONSTRAINT site_pkey PRIMARY KEY (one);

ALTER TABLE ONLY treestore.trade
    ADD CONSTRAINT trade_pkey PRIMARY KEY (market_id, seq);

CREATE INDEX credential_trader ON treestore.credential USING btree (trader);

CREATE UNIQUE INDEX ledger_key ON treestore.ledger USING btree (trader, key) WHERE (key IS NOT NULL);

CREATE INDEX ledger_market ON treestore.ledger USING btree (market_id) WHERE (market_id IS NOT NULL);

CREATE INDEX limit_order_expiry ON treestore.limit_order USING btree (market_id, expires_at) WHERE ((status = 'open'::text) AND (expires_at IS NOT NULL));

CREATE INDEX limit_order_mark ON treestore.limit_order USING btree (market_id, mark) WHERE (mark IS NOT NULL);

CREATE INDEX limit_order_trader ON treestore.limit_order USING btree (market_id, trader, status) WHERE (low < high);

CREATE INDEX position_trader ON treestore."position" USING btree (trader, market_id) WHERE (low < high);

CREATE UNIQUE INDEX trade_key ON treestore.trade USING btree (market_id, key) WHERE (key IS NOT NULL);

CREATE INDEX trade_trader ON treestore.trade USING btree (market_id, trader, seq);

CREATE TRIGGER append_only BEFORE UPDATE ON treestore.empty_deal FOR EACH ROW EXECUTE FUNCTION treestore.refuse_unless_renamed();

CREATE TRIGGER append_only BEFORE UPDATE ON treestore.event FOR EACH STATEMENT EXECUTE FUNCTION treestore.refuse_change();

CREATE TRIGGER append_only BEFORE DELETE OR UPDATE ON treestore.ledger FOR EACH ROW EXECUTE FUNCTION treestore.refuse_unless_renamed();

CREATE TRIGGER append_only BEFORE DELETE OR UPDATE ON treestore.payout FOR EACH ROW EXECUTE FUNCTION treestore.refuse_unless_renamed();

CREATE TRIGGER append_only BEFORE UPDATE ON treestore.settlement FOR EACH STATEMENT EXECUTE FUNCTION treestore.refuse_change();

CREATE TRIGGER append_only BEFORE DELETE OR UPDATE ON treestore.trade FOR EACH ROW EXECUTE FUNCTION treestore.refuse_unless_renamed();

CREATE TRIGGER kept_once_traded BEFORE DELETE ON treestore.empty_deal FOR EACH ROW EXECUTE FUNCTION treestore.refuse_if_traded();

CREATE TRIGGER kept_once_traded BEFORE DELETE ON treestore.event FOR EACH ROW EXECUTE FUNCTION treestore.refuse_if_traded();

CREATE TRIGGER kept_once_traded BEFORE DELETE ON treestore.market_state FOR EACH ROW EXECUTE FUNCTION treestore.refuse_if_traded();

CREATE TRIGGER kept_once_traded BEFORE DELETE ON treestore.settlement FOR EACH ROW EXECUTE FUNCTION treestore.refuse_if_traded();

CREATE TRIGGER never_emptied BEFORE TRUNCATE ON treestore.event FOR EACH STATEMENT EXECUTE FUNCTION treestore.refuse_change();

CREATE TRIGGER never_emptied BEFORE TRUNCATE ON treestore.ledger FOR EACH STATEMENT EXECUTE FUNCTION treestore.refuse_change();

CREATE TRIGGER never_emptied BEFORE TRUNCATE ON treestore.payout FOR EACH STATEMENT EXECUTE FUNCTION treestore.refuse_change();

CREATE TRIGGER never_emptied BEFORE TRUNCATE ON treestore.settlement FOR EACH STATEMENT EXECUTE FUNCTION treestore.refuse_change();

CREATE TRIGGER never_emptied BEFORE TRUNCATE ON treestore.trade FOR EACH STATEMENT EXECUTE FUNCTION treestore.refuse_change();

ALTER TABLE ONLY treestore.credential
    ADD CONSTRAINT credential_trader_fkey FOREIGN KEY (trader) REFERENCES treestore.member(trader) ON UPDATE CASCADE;

ALTER TABLE ONLY treestore.market_state
    ADD CONSTRAINT market_state_market_id_fkey FOREIGN KEY (market_id) REFERENCES treestore.market(id);

ALTER TABLE ONLY treestore.settlement
    ADD CONSTRAINT settlement_market_id_fkey FOREIGN KEY (market_id) REFERENCES treestore.market(id);

GRANT UPDATE(name) ON TABLE treestore.market TO postgres;

GRANT UPDATE(definition) ON TABLE treestore.market TO postgres;

-- PostgreSQL database dump complete

