GRANT USAGE ON SCHEMA treestore TO app;
GRANT SELECT, INSERT ON ALL TABLES IN SCHEMA treestore TO app;
GRANT UPDATE ON treestore.market_state, treestore.node, treestore.position, treestore.account TO app;
GRANT DELETE ON treestore.node, treestore.position TO app;  -- only for rebuild
