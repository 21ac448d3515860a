-- So that an upgrade needs no new grants: whoever may use the log may use what is new too, and
-- whoever may rebuild a market may edit one, and delete one that has no trades.
DO $$
DECLARE
    held record;
BEGIN
    FOR held IN
        WITH on_tables AS (
            SELECT relname, privilege_type, grantee FROM pg_catalog.pg_class,
                   aclexplode(coalesce(relacl, acldefault('r', relowner)))
            WHERE relnamespace = 'treestore'::regnamespace
        )
        SELECT privilege_type AS what, 'TABLE' AS kind, object, grantee
        FROM on_tables, unnest('{empty_deal, edit}'::text[]) object
        WHERE relname = 'trade' AND privilege_type IN ('SELECT', 'INSERT')
        UNION ALL
        SELECT what, 'TABLE', object, grantee FROM on_tables, (
            VALUES ('UPDATE (name, definition)', 'market'), ('DELETE', 'market'),
                   ('DELETE', 'market_state'), ('DELETE', 'settlement'), ('DELETE', 'empty_deal'),
                   ('DELETE', 'edit')
        ) needed(what, object)
        WHERE relname = 'node' AND privilege_type = 'DELETE'
        UNION ALL
        SELECT privilege_type, 'FUNCTION', name, grantee FROM pg_catalog.pg_proc,
               aclexplode(coalesce(proacl, acldefault('f', proowner))),
               unnest('{queue_briefly, commit_as_one, create_market, lock_row, lock_state,
                        lock_free_accounts, least_held, load_paths, store_nodes, store_trades,
                        write_nodes, write_trades, pay_out, traffic}'::text[]) name
        WHERE oid = 'treestore.holdings'::regproc
    LOOP
        EXECUTE format(
            'GRANT %s ON %s treestore.%I TO %s', held.what, held.kind, held.object,
            CASE held.grantee WHEN 0 THEN 'PUBLIC' ELSE held.grantee::regrole::text END
        );
    END LOOP;
END $$;
