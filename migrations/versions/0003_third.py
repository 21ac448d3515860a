"""Tie each line of the log to its deal, let details be edited, and shut older processes out."""

from pathlib import Path

from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    # Writers lock the state first, so waiting for them here cannot deadlock.
    op.execute("LOCK TABLE treestore.market_state, treestore.trade")
    op.execute("ALTER TABLE treestore.trade ADD COLUMN deal bigint")
    op.execute("ALTER TABLE treestore.market_state ADD COLUMN deals bigint NOT NULL DEFAULT 0")
    op.execute("UPDATE treestore.market_state SET deals = trades")
    # The first release made no deals, so only a database that the second has used needs a search.
    if op.get_context().opts.get("starting_rev") == down_revision:
        op.execute("ALTER TABLE treestore.trade DISABLE TRIGGER append_only")
        _run("old_deals")
        op.execute("ALTER TABLE treestore.trade ENABLE TRIGGER append_only")
    op.execute("ALTER TABLE treestore.edit DROP CONSTRAINT edit_field_check")
    op.execute(
        """ALTER TABLE treestore.edit ADD CONSTRAINT edit_field_check
           CHECK (field IN ('name', 'title', 'details', 'closes_at'))"""
    )
    _run("functions")
    _run("grants")


def _run(part: str) -> None:
    script = Path(__file__).with_name(f"{revision}_{part}.sql").read_text(encoding="utf-8")
    op.get_bind().exec_driver_sql(script, execution_options={"no_parameters": True})
