"""Tie each line of the log to its deal, add events, members and orders, and shut old processes out.

On Citus, each change to a market's table must be a statement of its own.
"""

from pathlib import Path

from alembic import op

revision = "0003"
down_revision = "0002"

_COLUMNS = [
    ("trade", "deal bigint"),
    ("trade", "order_id bigint"),
    ("trade", "taker bigint"),
    ("market_state", "deals bigint NOT NULL DEFAULT 0"),
    ("market_state", "events integer NOT NULL DEFAULT 0"),
    ("market_state", "added_loss_micro numeric NOT NULL DEFAULT 0"),
    ("market_state", "depth bigint NOT NULL DEFAULT 1"),
    ("market_state", "ruled_out numeric[] NOT NULL DEFAULT '{}'"),
    ("market_state", "drift bigint NOT NULL DEFAULT 0"),
    ("market_state", "lowest_mark bigint"),
    ("account", "schedule jsonb"),
    ("settlement", "as_of bigint"),
    ("settlement", "chances jsonb"),
]
_TRIGGERS = [
    ("append_only", "UPDATE OR DELETE", "trade", "ROW", "refuse_unless_renamed"),
    ("append_only", "UPDATE OR DELETE", "payout", "ROW", "refuse_unless_renamed"),
    ("append_only", "UPDATE OR DELETE", "ledger", "ROW", "refuse_unless_renamed"),
    ("append_only", "UPDATE", "empty_deal", "ROW", "refuse_unless_renamed"),
    ("append_only", "UPDATE", "event", "STATEMENT", "refuse_change"),
    ("never_emptied", "TRUNCATE", "ledger", "STATEMENT", "refuse_change"),
    ("never_emptied", "TRUNCATE", "event", "STATEMENT", "refuse_change"),
    ("kept_once_traded", "DELETE", "event", "ROW", "refuse_if_traded"),
]


def upgrade() -> None:
    # Writers lock the state first, so waiting for them here cannot deadlock.
    op.execute("LOCK TABLE treestore.market_state, treestore.trade")
    for table, column in _COLUMNS:
        op.execute(f"ALTER TABLE treestore.{table} ADD COLUMN {column}")
    op.execute("UPDATE treestore.market_state SET deals = trades")
    # The first release made no deals, so only a database that the second has used needs a search.
    if op.get_context().opts.get("starting_rev") == down_revision:
        op.execute("ALTER TABLE treestore.trade DISABLE TRIGGER append_only")
        _run("old_deals")
        op.execute("ALTER TABLE treestore.trade ENABLE TRIGGER append_only")
    _run("events")
    _run("members")
    _run("orders")
    _run("functions")
    _run("grants")
    op.execute("DROP TABLE treestore.edit")
    for table in "trade", "payout", "ledger":
        op.execute(f"DROP TRIGGER append_only ON treestore.{table}")
    for name, change, table, each, function in _TRIGGERS:
        op.execute(
            f"""CREATE TRIGGER {name} BEFORE {change} ON treestore.{table}
                FOR EACH {each} EXECUTE FUNCTION treestore.{function}()"""
        )


def _run(part: str) -> None:
    script = Path(__file__).with_name(f"{revision}_{part}.sql").read_text(encoding="utf-8")
    op.get_bind().exec_driver_sql(script, execution_options={"no_parameters": True})
