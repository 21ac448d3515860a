GRANT USAGE ON SCHEMA treestore TO app;
GRANT EXECUTE ON ALL FUNCTIONS IN SCHEMA treestore TO app;
GRANT SELECT, INSERT ON ALL TABLES IN SCHEMA treestore TO app;
GRANT UPDATE ON treestore.market_state, treestore.node, treestore.position, treestore.account TO app;
GRANT DELETE ON treestore.node, treestore.position TO app;  -- only for rebuild
GRANT UPDATE (name, definition) ON treestore.market TO app;  -- only for edit
GRANT DELETE ON treestore.market, treestore.market_state, treestore.settlement,
                treestore.empty_deal, treestore.edit TO app;  -- only for delete
