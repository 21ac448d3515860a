-- Release 0.1 checks the schema once. It would change a tree without its stamp, and trade or settle
-- a netted market by the wrong rules. Its every write to a market starts with the first of these,
-- and one that is already waiting there goes on to the others. What it reads with is left.
DROP FUNCTION treestore.lock_market, treestore.write_nodes, treestore.write_trades;
DROP TYPE treestore.node_row;

-- A function whose first parameter is `market` reads and writes only that market's rows, and says
-- `market_id = market` of every table. On Citus, it is sent whole to the worker that has them. Any
-- other runs where it is called, beside the accounts and the advisory locks.

-- Make the transaction commit on every node or on none. On one node, it does that anyway.
CREATE FUNCTION treestore.commit_as_one() RETURNS text LANGUAGE sql RETURN NULL;

-- False if the name is taken.
CREATE FUNCTION treestore.create_market(bigint, text, jsonb, closing timestamptz) RETURNS boolean
LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO treestore.market (id, name, definition) VALUES ($1, $2, $3)
    ON CONFLICT (name) DO NOTHING;
    IF NOT FOUND THEN
        RETURN false;
    END IF;
    PERFORM treestore.commit_as_one();
    INSERT INTO treestore.market_state (market_id, closes_at) VALUES ($1, closing);
    RETURN true;
END $$;

-- As `queue`, but go on without the locks that are still held after `wait_ms` in all.
CREATE FUNCTION treestore.queue_briefly(locks integer[], wait_ms integer) RETURNS void
LANGUAGE plpgsql AS $$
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

-- Swap the queue's locks for ones that end with the transaction, and bound its later waits.
CREATE OR REPLACE FUNCTION treestore.hand_over(locks integer[], wait_ms integer) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    done text := set_config('lock_timeout', wait_ms::text, true);
BEGIN
    FOR i IN 1 .. cardinality(locks) BY 2 LOOP
        IF pg_try_advisory_xact_lock(locks[i], locks[i + 1]) THEN
            done := pg_advisory_unlock(locks[i], locks[i + 1]);
        END IF;
    END LOOP;
END $$;

-- Its lock_timeout lasts until `lock_state` returns, or on a worker, until the transaction ends.
CREATE FUNCTION treestore.lock_row(
    market bigint, wait_ms integer,
    OUT status text, OUT trades bigint, OUT settlement integer, OUT root_shares_micro text,
    OUT volume_micro text, OUT closes_at_us bigint
)
LANGUAGE plpgsql SET enable_seqscan = off SET enable_bitmapscan = off
SET plan_cache_mode = force_generic_plan SET jit = off AS $$
DECLARE
    done text := set_config('lock_timeout', wait_ms::text, true);
BEGIN
    SELECT s.status, s.trades, s.settlement, s.root_shares_micro, s.volume_micro,
           extract(epoch FROM s.closes_at) * 1000000
    INTO status, trades, settlement, root_shares_micro, volume_micro, closes_at_us
    FROM treestore.market_state s WHERE s.market_id = market FOR NO KEY UPDATE;
END $$;

-- Lock a market and read its state. The status 'busy' or 'read-only' refuses without an error,
-- which would abort a host's transaction.
CREATE FUNCTION treestore.lock_state(
    id bigint, lock integer[], wait_ms integer,
    OUT status text, OUT trades bigint, OUT settlement integer, OUT root_shares_micro text,
    OUT volume_micro text, OUT closes_at_us bigint, OUT now_us bigint
)
LANGUAGE plpgsql SET lock_timeout = 0 AS $$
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

-- Lock those of these accounts that nobody else holds. One that is held comes with only its name.
CREATE FUNCTION treestore.lock_free_accounts(traders text[]) RETURNS SETOF treestore.account
LANGUAGE plpgsql SET enable_seqscan = off SET enable_bitmapscan = off
SET plan_cache_mode = force_generic_plan SET jit = off AS $$
BEGIN
    RETURN QUERY
    SELECT a.trader, free.entries, free.balance_micro, free.reserved_micro
    FROM treestore.account a LEFT JOIN LATERAL (
        SELECT * FROM treestore.account b WHERE b.trader = a.trader FOR UPDATE SKIP LOCKED
    ) free ON true
    WHERE a.trader = ANY (traders);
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

-- The rows on the search paths to the sorted `ticks`, less those that the caller has. If the stamp
-- is the `kept` one, the descent starts at each of the `tops`, toward the ticks inside it. If not,
-- it starts at the root. Each node hands its children their slices of the ticks.
--
-- `nodes` has the rows' places and values, as binary records of one size. `splits` has three ticks
-- a row, as text, since a tick has no fixed size. An unknown market has no stamp.
--
-- With `wait_ms`, it bounds its own waits, unless the caller's lock_timeout is shorter.
CREATE FUNCTION treestore.load_paths(
    market bigint, ticks text, kept bigint, tops numeric[], insides text[], wait_ms integer,
    OUT stamp bigint, OUT root text, OUT nodes bytea, OUT splits text
)
LANGUAGE plpgsql STABLE SET enable_seqscan = off SET enable_bitmapscan = off
SET plan_cache_mode = force_generic_plan SET jit = off AS $$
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

-- Write nodes, given as an array for each column, and return the places where they now lie.
--
-- `places` says where the first rows were last seen, which saves searching the index. It is only a
-- hint, since VACUUM FULL or a restore moves rows. If any is wrong, all are written by their keys.
CREATE FUNCTION treestore.store_nodes(
    market bigint, places tid[], splits numeric[],
    left_splits numeric[], left_heights smallint[], left_shares bigint[], left_peaks bigint[],
    left_rests float8[],
    right_splits numeric[], right_heights smallint[], right_shares bigint[], right_peaks bigint[],
    right_rests float8[],
    lows numeric[], highs numeric[], left_etas float8[], right_etas float8[]
) RETURNS bytea
LANGUAGE plpgsql SET enable_seqscan = off SET enable_bitmapscan = off SET enable_indexscan = off
SET enable_hashjoin = off SET enable_mergejoin = off SET enable_tidscan = on
SET enable_nestloop = on SET plan_cache_mode = force_generic_plan SET jit = off AS $$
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

-- Write the log and the positions, and take the market from the stamp `before` to `after`.
CREATE FUNCTION treestore.store_trades(
    market bigint, before bigint, after bigint, root numeric, root_shares numeric,
    made json, made_at timestamptz, count bigint, collected numeric, fees numeric, volume numeric
) RETURNS bigint
LANGUAGE plpgsql SET enable_seqscan = off SET enable_bitmapscan = off
SET plan_cache_mode = force_generic_plan SET jit = off AS $$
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

-- What a trade calls. PostgreSQL inlines these, and on Citus they are replaced, as citus.sql explains.
CREATE FUNCTION treestore.write_nodes(
    bigint, tid[], numeric[], numeric[], smallint[], bigint[], bigint[], float8[],
    numeric[], smallint[], bigint[], bigint[], float8[], numeric[], numeric[], float8[], float8[]
) RETURNS bytea LANGUAGE sql
RETURN treestore.store_nodes(
    $1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17
);

CREATE FUNCTION treestore.write_trades(
    bigint, bigint, bigint, numeric, numeric, json, timestamptz, bigint, numeric, numeric, numeric
) RETURNS bigint LANGUAGE sql
RETURN treestore.store_trades($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11);

-- Move each account by its payout in a settlement.
CREATE FUNCTION treestore.pay_out(id bigint, number integer, kind text, wait_ms integer)
RETURNS void LANGUAGE plpgsql AS $$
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

-- For the demo: the running counts of this transaction's work, by the server that has the market.
CREATE FUNCTION treestore.traffic(market bigint)
RETURNS TABLE (relation text, scans bigint, rows_read bigint, rows_written bigint)
LANGUAGE plpgsql AS $$
BEGIN
    RETURN QUERY
    SELECT regexp_replace(relname, '_[0-9]+$', ''), sum(seq_scan)::bigint,  -- less a shard's number
           sum(seq_tup_read + coalesce(idx_tup_fetch, 0))::bigint,
           sum(n_tup_ins + n_tup_upd + n_tup_del)::bigint
    FROM pg_catalog.pg_stat_xact_user_tables WHERE schemaname = 'treestore' GROUP BY 1;
END $$;
