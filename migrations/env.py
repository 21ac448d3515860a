"""Run the migrations on the connection that `treestore.storage.schema` hands over."""

from alembic import context

context.configure(
    connection=context.config.attributes["connection"], version_table_schema="treestore"
)
with context.begin_transaction():
    context.run_migrations()
