"""Add the team's tables and opening times, mend what renames left, and shut old processes out.

On Citus, each change to a market's table must be a statement of its own.
"""

from pathlib import Path

from alembic import op

revision = "0004"
down_revision = "0003"

_KEYED = "trade", "empty_deal"


def upgrade() -> None:
    # Writers lock the state first, so waiting for them here cannot deadlock.
    op.execute("LOCK TABLE treestore.market_state, treestore.trade")
    op.execute("ALTER TABLE treestore.market_state ADD COLUMN renames integer NOT NULL DEFAULT 0")
    op.execute("ALTER TABLE treestore.market_state ADD COLUMN opens_at timestamptz")
    op.execute('ALTER TABLE treestore.event ADD COLUMN trader text COLLATE "C"')
    op.execute("DROP TRIGGER append_only ON treestore.event")
    _run("tables")
    _run("functions")
    op.execute(
        """CREATE TRIGGER append_only BEFORE UPDATE ON treestore.event
           FOR EACH ROW EXECUTE FUNCTION treestore.refuse_unless_renamed()"""
    )
    _run("grants")
    for table in _KEYED:
        op.execute(f"ALTER TABLE treestore.{table} DISABLE TRIGGER append_only")
    _run("old_renames")
    for table in _KEYED:
        op.execute(f"ALTER TABLE treestore.{table} ENABLE TRIGGER append_only")


def _run(part: str) -> None:
    script = Path(__file__).with_name(f"{revision}_{part}.sql").read_text(encoding="utf-8")
    op.get_bind().exec_driver_sql(script, execution_options={"no_parameters": True})
