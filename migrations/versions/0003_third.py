"""Tie each line of the log to its deal, and shut the second release's processes out."""

from pathlib import Path

from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    # The first release made no deals, so only a database that the second has used needs a search.
    had_deals = op.get_context().opts.get("starting_rev") == down_revision
    for part in "tables", *["old_deals"] * had_deals, "functions", "grants":
        script = Path(__file__).with_name(f"{revision}_{part}.sql").read_text(encoding="utf-8")
        op.get_bind().exec_driver_sql(script, execution_options={"no_parameters": True})
