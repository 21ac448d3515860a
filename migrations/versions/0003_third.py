"""Shut the second release's processes out of the markets."""

from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    # Release 0.2 checks the schema once, and its every write to a market starts with this function.
    # A write that is already in line goes on, but the line is fair: it comes before any of ours.
    op.execute("ALTER FUNCTION treestore.lock_state RENAME TO take_market")
