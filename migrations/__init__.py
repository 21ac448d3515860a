"""Alembic migrations of the `treestore` schema. `Store.migrate()` runs them."""
