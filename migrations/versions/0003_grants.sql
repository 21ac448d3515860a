-- So that an upgrade needs no new grants: the events have the rights that the edits had, and limit
-- orders those of the positions. Whoever may call one of our functions may call the new ones, and
-- whoever reads accounts may read their members' names. Renaming and signing in need rights that
-- nobody is given.
DO $$
DECLARE
    held record;
BEGIN
    FOR held IN
        SELECT 'EXECUTE' AS what, 'FUNCTION' AS kind, name, grantee FROM pg_catalog.pg_proc,
               aclexplode(coalesce(proacl, acldefault('f', proowner))),
               unnest('{store_trades, write_trades, load_tree, rename_in_market,
                        rename_account, surely_held, due_orders, open_orders, store_orders,
                        write_orders, set_schedules}'::text[]) name
        WHERE oid = 'treestore.holdings'::regproc
        UNION ALL
        SELECT privilege_type, 'TABLE', 'event', grantee FROM pg_catalog.pg_class,
               aclexplode(coalesce(relacl, acldefault('r', relowner)))
        WHERE oid = 'treestore.edit'::regclass AND privilege_type IN ('SELECT', 'INSERT', 'DELETE')
        UNION ALL
        SELECT privilege_type, 'TABLE', 'limit_order', grantee FROM pg_catalog.pg_class,
               aclexplode(coalesce(relacl, acldefault('r', relowner)))
        WHERE oid = 'treestore.position'::regclass
          AND privilege_type IN ('SELECT', 'INSERT', 'UPDATE', 'DELETE')
        UNION ALL
        SELECT privilege_type, 'TABLE', 'member', grantee FROM pg_catalog.pg_class,
               aclexplode(coalesce(relacl, acldefault('r', relowner)))
        WHERE oid = 'treestore.account'::regclass AND privilege_type = 'SELECT'
    LOOP
        EXECUTE format(
            'GRANT %s ON %s treestore.%I TO %s', held.what, held.kind, held.name,
            CASE held.grantee WHEN 0 THEN 'PUBLIC' ELSE held.grantee::regrole::text END
        );
    END LOOP;
END $$;
