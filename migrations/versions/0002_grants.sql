-- Whoever may use the log may use what is new too, so that an upgrade needs no new grants.
DO $$
DECLARE
    held record;
BEGIN
    FOR held IN
        SELECT 'empty_deal' AS object, 'TABLE' AS kind, a.* FROM pg_catalog.pg_class,
               aclexplode(coalesce(relacl, acldefault('r', relowner))) a
        WHERE oid = 'treestore.trade'::regclass AND privilege_type IN ('SELECT', 'INSERT')
        UNION ALL
        SELECT name, 'FUNCTION', a.* FROM pg_catalog.pg_proc,
               aclexplode(coalesce(proacl, acldefault('f', proowner))) a,
               unnest('{queue_briefly, lock_state, lock_free_accounts, least_held, load_paths,
                        write_nodes, write_trades}'::text[]) name
        WHERE oid = 'treestore.holdings'::regproc
    LOOP
        EXECUTE format(
            'GRANT %s ON %s treestore.%I TO %s', held.privilege_type, held.kind, held.object,
            CASE held.grantee WHEN 0 THEN 'PUBLIC' ELSE held.grantee::regrole::text END
        );
    END LOOP;
END $$;
