"""`price`, `quote`, `buy` and `sell`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from treestore import Quote, Trade

from ...printing import output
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

if TYPE_CHECKING:
    from treestore import Market

_shares = click.argument("shares", required=False)
_spend = click.option(
    "--spend", metavar="X", help="Buy as many shares as X pays for, fee included."
)
_to_price = click.option(
    "--to-price", metavar="P", help="Stop when the price reaches P, a probability such as 0.6."
)


def _order(
    cli: CliContext, market: Market, low: str, high: str | None, typed: Sizes, sized: bool = True
) -> tuple[tuple[Any, Any], dict[str, Any]]:
    high, typed = with_shares(market, high, typed)
    given = {name for name in ("shares", "spend", "to_price") if typed.get(name) is not None}
    if sized and (not given or given >= {"shares", "spend"}):
        raise click.UsageError("Give SHARES or --spend, or --to-price, alone or with one of them.")
    return read_interval(cli, market, low, high, typed)


def _deal(deal: Quote | Trade, label: str) -> str:
    return (
        f"{output.shares(deal.shares)} of {label} "
        f"for {output.amount(deal.cost.copy_abs())}{output.fee(deal.fee)}; "
        f"price {output.percent(deal.price_before)} -> {output.percent(deal.price_after)}"
    )


def _report(cli: CliContext, market: Market, trade: Trade) -> None:
    output.note_lookalike(trade.trader)
    output.note_if_repeated(trade)
    note_end_ticks(outcomes := market.outcomes, trade.low, trade.high)
    deal = _deal(trade, outcomes.say_interval(trade.low, trade.high))
    verb = "bought" if trade.shares > 0 else "sold"
    line = f"Trade {trade.seq}: {cli.name(trade.trader)} {verb} {deal}"
    cli.result(output.fields(trade), line)


@command(
    example="""
        treestore price spx 2957.60 3804.59
        treestore price spx 4500 max
        treestore price vendor south"""
)
@interval_arguments
@notation_options
def price(cli: CliContext, name: str, low: str, high: str | None) -> None:
    """Print the probability of [LOW, HIGH), or of a choice."""
    market = cli.market(name)
    ends, _ = read_interval(cli, market, low, high)
    value = market.price(*ends)
    note_end_ticks(market.outcomes, *ends)
    note_if_stopped(market)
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
@notation_options
def quote(cli: CliContext, /, name: str, low: str, high: str | None, **typed: str | None) -> None:
    """Show what a trade would cost. Negative SHARES sell."""
    market = cli.market(name)
    ends, size = _order(cli, market, low, high, typed)
    offer = market.quote(*ends, **size)
    note_if_stopped(market)
    note_end_ticks(outcomes := market.outcomes, *ends)
    line = f"{'Buy' if offer.shares > 0 else 'Sell'} {_deal(offer, outcomes.say_interval(*ends))}"
    cli.result(output.fields(offer), line)


@command(
    example="""
        treestore buy spx 2957.60 3804.59 25 --trader desk-1 --max-cost 10
        treestore buy spx 4500 max --spend 20 --min-shares 20 --trader desk-2 --key order-17
        treestore buy vendor south 10 --trader desk-1"""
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
    market, trader = cli.market(name), cli.trader(trader)
    ends, terms = _order(cli, market, low, high, typed)
    _report(cli, market, market.buy(*ends, trader=trader, key=key, **terms))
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
    market, trader = cli.market(name), cli.trader(trader)
    ends, terms = _order(cli, market, low, high, typed, sized=False)
    with naming_the_short_flag():
        _report(cli, market, market.sell(*ends, trader=trader, short=short, key=key, **terms))
