"""`place`, `orders` and `cancel`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from ..printing import output, tables
from ..printing.markets import grid_for, leg_noun, note_end_ticks, paid_for
from ..reading.command import Command
from ..reading.intervals import read_interval, with_shares
from ..reading.options import (
    csv_option,
    interval_arguments,
    json_option,
    key_option,
    name_argument,
    naming_the_short_flag,
    notation_options,
    short_option,
    trader_option,
)
from ..reading.session import Session

if TYPE_CHECKING:
    from treestore import LimitOrder, Market

_STATUSES = ["open", "filled", "cancelled", "expired"]


def _percent(order: LimitOrder) -> str:
    return f"{output.amount(order.limit.scaleb(2))}%"


def _report(session: Session, market: Market, order: LimitOrder, more: str = "") -> None:
    filled, label = order.filled.copy_abs(), grid_for(market).say_span(order.low, order.high)
    verb, bound = ("buy", "less") if order.shares > 0 else ("sell", "more")
    line = (
        f"Order {order.id} is {order.status}: for {session.name(order.trader)} to {verb} "
        f"{output.shares(order.shares)} of {label} at {_percent(order)} or {bound}"
    )
    if order.expires_at and order.status == "open":
        line += f", until {output.time(order.expires_at)}"
    if order.status != "filled":
        line += f"; {output.amount(filled) if filled else 'none'} filled"
    session.result(output.fields(order), f"{line}.{more}")


@click.command(
    cls=Command,
    example="""
        treestore place spx 4000 4500 20 --limit 0.05 --trader desk-1
        treestore place spx 4500 max -10 --limit 0.9 --trader desk-2 --short""",
)
@interval_arguments
@click.argument("shares", required=False)
@click.option(
    "--limit",
    metavar="P",
    required=True,
    help="The most to pay for a share, or in a sale the least to get, such as 0.4.",
)
@trader_option
@short_option
@click.option("--expires-at", metavar="TIME", help="When it ends, with a UTC offset.")
@key_option
@notation_options
@json_option
@click.pass_obj
def place(
    session: Session,
    /,
    name: str,
    low: str,
    high: str | None,
    trader: str,
    short: bool,
    expires_at: str | None,
    key: str | None,
    **typed: str | None,
) -> None:
    """Place an order that waits for a price. Negative SHARES sell.

    What can fill at once does. The rest fills at exactly P, when others' trades bring the price
    there. The market must be netted. On choices, write NAME CHOICE SHARES.
    """
    from treestore import Market
    from treestore.storage.tables.trades import last_seq

    market, trader = Market(stored := session.stored(name)), session.trader(trader)
    high, sizes = with_shares(market, high, typed)
    if sizes["shares"] is None:
        raise click.UsageError("Missing argument 'SHARES'.")
    ends, terms = read_interval(session, market, low, high, sizes)
    if expires_at is not None:
        times = session.values(times=[("--expires-at", expires_at)])
        terms["expires_at"] = times.time(expires_at, "--expires-at")
    before = stored.db.ask(last_seq(stored.row))
    with naming_the_short_flag():
        order = market.place(*ends, trader=trader, short=short, key=key, **terms)
    output.note_lookalike(trader)
    note_end_ticks(grid_for(market), order.low, order.high)
    at_once = ""
    if order.filled and (
        made := next((t for t in market.trades(before) if t.order == order.id), None)
    ):
        verb = "cost" if made.shares > 0 else "brought"
        at_once = f" That {verb} {output.amount(made.cost.copy_abs())}{output.fee(made.fee)}."
    _report(session, market, order, at_once)


@click.command(cls=Command, example="treestore orders spx --trader desk-1")
@name_argument
@click.option("--trader", metavar="T", help="Print only this trader's.")
@click.option(
    "--status",
    type=click.Choice([*_STATUSES, "all"]),
    default="open",
    show_default=True,
    help="Which to print.",
)
@csv_option
@json_option
@click.pass_obj
def orders(session: Session, name: str, trader: str | None, status: Any, csv: bool) -> None:
    """Print the limit orders, oldest first."""
    from treestore import LimitOrder

    market, form = session.market(name), session.form(csv)
    grid, owner = grid_for(market), session.only_trader(trader)
    brief: tables.Brief = {
        "id": lambda o: str(o.id),
        "trader": lambda o: o.trader,
        leg_noun(grid): lambda o: paid_for(grid, o),
        "shares": lambda o: output.amount(o.shares),
        "filled": lambda o: output.amount(o.filled),
        "limit": _percent,
        "status": lambda o: o.status,
        "expires (UTC)": lambda o: f"{o.expires_at:%Y-%m-%d %H:%M}" if o.expires_at else "",
    }
    found = market.orders(owner, None if status == "all" else status)
    tables.listing(form, "orders", LimitOrder, session.named(form, found), brief)


@click.command(cls=Command, example="treestore cancel spx 1 --trader desk-1")
@name_argument
@click.argument("order", metavar="ID", type=int)
@trader_option
@json_option
@click.pass_obj
def cancel(session: Session, name: str, order: int, trader: str) -> None:
    """End a limit order, and say how much of it had filled."""
    market = session.market(name)
    ended = market.cancel(order, trader=session.trader(trader))
    _report(session, market, ended, " Nothing was left to cancel." * (ended.status != "cancelled"))
