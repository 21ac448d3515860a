-- PostgreSQL database dump

-- Dumped from database version 15.20 (Debian 15.20-0+deb12u1)
-- Dumped by pg_dump version 15.20 (Debian 15.20-0+deb12u1)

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

SET default_tablespace = '';

SET default_table_access_method = heap;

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
    request text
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
        SELECT market, 0, d.at, 0, 0, 0, 0, 0, 0, 0, d.trader, d.key, d.request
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
BEGIN
    SELECT s.stamp, s.root_split INTO stamp, root
    FROM treestore.market_state s WHERE s.market_id = market;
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
    reserved_micro numeric DEFAULT 0 NOT NULL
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
    SELECT a.trader, free.entries, free.balance_micro, free.reserved_micro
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

CREATE FUNCTION treestore.lock_state(id bigint, lock integer[], wait_ms integer, OUT status text, OUT trades bigint, OUT settlement integer, OUT root_shares_micro text, OUT volume_micro text, OUT closes_at_us bigint, OUT now_us bigint) RETURNS record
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

CREATE FUNCTION treestore.open_account(name text, wait_ms integer) RETURNS void
    LANGUAGE plpgsql
    SET lock_timeout TO '0'
    AS $$
DECLARE
    done text := set_config('lock_timeout', wait_ms::text, true);
BEGIN
    INSERT INTO treestore.account (trader) VALUES (name) ON CONFLICT DO NOTHING;
END $$;

CREATE FUNCTION treestore.paths(market bigint, ticks numeric[], root numeric DEFAULT NULL::numeric) RETURNS TABLE(split text, left_split text, left_height smallint, left_shares bigint, left_peak bigint, left_rest text, right_split text, right_height smallint, right_shares bigint, right_peak bigint, right_rest text, place text)
    LANGUAGE plpgsql STABLE
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET extra_float_digits TO '1'
    AS $$
BEGIN
    IF root IS NULL THEN
        SELECT s.root_split INTO root FROM treestore.market_state s WHERE s.market_id = market;
    END IF;
    IF root IS NOT NULL THEN
        RETURN QUERY
        WITH RECURSIVE path AS (
            SELECT n.ctid AS at, n.*, ticks AS inside, 0 AS level
            FROM treestore.node n WHERE n.market_id = market AND n.split = root
            UNION ALL
            SELECT child.*, p.level + 1 FROM path p, LATERAL (
                SELECT n.ctid, n.*,
                       CASE WHEN p.inside[cardinality(p.inside)] < p.split THEN p.inside
                            ELSE p.inside[:width_bucket(p.split - 1, p.inside)] END
                FROM treestore.node n
                WHERE n.market_id = market AND n.split = p.left_split AND p.inside[1] < p.split
                UNION ALL
                SELECT n.ctid, n.*,
                       CASE WHEN p.inside[1] > p.split THEN p.inside
                            ELSE p.inside[width_bucket(p.split, p.inside) + 1:] END
                FROM treestore.node n
                WHERE n.market_id = market AND n.split = p.right_split
                  AND p.inside[cardinality(p.inside)] > p.split
                OFFSET 0
            ) child
            WHERE p.level < 256  -- no sound tree is deeper, and a damaged one may loop
        )
        SELECT p.split::text,
               p.left_split::text, p.left_height, p.left_shares_micro, p.left_peak_micro,
               p.left_rest_micro::text,
               p.right_split::text, p.right_height, p.right_shares_micro, p.right_peak_micro,
               p.right_rest_micro::text, p.at::text
        FROM path p;
    END IF;
    IF NOT FOUND THEN
        RETURN NEXT;
    END IF;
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

CREATE FUNCTION treestore.store_trades(market bigint, before bigint, after bigint, root numeric, root_shares numeric, made json, made_at timestamp with time zone, count bigint, collected numeric, fees numeric, volume numeric) RETURNS bigint
    LANGUAGE plpgsql
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    AS $$
BEGIN
    UPDATE treestore.market_state
    SET stamp = after, root_split = root, root_shares_micro = root_shares, trades = trades + count,
        collected_micro = collected_micro + collected, fees_micro = fees_micro + fees,
        volume_micro = volume_micro + volume
    WHERE market_id = market AND stamp = before;
    IF NOT FOUND THEN
        RAISE serialization_failure USING MESSAGE = 'the tree changed under the market''s lock';
    END IF;

    WITH logged AS (
        INSERT INTO treestore.trade
        SELECT market, t.seq, made_at, t.shares_micro, t.cost_micro, t.fee_micro, t.price_before,
               t.price_after, t.low, t.high, t.trader, t.key, t.request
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

CREATE FUNCTION treestore.write_trades(bigint, bigint, bigint, numeric, numeric, json, timestamp with time zone, bigint, numeric, numeric, numeric) RETURNS bigint
    LANGUAGE sql
    RETURN treestore.store_trades($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11);

CREATE TABLE treestore.alembic_version (
    version_num character varying(32) NOT NULL
);

CREATE TABLE treestore.edit (
    market_id bigint NOT NULL,
    number integer NOT NULL,
    at timestamp with time zone NOT NULL,
    trades bigint NOT NULL,
    field text NOT NULL,
    before text,
    after text,
    CONSTRAINT edit_field_check CHECK ((field = ANY (ARRAY['name'::text, 'title'::text, 'closes_at'::text])))
);

CREATE TABLE treestore.empty_deal (
    market_id bigint NOT NULL,
    key text NOT NULL COLLATE pg_catalog."C",
    at timestamp with time zone NOT NULL,
    trader text NOT NULL COLLATE pg_catalog."C",
    request text NOT NULL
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
    stamp bigint DEFAULT 0 NOT NULL
)
WITH (fillfactor='20');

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
    CONSTRAINT settlement_kind_check CHECK ((kind = ANY (ARRAY['resolve'::text, 'void'::text, 'unresolve'::text])))
);

INSERT INTO treestore.account VALUES
	('desk-3', 9, 250983530, 0),
	('José', 11, 297044795, 2000000),
	('desk-1', 13, 837194258, 0),
	('desk-2', 11, 291731723, 0);

INSERT INTO treestore.alembic_version VALUES
	('0002');

INSERT INTO treestore.edit VALUES
	(7156803857463619263, 1, '2026-12-24 15:56:05.900759+00', 20, 'title', 'S&P 500', 'S&P 500 close'),
	(7156803857463619263, 2, '2026-12-24 15:56:05.900759+00', 20, 'closes_at', '2999-01-01T16:00:00+00:00', NULL),
	(3836848017126728796, 1, '2026-12-24 15:56:05.929535+00', 3, 'name', 'draft', 'corrected'),
	(3836848017126728796, 2, '2026-12-24 15:56:05.929535+00', 3, 'closes_at', NULL, '2999-01-01T00:00:00+00:00');

INSERT INTO treestore.empty_deal VALUES
	(7156803857463619263, 'empty', '2026-12-24 15:56:05.319766+00', 'nobody', 'cash out legs 0'),
	(7156803857463619263, 'no-legs', '2026-12-24 15:56:05.324053+00', 'desk-1', 'payoff e3b0c44298fc1c149afbf4c8996fb924 legs 0');

INSERT INTO treestore.ledger VALUES
	('desk-2', 1, '2026-12-24 15:56:05.034313+00', 'deposit', 300000000, 0, 300000000, 0, NULL, NULL, NULL),
	('desk-3', 1, '2026-12-24 15:56:05.037299+00', 'deposit', 300000000, 0, 300000000, 0, NULL, NULL, NULL),
	('José', 1, '2026-12-24 15:56:05.039854+00', 'deposit', 300000000, 0, 300000000, 0, NULL, NULL, NULL),
	('desk-1', 1, '2026-12-24 15:56:05.043257+00', 'deposit', 900000000, 0, 900000000, 0, NULL, NULL, 'wire-1'),
	('desk-1', 2, '2026-12-24 15:56:05.052035+00', 'trade', -30000000, 0, 870000000, 0, 7156803857463619263, 1, NULL),
	('desk-2', 2, '2026-12-24 15:56:05.061003+00', 'trade', -2198955, 0, 297801045, 0, 7156803857463619263, 2, NULL),
	('desk-1', 3, '2026-12-24 15:56:05.070084+00', 'trade', 870814, 0, 870870814, 0, 7156803857463619263, 3, NULL),
	('desk-1', 4, '2026-12-24 15:56:05.077321+00', 'trade', 5864390, 0, 876735204, 0, 7156803857463619263, 4, NULL),
	('José', 2, '2026-12-24 15:56:05.084988+00', 'trade', 989231, 0, 300989231, 0, 7156803857463619263, 6, NULL),
	('José', 3, '2026-12-24 15:56:05.085029+00', 'trade', -973244, 0, 300015987, 0, 7156803857463619263, 5, NULL),
	('José', 4, '2026-12-24 15:56:05.085037+00', 'trade', -814485, 2000000, 299201502, 2000000, 7156803857463619263, 7, NULL),
	('desk-2', 3, '2026-12-24 15:56:05.093398+00', 'trade', -215148, 0, 297585897, 0, 7156803857463619263, 8, NULL),
	('desk-2', 4, '2026-12-24 15:56:05.093432+00', 'trade', -470705, 0, 297115192, 0, 7156803857463619263, 9, NULL),
	('desk-2', 5, '2026-12-24 15:56:05.09344+00', 'trade', -819008, 0, 296296184, 0, 7156803857463619263, 10, NULL),
	('desk-2', 6, '2026-12-24 15:56:05.093446+00', 'trade', -4163680, 0, 292132504, 0, 7156803857463619263, 11, NULL),
	('desk-3', 2, '2026-12-24 15:56:05.273346+00', 'trade', -1493541, 0, 298506459, 0, 7156803857463619263, 12, NULL),
	('desk-3', 3, '2026-12-24 15:56:05.273415+00', 'trade', -12044529, 0, 286461930, 0, 7156803857463619263, 13, NULL),
	('desk-3', 4, '2026-12-24 15:56:05.273428+00', 'trade', -20204125, 0, 266257805, 0, 7156803857463619263, 14, NULL),
	('desk-3', 5, '2026-12-24 15:56:05.273439+00', 'trade', -5168936, 0, 261088869, 0, 7156803857463619263, 15, NULL),
	('desk-3', 6, '2026-12-24 15:56:05.273448+00', 'trade', -703555, 0, 260385314, 0, 7156803857463619263, 16, NULL),
	('desk-3', 7, '2026-12-24 15:56:05.313156+00', 'trade', -1711466, 0, 258673848, 0, 7156803857463619263, 17, NULL),
	('desk-3', 8, '2026-12-24 15:56:05.313215+00', 'trade', -3390730, 0, 255283118, 0, 7156803857463619263, 18, NULL),
	('desk-3', 9, '2026-12-24 15:56:05.313228+00', 'trade', -4299588, 0, 250983530, 0, 7156803857463619263, 19, NULL),
	('desk-1', 5, '2026-12-24 15:56:05.351062+00', 'trade', -16779435, 0, 859955769, 0, 4726218624426809384, 1, NULL),
	('desk-1', 6, '2026-12-24 15:56:05.351121+00', 'trade', -7662413, 0, 852293356, 0, 4726218624426809384, 2, NULL),
	('desk-1', 7, '2026-12-24 15:56:05.351141+00', 'trade', -284499, 0, 852008857, 0, 4726218624426809384, 3, NULL),
	('desk-1', 8, '2026-12-24 15:56:05.351158+00', 'trade', -257001, 0, 851751856, 0, 4726218624426809384, 4, NULL),
	('José', 5, '2026-12-24 15:56:05.392329+00', 'trade', -274994, 0, 298926508, 2000000, 4726218624426809384, 5, NULL),
	('José', 6, '2026-12-24 15:56:05.392409+00', 'trade', -495091, 0, 298431417, 2000000, 4726218624426809384, 6, NULL),
	('José', 7, '2026-12-24 15:56:05.409407+00', 'trade', 273291, 0, 298704708, 2000000, 4726218624426809384, 7, NULL),
	('José', 8, '2026-12-24 15:56:05.409471+00', 'trade', 496792, 0, 299201500, 2000000, 4726218624426809384, 8, NULL),
	('desk-2', 7, '2026-12-24 15:56:05.821206+00', 'trade', -30011, 0, 292102493, 0, 7156803857463619263, 20, NULL),
	('desk-2', 8, '2026-12-24 15:56:05.885447+00', 'trade', -370770, 0, 291731723, 0, 4726218624426809384, 9, NULL),
	('desk-1', 9, '2026-12-24 15:56:05.913219+00', 'trade', -6944042, 0, 844807814, 0, 3836848017126728796, 1, NULL),
	('desk-1', 10, '2026-12-24 15:56:05.91893+00', 'trade', 3386444, 11000000, 848194258, 11000000, 3836848017126728796, 2, NULL),
	('José', 9, '2026-12-24 15:56:05.925969+00', 'trade', -2156705, 0, 297044795, 2000000, 3836848017126728796, 3, NULL),
	('José', 10, '2026-12-24 15:56:05.939237+00', 'resolve', 3000000, 0, 300044795, 2000000, 3836848017126728796, 1, NULL),
	('desk-1', 11, '2026-12-24 15:56:05.939237+00', 'resolve', 8000000, -11000000, 856194258, 0, 3836848017126728796, 1, NULL),
	('José', 11, '2026-12-24 15:56:05.945216+00', 'unresolve', -3000000, 0, 297044795, 2000000, 3836848017126728796, 2, NULL),
	('desk-1', 12, '2026-12-24 15:56:05.945216+00', 'unresolve', -8000000, 11000000, 848194258, 11000000, 3836848017126728796, 2, NULL),
	('desk-1', 13, '2026-12-24 15:56:05.95183+00', 'resolve', -11000000, -11000000, 837194258, 0, 3836848017126728796, 3, NULL),
	('desk-2', 9, '2026-12-24 15:56:05.957424+00', 'trade', 50171, 4000000, 291781894, 4000000, 7931024373372654086, 1, NULL),
	('desk-2', 10, '2026-12-24 15:56:05.962619+00', 'trade', -949829, 0, 290832065, 4000000, 7931024373372654086, 2, NULL),
	('desk-2', 11, '2026-12-24 15:56:05.972011+00', 'void', 899658, -4000000, 291731723, 0, 7931024373372654086, 1, NULL);

INSERT INTO treestore.market VALUES
	(4726218624426809384, 'launch', '{"maker": {"kind": "lcmm", "split": null, "budget": "100", "liquidity": null}, "prior": [[0, 1]], "title": "", "funded": true, "netted": true, "outcomes": {"low": "2027-01-01", "high": "2028-01-01", "kind": "dates"}, "fee_micro": 0, "max_loss_micro": 100000000, "liquidity_micro": [53265066.36293381, 13316266.590733452, 5326506.636293381, 2663253.3181466907, 1521859.0389409664, 951161.8993381038, 634107.9328920692, 443875.55302444845, 1775502.2120977938]}', '2026-12-24 15:56:04.776411+00'),
	(7908480221113722118, 'apart', '{"maker": {"kind": "lmsr", "budget": null, "liquidity": "20"}, "prior": [[0, 1]], "title": "", "funded": false, "netted": false, "outcomes": {"low": "0", "high": "100", "kind": "numbers", "tick": "0.5"}, "fee_micro": 20000, "max_loss_micro": 105966348, "liquidity_micro": [20000000.0]}', '2026-12-24 15:56:04.999941+00'),
	(3261712301771041188, 'huge', '{"maker": {"kind": "lmsr", "budget": null, "liquidity": "1000000000"}, "prior": [[0, 1]], "title": "", "funded": false, "netted": true, "outcomes": {"low": "0", "high": "4", "kind": "numbers", "tick": "1"}, "fee_micro": 0, "max_loss_micro": 1386294361119891, "liquidity_micro": [1000000000000000.0]}', '2026-12-24 15:56:05.005593+00'),
	(7931024373372654086, 'off', '{"maker": {"kind": "lmsr", "budget": "5", "liquidity": null}, "prior": [[0, 1]], "title": "", "funded": true, "netted": true, "outcomes": {"low": "0", "high": "1", "kind": "numbers", "tick": null}, "fee_micro": 0, "max_loss_micro": 5000000, "liquidity_micro": [72382.41365054197]}', '2026-12-24 15:56:05.013284+00'),
	(7156803857463619263, 'spx', '{"maker": {"kind": "lmsr", "budget": "1000", "liquidity": null}, "prior": [[0, 2814749767107], [131072, 2814749767107], [196608, 2814749767107], [204800, 2814749767107], [208896, 2814761113797], [210944, 2814778285828], [211968, 2814782978498], [212992, 2814788418005], [214016, 2814794718927], [215040, 2814802012803], [216064, 2814810450401], [217088, 2814820204480], [218112, 2814831472838], [219136, 2814844481797], [220160, 2814859490069], [221184, 2814876793244], [222208, 2814896728778], [223232, 2814919681614], [224256, 2814946090585], [225280, 2814976455562], [226304, 2815011345559], [227328, 2815051407798], [228352, 2815097377935], [229376, 2815150091491], [230400, 2815210496788], [231424, 2815279669336], [232448, 2815358827964], [233472, 2815449352973], [234496, 2815552806347], [235520, 2815670954312], [236544, 2815805792664], [237568, 2815959574831], [238592, 2816134843328], [239616, 2816334464681], [240640, 2816561668285], [241664, 2816820089677], [242688, 2817113818560], [243712, 2817447452053], [244736, 2817826153815], [245760, 2818255719575], [246784, 2818742649471], [247808, 2819294228344], [248832, 2819918614246], [249856, 2820624936187], [250880, 2821423402053], [251904, 2822325417435], [252928, 2823343716468], [253952, 2824492505854], [254976, 2825787622981], [256000, 2827246709799], [257024, 2828889403224], [258048, 2830737544203], [259072, 2832815406307], [260096, 2835149946027], [261120, 2837771076243], [262144, 2840711964849], [263168, 2844009360475], [264192, 2847703947567], [265216, 2851840732835], [266240, 2856469465767], [267264, 2861645095461], [268288, 2867428266558], [269312, 2873885857120], [270336, 2881091561389], [271360, 2889126520424], [272384, 2898080003969], [273408, 2908050147045], [274432, 2919144744479], [275456, 2931482107552], [276480, 2945191986044], [277504, 2960416560167], [278528, 2977311506132], [279552, 2996047139739], [280576, 3016809642293], [281600, 3039802373386], [282624, 3065247274906], [283648, 3093386371156], [284672, 3124483369519], [285696, 3158825366635], [286720, 3196724664735], [287744, 3238520702828], [288768, 3284582107719], [289792, 3335308869247], [290816, 3391134644560], [291840, 3452529195831], [292864, 3520000965620], [293888, 3594099794294], [294912, 3675419782953], [295936, 3764602305858], [296960, 3862339175263], [297984, 3969375961813], [299008, 4086515472419], [300032, 4214621388175], [301056, 4354622062792], [302080, 4507514482979], [303104, 4674368390101], [304128, 4856330562652], [305152, 5054629257714], [306176, 5270578808697], [307200, 5505584375866], [308224, 5761146844815], [309248, 6038867867032], [310272, 6340455035437], [311296, 6667727186344], [312320, 7022619818023], [313344, 7407190614502], [314368, 7823625061615], [315392, 8274242140738], [316416, 8761500084112], [317440, 9288002173261], [318464, 9856502561249], [319488, 10469912096290], [320512, 11131304123598], [321536, 11843920239352], [322560, 12611175969191], [323584, 13436666341499], [324608, 14324171323501], [325632, 15277661086459], [326656, 16301301063791], [327680, 17399456764372], [328704, 18576698300826], [329728, 19837804591074], [330752, 21187767189271], [331776, 22631793700574], [332800, 24175310732633], [333824, 25823966334767], [334848, 27583631874980], [335872, 29460403302991], [336896, 31460601747168], [337920, 33590773391514], [338944, 35857688579295], [339968, 38268340088232], [340992, 40829940523356], [342016, 43549918772673], [343040, 46435915471962], [344064, 49495777425648], [345088, 52737550931510], [346112, 56169473959038], [347136, 59799967132647], [348160, 63637623473519], [349184, 67691196856409], [350208, 71969589140893], [351232, 76481835940058], [352256, 81237090993648], [353280, 86244609116978], [354304, 91513727702023], [355328, 97053846752101], [356352, 102874407437635], [357376, 108984869166337], [358400, 115394685168095], [359424, 122113276601621], [360448, 129150005197424], [361472, 136514144459636], [362496, 144214849456908], [363520, 152261125241663], [364544, 160661793945205], [365568, 169425460605613], [366592, 178560477794177], [367616, 188074909115914], [368640, 197976491668913], [369664, 208272597556994], [370688, 218970194559722], [371712, 230075806073394], [372736, 241595470445925], [373760, 253534699838382], [374784, 265898438753967], [375808, 278691022385373], [376832, 291916134938526], [377856, 305576768099677], [378880, 319675179819873], [379904, 334212853597553], [380928, 349190458447074], [381952, 364607809745386], [382976, 380463831154878], [384000, 396756517823983], [385024, 413482901069904], [386048, 430639014750499], [387072, 448219863532847], [388096, 466219393266667], [389120, 484630463668778], [390144, 503444823523700], [391168, 522653088600858], [392192, 542244722485168], [393216, 562208020511253], [394240, 582530096984889], [395264, 603196875866382], [396288, 624193085081531], [397312, 645502254614542], [398336, 667106718525190], [399360, 688987621019645], [400384, 711124926689262], [401408, 733497435017033], [402432, 756082799233686], [403456, 778857549588886], [404480, 801797121084022], [405504, 824875885693472], [406528, 848067189081896], [407552, 871343391803851], [408576, 894675914950973], [409600, 918035290190101], [410624, 941391214114410], [411648, 964712606806328], [412672, 987967674490019], [413696, 1011123976127892], [414720, 1034148493794792], [415744, 1057007706640776], [416768, 1079667668233150], [417792, 1102094087047537], [418816, 1124252409857659], [419840, 1146107907755472], [420864, 1167625764514560], [421888, 1188771166993298], [422912, 1209509397259308], [423936, 1229805926101579], [424960, 1249626507585239], [425984, 1268937274292172], [427008, 1287704832881666], [428032, 1305896359597947], [429056, 1323479695345318], [430080, 1340423439948497], [431104, 1356697045213316], [432128, 1372270906403875], [433152, 1387116451753652], [434176, 1401206229633238], [435200, 1414513993003021], [436224, 1427014780787939], [437248, 1438684995821463], [438272, 1449502479018637], [439296, 1459446579451924], [440320, 1468498220019917], [441344, 1476639958416743], [442368, 1483856043129338], [443392, 1490132464211272], [444416, 1495456998603759], [445440, 1499819249798897], [446464, 1503210681664870], [447488, 1505624646279103], [448512, 1507056405642375], [449536, 1507503147174559], [450560, 1506963992921118], [451584, 1505440002428116], [452608, 1502934169272625], [453632, 1499451411264364], [454656, 1494998554363540], [455680, 1489584310388422], [456704, 1483219248614598], [457728, 1475915761395513], [458752, 1467688023960791], [459776, 1458551948574851], [460800, 1448525133263387], [461824, 1437626805338873], [462848, 1425877759978692], [463872, 1413300294130615], [464896, 1399918136039361], [465920, 1385756370705949], [466944, 1370841361607427], [467968, 1355200669018402], [468992, 1338862965288266], [470016, 1321857947437873], [471040, 1304216247447934], [472064, 1285969340617230], [473088, 1267149452373001], [474112, 1247789463917980], [475136, 1227922817098429], [476160, 1207583418875647], [477184, 1186805545779579], [478208, 1165623748717012], [479232, 1144072758499708], [480256, 1122187392447687], [481280, 1100002462412368], [482304, 1077552684551278], [483328, 1054872591171571], [484352, 1031996444944839], [485376, 1008958155777630], [486400, 985791200605551], [487424, 962528546358436], [488448, 939202576325367], [489472, 915845020127197], [490496, 892486887482721], [491520, 869158405934014], [492544, 845888962673375], [493568, 822707050592705], [494592, 799640218653947], [495616, 776715026656835], [496640, 753957004458379], [497664, 731390615676838], [498688, 709039225891779], [499712, 686925075331115], [500736, 665069256016097], [501760, 643491693315917], [502784, 622211131845270], [503808, 601245125620675], [504832, 580610032374833], [505856, 560321011913006], [506880, 540392028380982], [507904, 520835856300893], [508928, 501664090219566], [509952, 482887157802885], [510976, 464514336200369], [512000, 446553771495964], [513024, 429012501053924], [514048, 411896478562759], [515072, 395210601576040], [516096, 378958741345215], [517120, 363143774737692], [518144, 347767618032090], [519168, 332831262383180], [520192, 318334810749888], [521216, 304277516081669], [522240, 290657820562521], [523264, 277473395714980]], "title": "S&P 500 close", "funded": true, "netted": true, "outcomes": {"low": "0", "high": "5242.88", "kind": "numbers", "tick": "0.01"}, "fee_micro": 10000, "max_loss_micro": 1000000000, "liquidity_micro": [56258896.09629922]}', '2026-12-24 15:56:04.733574+00'),
	(3836848017126728796, 'corrected', '{"maker": {"kind": "lcmm", "split": null, "budget": "9", "liquidity": null}, "prior": [[0, 1]], "title": "", "funded": true, "netted": true, "outcomes": {"low": "0", "high": "16", "kind": "numbers", "tick": "1"}, "fee_micro": 0, "max_loss_micro": 9000000, "liquidity_micro": [5410106.403333614, 1352526.6008334034, 541010.6403333613, 811515.9605000421]}', '2026-12-24 15:56:05.009415+00');

INSERT INTO treestore.market_state VALUES
	(4726218624426809384, 9, NULL, 0, 'open', 25354120, 0, 134674560, 182, 0, 3968639916616587412),
	(7931024373372654086, 2, NULL, 1, 'void', 899658, 0, 5000000, 500000000000000000000000000000, 0, 3865678608637388955),
	(7156803857463619263, 20, NULL, 0, 'open', 80977271, 956270, 604950991, 450000, 0, 1410329792810925809),
	(3261712301771041188, 8, NULL, 0, 'open', -1999999999999995, 0, 8000000000000000, 2, -2000000000000000, 7325745361414614870),
	(7908480221113722118, 14, NULL, 0, 'open', 1031149, 339628, 61676660, 50, 0, 8665918283043015284),
	(3836848017126728796, 3, '2999-01-01 00:00:00+00', 3, 'resolved', 5714303, 0, 22000000, 8, 0, 5489027601594354602);

INSERT INTO treestore.node VALUES
	(7156803857463619263, 6000000, 2000000, -1539996.6798559574, 0, 0, -1053151.4504719442, NULL, NULL, 2, 1, 420000, 400000, 430000, 0, 440000),
	(7156803857463619263, 0, 8000000, -4629444.637814931, 56420754, 42863389, -25124179.14192664, NULL, NULL, 3, 3, 440000, 420000, 445000, 0, 450000),
	(7156803857463619263, 0, 99284143, -73477717.2888451, 0, 167507578, -58655987.13313586, NULL, NULL, 4, 5, 450000, 440000, 460000, 0, 524288),
	(7156803857463619263, 0, 0, 0, -2000000, 0, 0, NULL, NULL, 0, 0, 430000, NULL, NULL, 420000, 440000),
	(7156803857463619263, 5000000, 0, 0, 7500000, 0, 0, NULL, NULL, 0, 0, 452500, NULL, NULL, 450000, 455000),
	(7156803857463619263, 0, 10568610, -245178.24570808062, 13068610, 0, 0, NULL, NULL, 1, 0, 442500, 440064, NULL, 440000, 445000),
	(7156803857463619263, 13068610, 0, 0, 5000000, 42863389, -7963717.395195795, NULL, NULL, 0, 1, 447500, NULL, 448256, 445000, 450000),
	(7156803857463619263, 0, 13068610, -1347665.4786959267, -5000000, 47863389, -19767978.08430148, NULL, NULL, 2, 2, 445000, 442500, 447500, 440000, 450000),
	(7156803857463619263, 50363389, 0, 0, 10000000, 89245748, -18659569.26348464, NULL, NULL, 0, 1, 457500, NULL, 458752, 455000, 460000),
	(7156803857463619263, 37863389, 7500000, -1238609.2433555254, 0, 99245748, -31852087.187148597, NULL, NULL, 1, 2, 455000, 452500, 457500, 450000, 460000),
	(7156803857463619263, 28824994, 0, 0, 89245748, 0, 0, NULL, NULL, 0, 0, 470000, NULL, NULL, 460000, 472832),
	(7156803857463619263, 0, 0, 0, 10568610, 0, 0, NULL, NULL, 0, 0, 440064, NULL, NULL, 440000, 442500),
	(7156803857463619263, 10568610, 0, 0, 42863389, 0, 0, NULL, NULL, 0, 0, 448256, NULL, NULL, 447500, 450000),
	(7156803857463619263, 42863389, 0, 0, 89245748, 0, 0, NULL, NULL, 0, 0, 458752, NULL, NULL, 457500, 460000),
	(7156803857463619263, 48506641, 0, 0, 9168820, 0, 0, NULL, NULL, 0, 0, 482176, NULL, NULL, 480000, 487936),
	(7156803857463619263, 58420754, 89245748, -41405554.530660294, 106927395, 0, 0, NULL, NULL, 1, 0, 472832, 470000, NULL, 460000, 480000),
	(7156803857463619263, 0, 147666502, -41185471.30243849, 0, 125801252, -46953167.25946933, NULL, NULL, 2, 3, 480000, 472832, 487936, 460000, 524288),
	(7156803857463619263, 68261830, 99245748, -42381187.49490829, 10000000, 147666502, -54086846.13083269, NULL, NULL, 3, 4, 460000, 455000, 480000, 450000, 524288),
	(7156803857463619263, 40044434, 0, 0, 0, 110632432, -16502809.164204028, NULL, NULL, 0, 1, 499712, NULL, 511488, 487936, 524288),
	(7156803857463619263, 6000000, 48506641, -24816799.34737559, 15168820, 110632432, -35338082.98902815, NULL, NULL, 1, 2, 487936, 482176, 499712, 480000, 524288),
	(7156803857463619263, 79238333, 0, 0, 110632432, 0, 0, NULL, NULL, 0, 0, 511488, NULL, NULL, 499712, 524288),
	(4726218624426809384, 44594579, 0, 0, 0, 45722605, -3002096.2559613343, -1.6744400052426314, 1.6040722995800893, 0, 3, 91, NULL, 136, 0, 182),
	(4726218624426809384, 45722605, 0, 0, 33004968, 0, 0, -8.583975975634479, -6.196362879774342, 0, 0, 147, NULL, NULL, 136, 159),
	(4726218624426809384, 0, 45722605, -3420194.088929826, 33004968, 0, 0, 2.6472892272290274, -4.130908586516228, 1, 0, 159, 147, NULL, 136, 182),
	(4726218624426809384, 45722605, 0, 0, 0, 45722605, -6786575.785882155, -3.433590390253791, 1.9492965714185344, 0, 2, 136, NULL, 159, 91, 182),
	(7908480221113722118, 0, 0, 0, -2500000, 0, 0, NULL, NULL, 1, 0, 60, 58, NULL, 50, 80),
	(7908480221113722118, -2500000, 0, 0, -2500000, 0, 0, NULL, NULL, 0, 1, 100, NULL, 150, 80, 200),
	(4726218624426809384, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 243, NULL, NULL, 242, 244),
	(4726218624426809384, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 242, NULL, 243, 241, 244),
	(4726218624426809384, 0, 0, 0, 0, 0, 0, 0, 0, 0, 2, 241, NULL, 242, 238, 244),
	(4726218624426809384, 0, 0, 0, 0, 0, 0, 0, 0, 3, 0, 244, 241, NULL, 238, 250),
	(4726218624426809384, 0, 0, 0, 0, 0, 0, 0, 0, 0, 4, 238, NULL, 244, 227, 250),
	(4726218624426809384, 0, 0, 0, 0, 0, 0, 0, 0, 5, 0, 250, 238, NULL, 227, 273),
	(4726218624426809384, 0, 0, 0, 0, 0, 0, 0, 0, 0, 6, 227, NULL, 250, 182, 273),
	(7908480221113722118, 6000000, 0, -1631477.8828292056, 0, -2500000, 0, NULL, NULL, 2, 2, 80, 60, 100, 50, 200),
	(7908480221113722118, 0, 9000000, -4121342.8380770036, 0, 6000000, -6924629.1086257035, NULL, NULL, 3, 3, 50, 20, 80, 0, 200),
	(7908480221113722118, 0, 0, 0, 0, 0, 0, NULL, NULL, 0, 0, 150, NULL, NULL, 100, 200),
	(3261712301771041188, 0, 0, 0, 0, 0, 0, NULL, NULL, 0, 0, 2, NULL, NULL, 0, 4),
	(4726218624426809384, 1382808, 0, 0, 2000000, 0, 0, -0.05192176014868427, -0.07509612346570785, 7, 0, 273, 227, NULL, 182, 365),
	(4726218624426809384, 0, 45722605, -2048580.2748238463, 0, 2000000, -305121.972956564, 1.0932499843354018, 0.042426256526056395, 4, 8, 182, 91, 273, 0, 365),
	(3836848017126728796, 0, 0, 0, 8000000, 0, 0, 0, -5.914855940778199, 0, 0, 2, NULL, NULL, 0, 4),
	(3836848017126728796, 8000000, 0, 0, 0, 0, 0, -2.9574279703890993, 0, 0, 0, 12, NULL, NULL, 8, 16),
	(7908480221113722118, 3000000, 0, 0, 0, 0, 0, NULL, NULL, 0, 0, 25, NULL, NULL, 20, 50),
	(7908480221113722118, 0, 0, 0, -1000000, 0, 0, NULL, NULL, 0, 0, 5, NULL, NULL, 1, 20),
	(7908480221113722118, 0, 3000000, -890379.1642717255, 6000000, 3000000, -2467699.386593112, NULL, NULL, 2, 1, 20, 1, 25, 0, 50),
	(3836848017126728796, 3000000, 8000000, -933854.3826191585, 8000000, 3000000, -797790.3279204188, 1.5031665975646442, -2.143318410280404, 1, 1, 4, 2, 6, 0, 8),
	(3836848017126728796, 0, 11000000, -864966.9434608319, -11000000, 8000000, -1737994.9085088426, 2.497802520185589, 2.8987735704529123, 2, 1, 8, 4, 12, 0, 16),
	(3836848017126728796, 3000000, 0, 0, 0, 0, 0, -2.218070977791825, 0, 0, 0, 6, NULL, NULL, 4, 8),
	(7931024373372654086, -3000000, 0, 0, 1000000, 0, 0, NULL, NULL, 0, 0, 750000000000000000000000000000, NULL, NULL, 500000000000000000000000000000, 1000000000000000000000000000000),
	(7931024373372654086, 0, 0, 0, -4000000, 0, 0, NULL, NULL, 0, 0, 250000000000000000000000000000, NULL, NULL, 0, 500000000000000000000000000000),
	(7931024373372654086, 0, 0, -50171.665943996864, 0, 1000000, -50171.665943996864, NULL, NULL, 1, 1, 500000000000000000000000000000, 250000000000000000000000000000, 750000000000000000000000000000, 0, 1000000000000000000000000000000),
	(7908480221113722118, 0, 0, 0, 3000000, 0, -785278.4688828185, NULL, NULL, 0, 1, 1, NULL, 5, 0, 20),
	(7908480221113722118, 0, 0, 0, 0, 0, 0, NULL, NULL, 0, 0, 58, NULL, NULL, 50, 60),
	(7156803857463619263, 2000000, 0, 0, 0, 0, 0, NULL, NULL, 0, 0, 410000, NULL, NULL, 400000, 420000),
	(7156803857463619263, 0, 0, 0, 0, 2000000, -1114490.114350863, NULL, NULL, 0, 1, 400000, NULL, 410000, 0, 420000);

INSERT INTO treestore.payout VALUES
	(3836848017126728796, 1, 'José', 3000000, 0),
	(3836848017126728796, 1, 'desk-1', 8000000, 11000000),
	(3836848017126728796, 2, 'José', -3000000, 0),
	(3836848017126728796, 2, 'desk-1', -8000000, -11000000),
	(3836848017126728796, 3, 'desk-1', -11000000, 11000000),
	(7931024373372654086, 1, 'desk-2', 899658, 4000000);

INSERT INTO treestore."position" VALUES
	(7156803857463619263, 'desk-1', 440000, 480000, 58420754, 30000000),
	(7156803857463619263, 'desk-2', 450000, 460000, 11841076, 2198955),
	(7156803857463619263, 'desk-1', 445000, 455000, -5000000, -870814),
	(7156803857463619263, 'desk-1', 460000, 470000, -58420754, -5864390),
	(7156803857463619263, 'José', 430000, 470000, -2000000, -989231),
	(7156803857463619263, 'José', 0, 420000, 6000000, 973244),
	(7156803857463619263, 'José', 480000, 524288, 6000000, 814485),
	(7156803857463619263, 'desk-2', 447500, 452500, 5000000, 470705),
	(7156803857463619263, 'desk-2', 452500, 457500, 7500000, 819008),
	(7156803857463619263, 'desk-2', 442500, 447500, 2500000, 215148),
	(7156803857463619263, 'desk-2', 457500, 524288, 10000000, 4163680),
	(7156803857463619263, 'desk-3', 448256, 458752, 42863389, 12044529),
	(7156803857463619263, 'desk-3', 482176, 524288, 9168820, 703555),
	(7156803857463619263, 'desk-3', 458752, 472832, 89245748, 20204125),
	(7156803857463619263, 'desk-3', 472832, 482176, 48506641, 5168936),
	(7156803857463619263, 'desk-3', 440064, 448256, 10568610, 1493541),
	(7156803857463619263, 'desk-3', 487936, 499712, 40044434, 1711466),
	(7156803857463619263, 'desk-3', 511488, 524288, 110632432, 4299588),
	(7156803857463619263, 'desk-3', 499712, 511488, 79238333, 3390730),
	(4726218624426809384, 'desk-1', 182, 273, 1382808, 257001),
	(4726218624426809384, 'desk-1', 91, 147, 45722605, 7662413),
	(4726218624426809384, 'desk-1', 147, 182, 33004968, 284499),
	(4726218624426809384, 'desk-1', 0, 91, 44594579, 16779435),
	(4726218624426809384, 'José', 0, 182, 0, 1703),
	(4726218624426809384, 'José', 182, 243, 0, -1701),
	(7908480221113722118, 'desk-1', 0, 50, 0, 173893),
	(7908480221113722118, 'desk-1', 50, 100, 0, 50402),
	(7908480221113722118, 'desk-1', 100, 150, 0, -78048),
	(3261712301771041188, 'whale', 0, 2, 0, 5),
	(7908480221113722118, 'desk-1', 20, 80, 6000000, 2036064),
	(7908480221113722118, 'José', 60, 200, -2500000, -1595110),
	(7908480221113722118, 'desk-2', 5, 20, -1000000, -80299),
	(7908480221113722118, 'desk-2', 1, 25, 3000000, 413077),
	(7908480221113722118, 'desk-3', 100, 200, 0, -1893),
	(7908480221113722118, 'desk-3', 58, 100, 0, 113063),
	(7156803857463619263, 'desk-2', 400000, 410000, 2000000, 30011),
	(4726218624426809384, 'desk-2', 273, 365, 2000000, 370770),
	(3836848017126728796, 'desk-1', 2, 12, 8000000, 6944042),
	(3836848017126728796, 'desk-1', 8, 16, -11000000, -3386444),
	(3836848017126728796, 'José', 0, 6, 3000000, 2156705),
	(7931024373372654086, 'desk-2', 250000000000000000000000000000, 750000000000000000000000000000, -4000000, -50171),
	(7931024373372654086, 'desk-2', 500000000000000000000000000000, 1000000000000000000000000000000, 1000000, 949829),
	(3261712301771041188, 'whale', 0, 4, -2000000000000000, -2000000000000000);

INSERT INTO treestore.settlement VALUES
	(3836848017126728796, 1, '2026-12-24 15:56:05.937651+00', 'resolve', '3', 11000000),
	(3836848017126728796, 2, '2026-12-24 15:56:05.944305+00', 'unresolve', NULL, -11000000),
	(3836848017126728796, 3, '2026-12-24 15:56:05.950911+00', 'resolve', '13', -11000000),
	(7931024373372654086, 1, '2026-12-24 15:56:05.970747+00', 'void', NULL, 899658);

INSERT INTO treestore.trade VALUES
	(7156803857463619263, 1, '2026-12-24 15:56:05.048317+00', 58420754, 30000000, 297030, 0.3811361250266175, 0.6349931775130503, 440000, 480000, 'desk-1', 'guarded', 'spend 30000000 min 20000000'),
	(7156803857463619263, 2, '2026-12-24 15:56:05.059236+00', 11841076, 2198955, 21772, 0.16843366252012534, 0.19999999901009957, 450000, 460000, 'desk-2', 'stops-early', 'shares 500000000 buy to 0.2'),
	(7156803857463619263, 3, '2026-12-24 15:56:05.066692+00', -5000000, -870814, 8797, 0.1824257163950302, 0.16954244073632124, 445000, 455000, 'desk-1', 'part-of-it', 'shares -5000000'),
	(7156803857463619263, 4, '2026-12-24 15:56:05.075107+00', -58420754, -5864390, 59237, 0.15470635557227236, 0.06084892587504648, 460000, 470000, 'desk-1', 'all-of-a-part', 'sell all'),
	(7156803857463619263, 5, '2026-12-24 15:56:05.083016+00', 6000000, 973244, 9637, 0.15350003605145182, 0.1678754830146091, 0, 420000, 'José', 'straddle', 'payoff 23932fc6ddc53afd01726aff000ac3fd max 9000000 legs 3'),
	(7156803857463619263, 6, '2026-12-24 15:56:05.083016+00', -2000000, -989231, 9993, 0.504056021661982, 0.49516877768697903, 430000, 470000, 'José', NULL, NULL),
	(7156803857463619263, 7, '2026-12-24 15:56:05.083016+00', 6000000, 814485, 8065, 0.12828075607561648, 0.1406869193005882, 480000, 524288, 'José', NULL, NULL),
	(7156803857463619263, 8, '2026-12-24 15:56:05.091777+00', 2500000, 215148, 2131, 0.08348558603841698, 0.08694928705723824, 442500, 447500, 'desk-2', 'ramp', 'payoff ebe6253cb19972fdb4ce382c561237e8 legs 4'),
	(7156803857463619263, 9, '2026-12-24 15:56:05.091777+00', 5000000, 470705, 4661, 0.08949819425934046, 0.09700954563041393, 447500, 452500, 'desk-2', NULL, NULL),
	(7156803857463619263, 10, '2026-12-24 15:56:05.091777+00', 7500000, 819008, 8109, 0.10180497482748796, 0.11465842896766876, 452500, 457500, 'desk-2', NULL, NULL),
	(7156803857463619263, 11, '2026-12-24 15:56:05.091777+00', 10000000, 4163680, 41225, 0.3908367774082763, 0.43387791521110963, 457500, 524288, 'desk-2', NULL, NULL),
	(7156803857463619263, 12, '2026-12-24 15:56:05.27111+00', 10568610, 1493541, 14788, 0.12887449016886363, 0.1514735301851222, 440064, 448256, 'desk-3', 'bell', 'bet bf59a2012e92aa4dad7934e9529a825a legs 5'),
	(7156803857463619263, 13, '2026-12-24 15:56:05.27111+00', 42863389, 12044529, 119253, 0.20669327200167215, 0.35822448920840916, 448256, 458752, 'desk-3', NULL, NULL),
	(7156803857463619263, 14, '2026-12-24 15:56:05.27111+00', 89245748, 20204125, 200041, 0.1098854054861192, 0.3762321322434529, 458752, 472832, 'desk-3', NULL, NULL),
	(7156803857463619263, 15, '2026-12-24 15:56:05.27111+00', 48506641, 5168936, 51178, 0.06959638301290995, 0.1504978125561699, 472832, 482176, 'desk-3', NULL, NULL),
	(7156803857463619263, 16, '2026-12-24 15:56:05.27111+00', 9168820, 703555, 6966, 0.07038569582344792, 0.08182507047527653, 482176, 524288, 'desk-3', NULL, NULL),
	(7156803857463619263, 17, '2026-12-24 15:56:05.311458+00', 40044434, 1711466, 16946, 0.02946922891526267, 0.058265787335158796, 487936, 499712, 'desk-3', 'past-the-end', 'bet 2404068b43e8428eddd3c894639c7a5c legs 3'),
	(7156803857463619263, 18, '2026-12-24 15:56:05.311458+00', 79238333, 3390730, 33572, 0.019901871525401016, 0.07667679647319585, 499712, 511488, 'desk-3', NULL, NULL),
	(7156803857463619263, 19, '2026-12-24 15:56:05.311458+00', 110632432, 4299588, 42571, 0.012790549450136345, 0.08473477002905988, 511488, 524288, 'desk-3', NULL, NULL),
	(4726218624426809384, 1, '2026-12-24 15:56:05.349419+00', 44594579, 16779435, 0, 0.2493150684931507, 0.4999121709937106, 0, 91, 'desk-1', 'skewed', 'bet 5afdaac5e13561323c3b7bbb01062203 legs 4'),
	(4726218624426809384, 2, '2026-12-24 15:56:05.349419+00', 45722605, 7662413, 0, 0.05765543995156234, 0.2981684924311267, 91, 147, 'desk-1', NULL, NULL),
	(4726218624426809384, 3, '2026-12-24 15:56:05.349419+00', 33004968, 284499, 0, 0.0005526310982083094, 0.03566025803561831, 147, 182, 'desk-1', NULL, NULL),
	(4726218624426809384, 4, '2026-12-24 15:56:05.349419+00', 1382808, 257001, 0, 0.18295532291645775, 0.18876631042432987, 182, 273, 'desk-1', NULL, NULL),
	(4726218624426809384, 5, '2026-12-24 15:56:05.384562+00', 436024, 274994, 0, 0.6300489615526236, 0.6313200799992112, 0, 182, 'José', 'points', 'bet 2786a6eb31ee590780b0f0f5946f296c legs 2'),
	(4726218624426809384, 6, '2026-12-24 15:56:05.384562+00', 3548776, 495091, 0, 0.12610089351009185, 0.152757682147072, 182, 243, 'José', NULL, NULL),
	(4726218624426809384, 7, '2026-12-24 15:56:05.407295+00', -436024, -273291, 0, 0.6274201585996784, 0.6261435566424906, 0, 182, 'José', 'out', 'cash out max 1000000 legs 2'),
	(4726218624426809384, 8, '2026-12-24 15:56:05.407295+00', -3548776, -496792, 0, 0.15328108876851312, 0.12653565863608926, 182, 243, 'José', NULL, NULL),
	(7908480221113722118, 1, '2026-12-24 15:56:05.41759+00', 4000000, 1099013, 21550, 0.25, 0.2893357559401649, 0, 50, 'desk-1', 'overlapping', 'payoff 5bde6d3cd19ad09f3b3f43decf2ceba2 legs 3'),
	(7908480221113722118, 2, '2026-12-24 15:56:05.41759+00', 7000000, 1930825, 37860, 0.23688808135327835, 0.30580252749986186, 50, 100, 'desk-1', NULL, NULL),
	(7908480221113722118, 3, '2026-12-24 15:56:05.41759+00', 3000000, 699317, 13713, 0.215495398935032, 0.241932645203369, 100, 150, 'desk-1', NULL, NULL),
	(7908480221113722118, 4, '2026-12-24 15:56:05.429475+00', -4000000, -925120, 18880, 0.25433679717209734, 0.21829762905951997, 0, 50, 'desk-1', 'each-as-opened', 'cash out legs 3'),
	(7908480221113722118, 5, '2026-12-24 15:56:05.429475+00', -7000000, -1880423, 38376, 0.3097790813332132, 0.2402786708161764, 50, 100, 'desk-1', NULL, NULL),
	(7908480221113722118, 6, '2026-12-24 15:56:05.429475+00', -3000000, -777365, 15865, 0.27916398755147076, 0.25, 100, 150, 'desk-1', NULL, NULL),
	(3261712301771041188, 1, '2026-12-24 15:56:05.43701+00', 1000000000000000, 620114506958278, 0, 0.5, 0.7310585786300049, 0, 2, 'whale', 'lot-0', 'shares 1000000000000000'),
	(3261712301771041188, 2, '2026-12-24 15:56:05.43701+00', 1000000000000000, 813666323524751, 0, 0.7310585786300049, 0.8807970779778823, 0, 2, 'whale', 'lot-1', 'shares 1000000000000000'),
	(3261712301771041188, 3, '2026-12-24 15:56:05.43701+00', 1000000000000000, 921659340530770, 0, 0.8807970779778823, 0.9525741268224334, 0, 2, 'whale', 'lot-2', 'shares 1000000000000000'),
	(3261712301771041188, 4, '2026-12-24 15:56:05.447586+00', -1000000000000000, -921659340530768, 0, 0.9525741268224334, 0.8807970779778823, 0, 2, 'whale', 'in-parts', 'cash out legs 3'),
	(3261712301771041188, 5, '2026-12-24 15:56:05.447586+00', -1000000000000000, -813666323524749, 0, 0.8807970779778823, 0.7310585786300049, 0, 2, 'whale', NULL, NULL),
	(3261712301771041188, 6, '2026-12-24 15:56:05.447586+00', -1000000000000000, -620114506958277, 0, 0.7310585786300049, 0.5, 0, 2, 'whale', NULL, NULL),
	(7908480221113722118, 7, '2026-12-24 15:56:05.583445+00', 6000000, 2036064, 39923, 0.3, 0.36649155296110586, 20, 80, 'desk-1', 'row-1', 'shares 6000000 imported'),
	(7908480221113722118, 8, '2026-12-24 15:56:05.583445+00', -2500000, -1595110, 32554, 0.6651710913060874, 0.6367821026582793, 60, 200, 'José', 'row-2', 'shares -2500000 imported'),
	(7908480221113722118, 9, '2026-12-24 15:56:05.628173+00', 3000000, 413077, 8100, 0.12639619305226654, 0.1439077586225758, 1, 25, 'desk-2', 'import-d856297531c12598384b-1', 'shares 3000000 imported'),
	(7908480221113722118, 10, '2026-12-24 15:56:05.628173+00', -1000000, -80299, 1639, 0.08383206064457836, 0.0800708956887919, 5, 20, 'desk-2', 'import-d856297531c12598384b-2', 'shares -1000000 imported'),
	(7908480221113722118, 11, '2026-12-24 15:56:05.688229+00', 10539775, 2816327, 55223, 0.21336658606992073, 0.31480246107075777, 58, 100, 'desk-3', 'typed', 'bet 4294c282a761838bb5f3e3760eea921f legs 2'),
	(7908480221113722118, 12, '2026-12-24 15:56:05.688229+00', 48555, 18403, 361, 0.3712877096924336, 0.37185460387879443, 100, 200, 'desk-3', NULL, NULL),
	(7908480221113722118, 13, '2026-12-24 15:56:05.729377+00', -10539775, -2703264, 55169, 0.31451861154565025, 0.21314574741664566, 58, 100, 'desk-3', 'typed-out', 'cash out legs 2'),
	(7908480221113722118, 14, '2026-12-24 15:56:05.729377+00', -48555, -20296, 415, 0.4268465655420398, 0.42625272572060424, 100, 200, 'desk-3', NULL, NULL),
	(7156803857463619263, 20, '2026-12-24 15:56:05.805503+00', 2000000, 30011, 298, 0.014597411931443014, 0.015117697075950351, 400000, 410000, 'desk-2', 'awaited', 'shares 2000000'),
	(4726218624426809384, 9, '2026-12-24 15:56:05.875384+00', 2000000, 370770, 0, 0.18118472802304655, 0.18961273276941962, 273, 365, 'desk-2', 'late', 'payoff 98226dc746ef9a0ebf5c0832145d8987 legs 1'),
	(3836848017126728796, 1, '2026-12-24 15:56:05.911277+00', 8000000, 6944042, 0, 0.625, 0.9766943136201947, 2, 12, 'desk-1', NULL, NULL),
	(3836848017126728796, 2, '2026-12-24 15:56:05.917507+00', -11000000, -3386444, 0, 0.459695090022834, 0.17989514861621908, 8, 16, 'desk-1', NULL, NULL),
	(3836848017126728796, 3, '2026-12-24 15:56:05.923109+00', 3000000, 2156705, 0, 0.5800358077674739, 0.818722442872178, 0, 6, 'José', NULL, NULL),
	(7931024373372654086, 1, '2026-12-24 15:56:05.956058+00', -4000000, -50171, 0, 0.5, 1.000000000000002e-24, 250000000000000000000000000000, 750000000000000000000000000000, 'desk-2', NULL, NULL),
	(7931024373372654086, 2, '2026-12-24 15:56:05.961094+00', 1000000, 949829, 0, 0.5, 0.9999990000010001, 500000000000000000000000000000, 1000000000000000000000000000000, 'desk-2', NULL, NULL),
	(3261712301771041188, 7, '2026-12-24 15:56:05.97686+00', -1000000000000000, -1000000000000000, 0, 1, 1, 0, 4, 'whale', NULL, NULL),
	(3261712301771041188, 8, '2026-12-24 15:56:05.97686+00', -1000000000000000, -1000000000000000, 0, 1, 1, 0, 4, 'whale', NULL, NULL);

ALTER TABLE ONLY treestore.account
    ADD CONSTRAINT account_pkey PRIMARY KEY (trader);

ALTER TABLE ONLY treestore.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);

ALTER TABLE ONLY treestore.edit
    ADD CONSTRAINT edit_pkey PRIMARY KEY (market_id, number);

ALTER TABLE ONLY treestore.empty_deal
    ADD CONSTRAINT empty_deal_pkey PRIMARY KEY (market_id, key);

ALTER TABLE ONLY treestore.ledger
    ADD CONSTRAINT ledger_pkey PRIMARY KEY (trader, seq);

ALTER TABLE ONLY treestore.market
    ADD CONSTRAINT market_name_key UNIQUE (name);

ALTER TABLE ONLY treestore.market
    ADD CONSTRAINT market_pkey PRIMARY KEY (id);

ALTER TABLE ONLY treestore.market_state
    ADD CONSTRAINT market_state_pkey PRIMARY KEY (market_id);

ALTER TABLE ONLY treestore.node
    ADD CONSTRAINT node_pkey PRIMARY KEY (market_id, split);

ALTER TABLE ONLY treestore.payout
    ADD CONSTRAINT payout_pkey PRIMARY KEY (market_id, settlement, trader);

ALTER TABLE ONLY treestore."position"
    ADD CONSTRAINT position_pkey PRIMARY KEY (market_id, trader, low, high);

ALTER TABLE ONLY treestore.settlement
    ADD CONSTRAINT settlement_pkey PRIMARY KEY (market_id, number);

ALTER TABLE ONLY treestore.trade
    ADD CONSTRAINT trade_pkey PRIMARY KEY (market_id, seq);

CREATE UNIQUE INDEX ledger_key ON treestore.ledger USING btree (trader, key) WHERE (key IS NOT NULL);

CREATE INDEX ledger_market ON treestore.ledger USING btree (market_id) WHERE (market_id IS NOT NULL);

CREATE INDEX position_trader ON treestore."position" USING btree (trader, market_id) WHERE (low < high);

CREATE UNIQUE INDEX trade_key ON treestore.trade USING btree (market_id, key) WHERE (key IS NOT NULL);

CREATE INDEX trade_trader ON treestore.trade USING btree (market_id, trader, seq);

CREATE TRIGGER append_only BEFORE UPDATE ON treestore.edit FOR EACH STATEMENT EXECUTE FUNCTION treestore.refuse_change();

CREATE TRIGGER append_only BEFORE DELETE OR UPDATE OR TRUNCATE ON treestore.ledger FOR EACH STATEMENT EXECUTE FUNCTION treestore.refuse_change();

CREATE TRIGGER append_only BEFORE DELETE OR UPDATE ON treestore.payout FOR EACH STATEMENT EXECUTE FUNCTION treestore.refuse_change();

CREATE TRIGGER append_only BEFORE UPDATE ON treestore.settlement FOR EACH STATEMENT EXECUTE FUNCTION treestore.refuse_change();

CREATE TRIGGER append_only BEFORE DELETE OR UPDATE ON treestore.trade FOR EACH STATEMENT EXECUTE FUNCTION treestore.refuse_change();

CREATE TRIGGER kept_once_traded BEFORE DELETE ON treestore.edit FOR EACH ROW EXECUTE FUNCTION treestore.refuse_if_traded();

CREATE TRIGGER kept_once_traded BEFORE DELETE ON treestore.empty_deal FOR EACH ROW EXECUTE FUNCTION treestore.refuse_if_traded();

CREATE TRIGGER kept_once_traded BEFORE DELETE ON treestore.market_state FOR EACH ROW EXECUTE FUNCTION treestore.refuse_if_traded();

CREATE TRIGGER kept_once_traded BEFORE DELETE ON treestore.settlement FOR EACH ROW EXECUTE FUNCTION treestore.refuse_if_traded();

CREATE TRIGGER never_emptied BEFORE TRUNCATE ON treestore.edit FOR EACH STATEMENT EXECUTE FUNCTION treestore.refuse_change();

CREATE TRIGGER never_emptied BEFORE TRUNCATE ON treestore.payout FOR EACH STATEMENT EXECUTE FUNCTION treestore.refuse_change();

CREATE TRIGGER never_emptied BEFORE TRUNCATE ON treestore.settlement FOR EACH STATEMENT EXECUTE FUNCTION treestore.refuse_change();

CREATE TRIGGER never_emptied BEFORE TRUNCATE ON treestore.trade FOR EACH STATEMENT EXECUTE FUNCTION treestore.refuse_change();

ALTER TABLE ONLY treestore.market_state
    ADD CONSTRAINT market_state_market_id_fkey FOREIGN KEY (market_id) REFERENCES treestore.market(id);

ALTER TABLE ONLY treestore.settlement
    ADD CONSTRAINT settlement_market_id_fkey FOREIGN KEY (market_id) REFERENCES treestore.market(id);

GRANT UPDATE(name) ON TABLE treestore.market TO postgres;

GRANT UPDATE(definition) ON TABLE treestore.market TO postgres;

-- PostgreSQL database dump complete

