"""`price`, `quote`, `buy` and `sell`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from treestore.errors import InsufficientShares

from . import output
from .base import Command, F, Session, json_option, name_argument, notation_options

if TYPE_CHECKING:
    from treestore import Quote, Trade

_shares = click.argument("shares", required=False)
_spend = click.option("--spend", metavar="X", help="The most shares that X buys, fee included.")
_to_price = click.option("--to-price", metavar="P", help="Trade until the price reaches P.")
_trader = click.option("--trader", metavar="T", required=True, help="Whose trade it is.")
_key = click.option("--key", metavar="K", help="Sending it again with this key cannot trade twice.")


def _interval(command: F) -> F:
    return name_argument(click.argument("low")(click.argument("high")(command)))


def _numbers(session: Session, **typed: str | None) -> dict[str, Any]:
    return {
        name: session.optional(
            text, "SHARES" if name == "shares" else f"--{name}".replace("_", "-")
        )
        for name, text in typed.items()
    }


def _require_one_size(*sizes: str | None) -> None:
    if sum(size is not None for size in sizes) != 1:
        raise click.UsageError("Give exactly one of SHARES, --spend and --to-price.")


def _deal(deal: Quote | Trade, label: str) -> str:
    fee = f", fee {output.amount(deal.fee)}" if deal.fee else ""
    size = deal.shares.copy_abs()
    return (
        f"{output.amount(size)} share{'s' * (size != 1)} of {label} "
        f"for {output.amount(deal.cost.copy_abs())}{fee}; "
        f"price {output.percent(deal.price_before)} -> {output.percent(deal.price_after)}"
    )


def _report(session: Session, trade: Trade) -> None:
    deal = _deal(trade, output.interval(trade.low, trade.high))
    line = f"Trade {trade.seq}: {trade.trader} {'bought' if trade.shares > 0 else 'sold'} {deal}"
    output.result(session, output.fields(trade), line)


@click.command(
    cls=Command,
    example="""
        treestore price spx 2957.60 3804.59
        treestore price spx 4500 max""",
)
@_interval
@notation_options
@json_option
@click.pass_obj
def price(session: Session, name: str, low: str, high: str) -> None:
    """Print the probability of [LOW, HIGH)."""
    market = session.market(name)
    value = market.price(*session.interval(market, low, high))
    output.result(session, {"price": value}, f"{value:.9g}")


@click.command(
    cls=Command,
    example="""
        treestore quote spx 2957.60 3804.59 25
        treestore quote spx 4500 max --to-price 0.6""",
)
@_interval
@_shares
@_spend
@_to_price
@notation_options
@json_option
@click.pass_obj
def quote(session: Session, /, name: str, low: str, high: str, **typed: str | None) -> None:
    """Show what a trade would cost. Negative SHARES sell."""
    _require_one_size(*typed.values())
    size, market = _numbers(session, **typed), session.market(name)
    ends = session.interval(market, low, high)
    offer = market.quote(*ends, **size)
    line = f"{'Buy' if offer.shares > 0 else 'Sell'} {_deal(offer, output.interval(*ends))}"
    output.result(session, output.fields(offer), line)


@click.command(
    cls=Command,
    example="""
        treestore buy spx 2957.60 3804.59 25 --trader desk-1 --max-cost 10
        treestore buy spx 4500 max --spend 20 --trader desk-2 --key order-17""",
)
@_interval
@_shares
@_spend
@_to_price
@_trader
@click.option("--max-cost", metavar="X", help="Refuse if it would cost more.")
@_key
@notation_options
@json_option
@click.pass_obj
def buy(
    session: Session,
    /,
    name: str,
    low: str,
    high: str,
    trader: str,
    key: str | None,
    **typed: str | None,
) -> None:
    """Buy shares of [LOW, HIGH)."""
    _require_one_size(typed["shares"], typed["spend"], typed["to_price"])
    terms, market = _numbers(session, **typed), session.market(name)
    ends = session.interval(market, low, high)
    _report(session, market.buy(*ends, trader=trader, key=key, **terms))


@click.command(
    cls=Command,
    example="""
        treestore sell spx 2957.60 3804.59 --trader desk-1
        treestore sell spx min 4000 10 --trader desk-1 --short""",
)
@_interval
@_shares
@_to_price
@_trader
@click.option("--short", is_flag=True, help="Allow selling more than is held.")
@click.option("--min-proceeds", metavar="X", help="Refuse if it would bring less.")
@_key
@notation_options
@json_option
@click.pass_obj
def sell(
    session: Session,
    /,
    name: str,
    low: str,
    high: str,
    trader: str,
    short: bool,
    key: str | None,
    **typed: str | None,
) -> None:
    """Sell shares of [LOW, HIGH), by default all that are held."""
    if typed["shares"] is not None and typed["to_price"] is not None:
        raise click.UsageError("Give SHARES or --to-price, not both.")
    terms, market = _numbers(session, **typed), session.market(name)
    ends = session.interval(market, low, high)
    try:
        _report(session, market.sell(*ends, trader=trader, short=short, key=key, **terms))
    except InsufficientShares as refusal:
        raise InsufficientShares(f"{refusal} with --short") from None
