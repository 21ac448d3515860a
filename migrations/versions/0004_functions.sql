-- The third release starts each write to a market with the first, and ends a rename with the second.
ALTER FUNCTION treestore.take_market RENAME TO hold_market;
ALTER FUNCTION treestore.rename_account RENAME TO rename_in_accounts;

DROP FUNCTION treestore.load_paths;

CREATE OR REPLACE FUNCTION treestore.lock_row(
    market bigint, wait_ms integer,
    OUT status text, OUT trades bigint, OUT settlement integer, OUT root_shares_micro text,
    OUT volume_micro text, OUT closes_at_us bigint
)
LANGUAGE plpgsql SET enable_seqscan = off SET enable_bitmapscan = off
SET plan_cache_mode = force_generic_plan SET jit = off AS $$
DECLARE
    done text := set_config('lock_timeout', wait_ms::text, true);
BEGIN
    SELECT CASE WHEN s.status = 'open' AND s.opens_at > clock_timestamp() THEN 'scheduled'
                ELSE s.status END,
           s.trades, s.settlement, s.root_shares_micro, s.volume_micro,
           extract(epoch FROM s.closes_at) * 1000000
    INTO status, trades, settlement, root_shares_micro, volume_micro, closes_at_us
    FROM treestore.market_state s WHERE s.market_id = market FOR NO KEY UPDATE;
END $$;

CREATE OR REPLACE FUNCTION treestore.refuse_unless_renamed() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP = 'UPDATE' AND current_setting('treestore.renaming', true) = 'on' THEN
        OLD.trader := NEW.trader;
        IF TG_TABLE_NAME ~ '^(trade|empty_deal)' THEN  -- a shard's name ends in its number
            IF OLD.key ~ '^[0-9a-f]{20}:' AND substr(OLD.key, 21) = substr(NEW.key, 21) THEN
                OLD.key := NEW.key;
            END IF;
        END IF;
        IF OLD IS NOT DISTINCT FROM NEW THEN
            RETURN NEW;
        END IF;
    END IF;
    RAISE EXCEPTION USING MESSAGE = 'treestore.' || TG_TABLE_NAME || ' is append-only';
END $$;

CREATE OR REPLACE FUNCTION treestore.rename_in_market(market bigint, old text, new text) RETURNS text
LANGUAGE plpgsql SET enable_seqscan = off SET plan_cache_mode = force_custom_plan SET jit = off AS $$
DECLARE
    done text := set_config('treestore.renaming', 'on', true);
    old_keys text := left(encode(sha256(convert_to(old, 'UTF8')), 'hex'), 20) || ':%';
    prefix text := left(encode(sha256(convert_to(new, 'UTF8')), 'hex'), 20);
BEGIN
    UPDATE treestore.market_state SET renames = renames + 1 WHERE market_id = market;
    -- It asks first, so that renaming anyone else needs no right to change a key.
    IF EXISTS (
        SELECT 1 FROM treestore.trade
        WHERE market_id = market AND trader = old AND key LIKE old_keys
        UNION ALL
        SELECT 1 FROM treestore.empty_deal
        WHERE market_id = market AND trader = old AND key LIKE old_keys
    ) THEN
        UPDATE treestore.trade SET key = prefix || substr(key, 21)
        WHERE market_id = market AND trader = old AND key LIKE old_keys;
        UPDATE treestore.empty_deal SET key = prefix || substr(key, 21)
        WHERE market_id = market AND trader = old AND key LIKE old_keys;
        UPDATE treestore.limit_order SET key = prefix || substr(key, 21)
        WHERE market_id = market AND trader = old AND key LIKE old_keys;
    END IF;
    IF EXISTS (SELECT 1 FROM treestore.event WHERE market_id = market AND trader = old) THEN
        UPDATE treestore.event SET trader = new WHERE market_id = market AND trader = old;
    END IF;
    UPDATE treestore.trade SET trader = new WHERE market_id = market AND trader = old;
    UPDATE treestore.empty_deal SET trader = new WHERE market_id = market AND trader = old;
    UPDATE treestore.position SET trader = new WHERE market_id = market AND trader = old;
    UPDATE treestore.limit_order SET trader = new WHERE market_id = market AND trader = old;
    UPDATE treestore.payout SET trader = new WHERE market_id = market AND trader = old;
    RETURN set_config('treestore.renaming', 'off', true);
END $$;
