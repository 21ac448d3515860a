-- So that an upgrade needs no new grants: whoever may call one of our functions may call the new ones.
DO $$
DECLARE
    held record;
BEGIN
    FOR held IN
        SELECT name, grantee FROM pg_catalog.pg_proc,
               aclexplode(coalesce(proacl, acldefault('f', proowner))),
               unnest('{store_trades, write_trades}'::text[]) name
        WHERE oid = 'treestore.holdings'::regproc
    LOOP
        EXECUTE format(
            'GRANT EXECUTE ON FUNCTION treestore.%I TO %s', held.name,
            CASE held.grantee WHEN 0 THEN 'PUBLIC' ELSE held.grantee::regrole::text END
        );
    END LOOP;
END $$;
