"""`place`, `orders` and `cancel`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from treestore import LimitOrder

from ...printing import output, tables
from ...printing.outcomes import leg_noun, note_end_ticks, paid_for
from ...reading.command import command
from ...reading.context import CliContext
from ...reading.intervals import read_interval, with_shares
from ...reading.options import (
    csv_option,
    interval_arguments,
    key_option,
    name_argument,
    naming_the_short_flag,
    notation_options,
    short_option,
    trader_option,
)
from ...reading.views import read_focus, rectangle_options

if TYPE_CHECKING:
    from treestore import Market

_STATUSES = ["open", "filled", "cancelled", "expired"]


def _percent(order: LimitOrder) -> str:
    return f"{output.amount(order.limit.scaleb(2))}%"


def _report(cli: CliContext, market: Market, order: LimitOrder, more: str = "") -> None:
    filled, label = order.filled.copy_abs(), market.outcomes.say_interval(order.low, order.high)
    verb, bound = ("buy", "less") if order.shares > 0 else ("sell", "more")
    line = (
        f"Order {order.id} is {order.status}: for {cli.name(order.trader)} to {verb} "
        f"{output.shares(order.shares)} of {label} at {_percent(order)} or {bound}"
    )
    if order.expires_at and order.status == "open":
        line += f", until {output.time(order.expires_at)}"
    if order.status != "filled":
        line += f"; {output.amount(filled) if filled else 'none'} filled"
    cli.result(output.fields(order), f"{line}.{more}")


@command(
    example="""
        treestore place spx 4000 4500 20 --limit 0.05 --trader desk-1
        treestore place spx 4500 max -10 --limit 0.9 --trader desk-2 --short"""
)
@interval_arguments
@click.argument("shares", required=False)
@click.option(
    "--limit",
    metavar="P",
    required=True,
    help="The most to pay for a share, or in a sale the least to get, such as 0.4.",
)
@rectangle_options
@trader_option
@short_option
@click.option("--expires-at", metavar="TIME", help="When it ends, as in '2027-03-31 17:00 UTC'.")
@key_option
@notation_options
def place(
    cli: CliContext,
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
    there. The market must have been created with --netted. On choices, write NAME CHOICE SHARES.
    """
    market, trader = (focus := read_focus(cli, name)).market, cli.trader(trader)
    high, sizes = with_shares(focus.outcomes, high, typed)
    if sizes["shares"] is None:
        raise click.UsageError("Missing argument 'SHARES'.")
    ends, terms = read_interval(cli, focus.outcomes, low, high, sizes)
    terms["expires_at"], before = cli.time(expires_at, "--expires-at"), market.info().trades
    with naming_the_short_flag():
        order = focus.view.place(*ends, trader=trader, short=short, key=key, **terms)
    output.note_lookalike(trader)
    note_end_ticks(market.outcomes, order.low, order.high)
    at_once = ""
    if order.filled and (
        made := next((t for t in market.trades(before) if t.order == order.id), None)
    ):
        verb = "cost" if made.shares > 0 else "brought"
        at_once = f" That {verb} {output.amount(made.cost.copy_abs())}{output.fee(made.fee)}."
    _report(cli, market, order, at_once)


@command(example="treestore orders spx --trader desk-1")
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
def orders(cli: CliContext, name: str, trader: str | None, status: Any) -> None:
    """Print the limit orders, oldest first."""
    market = cli.market(name)
    outcomes, owner = market.outcomes, cli.only_trader(trader)
    brief: tables.Brief = {
        "id": lambda o: str(o.id),
        "trader": lambda o: o.trader,
        leg_noun(outcomes): lambda o: paid_for(outcomes, o),
        "shares": lambda o: output.amount(o.shares),
        "filled": lambda o: output.amount(o.filled),
        "limit": _percent,
        "status": lambda o: o.status,
        "expires (UTC)": lambda o: f"{o.expires_at:%Y-%m-%d %H:%M}" if o.expires_at else "",
    }
    found = market.orders(owner, None if status == "all" else status)
    cli.listing("orders", LimitOrder, cli.named(found), tables.brief_for(outcomes, brief))


@command(example="treestore cancel spx 1 --trader desk-1")
@name_argument
@click.argument("order", metavar="ID", type=int)
@trader_option
def cancel(cli: CliContext, name: str, order: int, trader: str) -> None:
    """End a limit order, and say how much of it had filled."""
    market = cli.market(name)
    ended = market.cancel(order, trader=cli.trader(trader))
    _report(cli, market, ended, " Nothing was left to cancel." * (ended.status != "cancelled"))
