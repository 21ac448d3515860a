GRANT USAGE ON SCHEMA treestore TO app;
GRANT EXECUTE ON ALL FUNCTIONS IN SCHEMA treestore TO app;
GRANT SELECT, INSERT ON ALL TABLES IN SCHEMA treestore TO app;
GRANT UPDATE ON treestore.market_state, treestore.node, treestore.position, treestore.account,
                treestore.limit_order TO app;
GRANT DELETE ON treestore.node, treestore.position TO app;  -- only for rebuild and delete
GRANT UPDATE (name, definition) ON treestore.market TO app;  -- only for edit
GRANT DELETE ON treestore.market, treestore.market_state, treestore.settlement,
                treestore.empty_deal, treestore.event, treestore.limit_order TO app;  -- only for delete
GRANT UPDATE (trader) ON treestore.trade, treestore.empty_deal, treestore.payout, treestore.ledger TO app;
GRANT UPDATE (trader) ON treestore.member TO app;
GRANT SELECT, INSERT, DELETE ON treestore.credential TO app;
GRANT SELECT, INSERT, UPDATE ON treestore.site TO app;
GRANT SELECT, INSERT, UPDATE ON treestore.member TO app;  -- the server itself only reads this
