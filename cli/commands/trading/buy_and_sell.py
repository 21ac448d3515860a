"""`price`, `quote`, `buy` and `sell`."""

from __future__ import annotations

from decimal import Decimal
from typing import Any

import click

from treestore import Deal, Quote, Trade

from ...printing import deals, output
from ...printing.focus import Focus, Span
from ...printing.markets import note_if_stopped
from ...printing.outcomes import note_end_ticks
from ...reading.command import command
from ...reading.context import CliContext
from ...reading.intervals import Sizes, read_interval, with_shares
from ...reading.options import (
    interval_arguments,
    key_option,
    naming_the_short_flag,
    notation_options,
    short_option,
    trader_option,
)
from ...reading.views import read_focus, rectangle_options

_shares = click.argument("shares", required=False)
_spend = click.option(
    "--spend", metavar="X", help="Buy as many shares as X pays for, fee included."
)
_to_price = click.option(
    "--to-price", metavar="P", help="Stop when the price reaches P, a probability such as 0.6."
)


def _order(
    cli: CliContext, focus: Focus, low: str, high: str | None, typed: Sizes, sized: bool = True
) -> tuple[Span, dict[str, Any]]:
    high, typed = with_shares(focus.outcomes, high, typed)
    given = {name for name in ("shares", "spend", "to_price") if typed.get(name) is not None}
    if sized and (not given or given >= {"shares", "spend"}):
        raise click.UsageError("Give SHARES or --spend, or --to-price, alone or with one of them.")
    return read_interval(cli, focus.outcomes, low, high, typed)


def _deal(shares: Decimal, label: str, made: Quote | Trade | Deal) -> str:
    cost = f"{output.amount(made.cost.copy_abs())}{output.fee(made.fee)}"
    line = f"{output.shares(shares)} of {label}{',' * (', if ' in label)} for {cost}"
    if isinstance(made, Deal):
        return line
    return (
        f"{line}; price {output.percent(made.price_before)} -> {output.percent(made.price_after)}"
    )


def _report(cli: CliContext, focus: Focus, ends: Span, trader: str, made: Trade | Deal) -> None:
    """An order on one axis of a joint market makes a deal."""
    output.note_lookalike(trader)
    output.note_if_repeated(made)
    if isinstance(made, Deal):
        shares, heading = focus.legs(made)[0].shares, deals.heading(made)
        data = deals.as_data(made, focus.market.outcomes)
        more = f"; the price is now {output.percent(focus.view.price(*ends))}. {focus.refund()}"
    else:
        shares, heading, ends = made.shares, f"Trade {made.seq}: ", (made.low, made.high)
        data, more = output.fields(made), ""
        note_end_ticks(focus.market.outcomes, *ends)
    deal = _deal(shares, focus.say_interval(*ends), made)
    verb = "bought" if shares > 0 else "sold"
    cli.result(data, f"{heading}{cli.name(trader)} {verb} {deal}{more}".rstrip())


@command(
    example="""
        treestore price spx 2957.60 3804.59
        treestore price spx 4500 max
        treestore price vendor south
        treestore price plan 40 max --on sales --given yes"""
)
@interval_arguments
@rectangle_options
@notation_options
def price(cli: CliContext, name: str, low: str, high: str | None) -> None:
    """Print the probability of [LOW, HIGH), or of a choice."""
    focus = read_focus(cli, name)
    ends, _ = read_interval(cli, focus.outcomes, low, high)
    value = focus.view.price(*ends)
    note_end_ticks(focus.market.outcomes, *ends)
    note_if_stopped(focus.market)
    cli.result({"price": value}, f"{value:.9g}")


@command(
    example="""
        treestore quote spx 2957.60 3804.59 25
        treestore quote spx 4500 max --to-price 0.6"""
)
@interval_arguments
@_shares
@_spend
@_to_price
@rectangle_options
@notation_options
def quote(cli: CliContext, /, name: str, low: str, high: str | None, **typed: str | None) -> None:
    """Show what a trade would cost. Negative SHARES sell."""
    focus = read_focus(cli, name)
    ends, size = _order(cli, focus, low, high, typed)
    offer = focus.view.quote(*ends, **size)
    note_if_stopped(focus.market)
    note_end_ticks(focus.market.outcomes, *ends)
    deal = _deal(offer.shares, focus.say_interval(*ends), offer)
    cli.result(output.fields(offer), f"{'Buy' if offer.shares > 0 else 'Sell'} {deal}")


@command(
    example="""
        treestore buy spx 2957.60 3804.59 25 --trader desk-1 --max-cost 10
        treestore buy spx 4500 max --spend 20 --min-shares 20 --trader desk-2 --key order-17
        treestore buy vendor south 10 --trader desk-1
        treestore buy plan 40 max 10 --on sales --given yes --trader desk-1"""
)
@interval_arguments
@_shares
@_spend
@_to_price
@trader_option
@click.option("--max-cost", metavar="X", help="Refuse the order if it would cost more than X.")
@click.option(
    "--min-shares", metavar="N", help="Refuse the order if it would get fewer than N shares."
)
@key_option
@rectangle_options
@notation_options
def buy(
    cli: CliContext,
    /,
    name: str,
    low: str,
    high: str | None,
    trader: str,
    key: str | None,
    **typed: str | None,
) -> None:
    """Buy shares of [LOW, HIGH), or of a choice.

    On choices, write NAME CHOICE SHARES, here and in `quote` and `sell`.
    """
    focus, trader = read_focus(cli, name), cli.trader(trader)
    ends, terms = _order(cli, focus, low, high, typed)
    _report(cli, focus, ends, trader, focus.view.buy(*ends, trader=trader, key=key, **terms))
    spend, most = terms["spend"], terms["max_cost"]
    guarded = terms["min_shares"] is not None or terms["to_price"] is not None
    if spend is not None and most is not None and most >= spend and not guarded:
        output.note(
            "--max-cost does not guard --spend, which pays the same at any price and just gets "
            "fewer shares. To guard it, give --min-shares."
        )


@command(
    example="""
        treestore sell spx 2957.60 3804.59 --trader desk-1
        treestore sell spx min 4000 10 --trader desk-1 --short"""
)
@interval_arguments
@_shares
@_to_price
@trader_option
@short_option
@click.option("--min-proceeds", metavar="X", help="Refuse the order if it would bring less than X.")
@key_option
@rectangle_options
@notation_options
def sell(
    cli: CliContext,
    /,
    name: str,
    low: str,
    high: str | None,
    trader: str,
    short: bool,
    key: str | None,
    **typed: str | None,
) -> None:
    """Sell shares of [LOW, HIGH), by default all that are held."""
    focus, trader = read_focus(cli, name), cli.trader(trader)
    ends, terms = _order(cli, focus, low, high, typed, sized=False)
    with naming_the_short_flag():
        made = focus.view.sell(*ends, trader=trader, short=short, key=key, **terms)
    _report(cli, focus, ends, trader, made)
