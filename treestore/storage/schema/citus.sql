-- Distribute whatever is not distributed yet. It runs in one transaction, and again after each later
-- migration, so it finds the tables and the functions by their shape and not from a list.
DO $$
DECLARE
    anchor regclass := 'treestore.market_state';
    each_table regclass;
    each_function regprocedure;
    statement text;
    triggers text[];
BEGIN
    -- A market's tables are those whose key starts with its id. Writers lock the anchor first.
    FOR each_table IN
        SELECT indrelid FROM pg_index
        JOIN pg_class c ON c.oid = indrelid AND relnamespace = 'treestore'::regnamespace
        JOIN pg_attribute ON attrelid = indrelid AND attnum = indkey[0] AND attname = 'market_id'
        WHERE indisprimary AND indrelid NOT IN (SELECT logicalrelid FROM pg_dist_partition)
        ORDER BY indrelid <> anchor, indrelid
    LOOP
        EXECUTE format('LOCK TABLE %s', each_table);
        -- Names must be unique, so `market` stays on the coordinator, where no shard can refer to it.
        -- The triggers come back below. One of them would refuse to let the local rows go.
        triggers := ARRAY(
            SELECT pg_get_triggerdef(oid) FROM pg_trigger
            WHERE tgrelid = each_table AND NOT tgisinternal
        );
        FOR statement IN
            SELECT format('ALTER TABLE %s DROP CONSTRAINT %I', each_table, conname)
            FROM pg_constraint WHERE conrelid = each_table AND confrelid = 'treestore.market'::regclass
            UNION ALL
            SELECT format('DROP TRIGGER %I ON %s', tgname, each_table)
            FROM pg_trigger WHERE tgrelid = each_table AND NOT tgisinternal
        LOOP
            EXECUTE statement;
        END LOOP;

        PERFORM create_distributed_table(
            each_table, 'market_id',
            colocate_with => CASE each_table WHEN anchor THEN 'none' ELSE anchor::text END
        );
        PERFORM truncate_local_data_after_distributing_table(each_table);
        FOREACH statement IN ARRAY triggers LOOP
            EXECUTE statement;
        END LOOP;
    END LOOP;

    -- A market's functions are those whose first parameter is `market`. Each call goes whole to the
    -- worker, settings and all. Citus must see the market's id to plan it, so no plan is generic.
    FOR each_function IN
        SELECT p.oid FROM pg_proc p
        WHERE pronamespace = 'treestore'::regnamespace AND proargnames[1] = 'market' AND NOT (
            'plan_cache_mode=force_custom_plan' = ANY (coalesce(proconfig, '{}')) AND EXISTS (
                SELECT FROM pg_dist_object
                WHERE classid = 'pg_proc'::regclass AND objid = p.oid AND force_delegation
            )
        )
    LOOP
        EXECUTE format('ALTER FUNCTION %s SET plan_cache_mode = force_custom_plan', each_function);
        PERFORM create_distributed_function(
            each_function, 'market', colocate_with => anchor::text, force_delegation => true
        );
    END LOOP;

    -- Citus sends a call to a worker only if it is a whole statement, and a host's trade is one
    -- statement of several calls. So each write_X now calls its store_X in a statement of its own.
    -- The arguments travel as text, in which a float must keep all its digits.
    FOR statement IN
        SELECT format(
            $make$CREATE OR REPLACE FUNCTION %s RETURNS %s
            LANGUAGE plpgsql SET extra_float_digits = 1 AS $body$
            DECLARE
                result %2$s;
            BEGIN
                SELECT * INTO result FROM treestore.%I(%s);
                RETURN result;
            END $body$ $make$,
            oid::regprocedure, prorettype::regtype, replace(proname, 'write_', 'store_'),
            (SELECT string_agg('$' || n, ', ') FROM generate_series(1, pronargs) n)
        )
        FROM pg_proc
        WHERE pronamespace = 'treestore'::regnamespace AND proname ~ '^write_'
          AND prosqlbody IS NOT NULL
    LOOP
        EXECUTE statement;
    END LOOP;

    -- Citus commits on a lone worker first, and on the coordinator afterwards, unless it knows that
    -- both were written to. It does not see writes to ordinary tables, such as our accounts or a
    -- host's wallets. So each write to a market also "changes" an empty table that it does see.
    IF to_regclass('treestore.two_phase') IS NULL THEN
        CREATE TABLE treestore.two_phase (nothing boolean);
        GRANT DELETE ON treestore.two_phase TO PUBLIC;
    END IF;
    -- Or PostgreSQL would refuse the DELETE, in a database that publishes all its tables.
    IF (SELECT relreplident <> 'f' FROM pg_class WHERE oid = 'treestore.two_phase'::regclass) THEN
        ALTER TABLE treestore.two_phase REPLICA IDENTITY FULL;
    END IF;
    IF NOT EXISTS (
        SELECT FROM pg_dist_partition WHERE logicalrelid = 'treestore.two_phase'::regclass
    ) THEN
        PERFORM citus_add_local_table_to_metadata('treestore.two_phase');
    END IF;
    CREATE OR REPLACE FUNCTION treestore.commit_as_one() RETURNS text LANGUAGE plpgsql AS $body$
    BEGIN
        DELETE FROM treestore.two_phase;
        RETURN NULL;
    END $body$;
END $$;
