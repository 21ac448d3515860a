-- So that an upgrade needs no new grants: whoever reads or writes the ledger or the members may do
-- the same with the tombstones, whoever may rename a trader may change their keys and their events,
-- and only those who write the ledger or the members get the beliefs, the comments and the notices.
-- The team's other tables are read with the members, and written by whoever may sign in as one.
DO $$
DECLARE
    held record;
BEGIN
    FOR held IN
        SELECT what, name, grantee FROM pg_catalog.pg_class,
               aclexplode(coalesce(relacl, acldefault('r', relowner))),
               (VALUES ('SELECT', 'salt'), ('SELECT', 'tombstone'), ('INSERT', 'tombstone'))
               new(what, name)
        WHERE oid IN ('treestore.ledger'::regclass, 'treestore.member'::regclass)
          AND privilege_type = what
        UNION
        SELECT CASE name WHEN 'channel' THEN 'SELECT' ELSE 'SELECT, INSERT, UPDATE, DELETE' END,
               name, grantee
        FROM pg_catalog.pg_class, aclexplode(coalesce(relacl, acldefault('r', relowner))),
             unnest('{belief,person,comment,notice,bookmark,outbox,channel}'::text[]) name
        WHERE oid IN ('treestore.ledger'::regclass, 'treestore.member'::regclass)
          AND privilege_type = 'INSERT'
        UNION
        SELECT 'SELECT, INSERT, DELETE', 'channel', grantee FROM pg_catalog.pg_class,
               aclexplode(coalesce(relacl, acldefault('r', relowner)))
        WHERE oid = 'treestore.credential'::regclass AND privilege_type = 'INSERT'
        UNION
        SELECT what, name, grantee FROM pg_catalog.pg_class,
               aclexplode(coalesce(relacl, acldefault('r', relowner))),
               unnest(ARRAY['member_group', 'team_change', 'question', 'proposal']) name,
               (VALUES ('member', 'SELECT', 'SELECT'),
                       ('credential', 'INSERT', 'SELECT, INSERT, UPDATE, DELETE')
               ) new(source, needed, what)
        WHERE oid = ('treestore.' || source)::regclass AND privilege_type = needed
        UNION
        SELECT 'SELECT', 'site', grantee FROM pg_catalog.pg_class,
               aclexplode(coalesce(relacl, acldefault('r', relowner)))
        WHERE oid = 'treestore.member'::regclass AND privilege_type = 'SELECT'
        UNION
        SELECT what, name, grantee FROM pg_catalog.pg_attribute, aclexplode(attacl),
               (VALUES ('trade', 'trader', 'UPDATE (trader)', 'event'),
                       ('market', 'definition', 'UPDATE (id)', 'market')
               ) new(source, had, what, name)
        WHERE attrelid = ('treestore.' || source)::regclass AND attname = had
          AND privilege_type = 'UPDATE'
        UNION
        SELECT 'UPDATE (key)', relname::text, grantee
        FROM pg_catalog.pg_attribute JOIN pg_catalog.pg_class c ON c.oid = attrelid,
             aclexplode(attacl)
        WHERE attrelid IN ('treestore.trade'::regclass, 'treestore.empty_deal'::regclass)
          AND attname = 'trader' AND privilege_type = 'UPDATE'
    LOOP
        EXECUTE format(
            'GRANT %s ON treestore.%I TO %s', held.what, held.name,
            CASE held.grantee WHEN 0 THEN 'PUBLIC' ELSE held.grantee::regrole::text END
        );
    END LOOP;
END $$;
