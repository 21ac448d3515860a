-- The third release left a hash of a trader's old name in the keys that the server had stored. Any
-- program may have chosen keys of that shape, so only members' and erased traders' are taken for such.
DO $$
DECLARE
    members text[] := ARRAY(SELECT trader FROM treestore.member);
    stale record;
    mended text;
BEGIN
    FOR stale IN
        SELECT * FROM (
            SELECT market_id, trader, key, at,
                   left(encode(sha256(convert_to(trader, 'UTF8')), 'hex'), 20) AS prefix
            FROM (
                SELECT market_id, trader, key, at FROM treestore.trade
                UNION ALL
                SELECT market_id, trader, key, at FROM treestore.empty_deal
            ) keyed
            WHERE key ~ '^[0-9a-f]{20}:'
        ) own
        WHERE left(key, 20) <> prefix
          AND (trader ~ '^erased-[0-9a-f]{12}$' OR trader = ANY (members))
        ORDER BY at DESC
    LOOP
        mended := stale.prefix || substr(stale.key, 21);
        -- An order that has traded twice goes on repeating as the later of the two.
        IF EXISTS (
            SELECT 1 FROM treestore.trade WHERE market_id = stale.market_id AND key = mended
            UNION ALL
            SELECT 1 FROM treestore.empty_deal WHERE market_id = stale.market_id AND key = mended
        ) THEN
            mended := left(md5(gen_random_uuid()::text), 20) || substr(stale.key, 21);
        END IF;
        UPDATE treestore.trade SET key = mended
        WHERE market_id = stale.market_id AND key = stale.key;
        UPDATE treestore.empty_deal SET key = mended
        WHERE market_id = stale.market_id AND key = stale.key;
        UPDATE treestore.limit_order SET key = mended
        WHERE market_id = stale.market_id AND trader = stale.trader AND key = stale.key AND low < high;
    END LOOP;
END $$;

-- Its `account erase` also left a member their name, and let them go on signing in.
INSERT INTO treestore.tombstone
SELECT encode(sha256(convert_to(concat_ws(chr(10), value, folded), 'UTF8')), 'hex')
FROM treestore.member, treestore.salt
WHERE trader ~ '^erased-[0-9a-f]{12}$' AND folded IS NOT NULL ORDER BY 1;

UPDATE treestore.member SET name = NULL, folded = NULL, removed_at = coalesce(removed_at, now())
WHERE trader ~ '^erased-[0-9a-f]{12}$';

DELETE FROM treestore.credential WHERE trader ~ '^erased-[0-9a-f]{12}$';
