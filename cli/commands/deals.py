"""`bet` and `cash-out`: many trades as one."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from ..printing import output, tables
from ..printing.markets import grid_for, note_if_stopped, tick_around
from ..reading.command import Command
from ..reading.options import (
    decimal_option,
    json_option,
    key_option,
    name_argument,
    notation_options,
    trader_option,
)
from ..reading.priors import TypedPrior
from ..reading.session import Session

if TYPE_CHECKING:
    from treestore import Deal, Market, Prior

_dry_run = click.option("--dry-run", is_flag=True, help="Show the deal, and trade nothing.")
_TAIL_WORTH_A_NOTE = 0.01


def as_data(deal: Deal) -> dict[str, Any]:
    return {
        **output.fields(deal),
        "payoff": {"legs": [output.fields(leg) for leg in deal.payoff.legs]},
        "trades": [output.fields(trade) for trade in deal.trades],
    }


def _trades(deal: Deal) -> str:
    if not deal.trades:
        return ""
    first, last = deal.trades[0].seq, deal.trades[-1].seq
    return f"Trade {first}: " if first == last else f"Trades {first} to {last}: "


def _uniform(market: Market) -> Prior:
    from fractions import Fraction

    from treestore import Prior

    even: dict[Any, Any] = {Fraction(1, (grid := grid_for(market)).ticks): grid.value(1)}
    return Prior.quantiles(even)


def _note_tails(market: Market, belief: Prior) -> None:
    from treestore.pricing.bets.bins import Belief

    low, high = market.outcomes.low, market.outcomes.high
    ends = (
        (low, f"below {output.text(low)}", "first"),
        (high, f"at {output.text(high)} or beyond", "last"),
    )
    for tail, (end, where, which) in zip(
        Belief(belief, grid_for(market)).beyond, ends, strict=True
    ):
        if tail > _TAIL_WORTH_A_NOTE:
            tick = output.interval(*tick_around(market, end))
            output.note(
                f"{output.percent(tail)} of this belief lies {where}. Such an outcome pays the "
                f"{which} tick, {tick}, so the bet counts it there."
            )


@click.command(
    cls=Command,
    example="""
        treestore bet spx normal:4600,50 --bankroll 20 --trader desk-2 --dry-run
        treestore bet spx lognormal:4620,0.02 --bankroll 20 --trader desk-3""",
)
@name_argument
@click.argument("belief")
@click.option("--bankroll", metavar="X", required=True, help="The most that the bet may cost.")
@trader_option
@click.option(
    "--bins",
    metavar="N",
    default=50,
    show_default=True,
    help="Buy at most N intervals (2 to 1000).",
)
@key_option
@_dry_run
@notation_options
@json_option
@click.pass_obj
def bet(
    session: Session,
    name: str,
    belief: str,
    bankroll: str,
    trader: str,
    bins: int,
    key: str | None,
    dry_run: bool,
) -> None:
    """Bet a whole probability distribution in one order.

    It buys the outcomes that BELIEF finds likelier than the market does, in the amounts that grow
    the bankroll fastest if BELIEF is right (a Kelly bet). BELIEF is normal:MEAN,SD,
    lognormal:MEDIAN,SIGMA, uniform, log-uniform or quantiles:0.1=X,0.9=Y.
    """
    typed, market = TypedPrior(belief, "BELIEF"), session.market(name)
    numbers = [("--bankroll", bankroll), *typed.numbers]
    values = session.values(numbers, typed.points, kind=grid_for(market).kind)
    wager = typed.read(values) or _uniform(market), values.number(bankroll, "--bankroll")
    _note_tails(market, wager[0])
    if dry_run:
        deal = market.quote_bet(*wager, bins)
        note_if_stopped(market)
    else:
        deal = market.bet(*wager, trader=trader, bins=bins, key=key)
    output.note_lookalike(trader)
    output.note_if_repeated(deal)

    if not (legs := deal.payoff.legs):
        line = "There is nothing to gain at these prices, so there is no bet."
    else:
        best = max(legs, key=lambda leg: leg.shares)
        line = (
            f"{_trades(deal)}{trader.strip()} {'would buy' if dry_run else 'bought'} "
            f"{output.plural(len(legs), 'interval')} within "
            f"{output.interval(legs[0].low, legs[-1].high)} for {output.amount(deal.cost)}"
            f"{output.fee(deal.fee)}.\nAt best it pays {output.amount(best.shares)}, in "
            f"{output.interval(best.low, best.high)}."
        )
        if dry_run and not session.json:
            rows = ([output.interval(low, high), output.text(n)] for low, high, n in legs)
            tables.table(["interval", "pays"], rows)
    session.result(as_data(deal), line)


@click.command("cash-out", cls=Command, example="treestore cash-out spx --trader desk-2 --dry-run")
@name_argument
@trader_option
@click.option(
    "--min-proceeds",
    metavar="X",
    help="Refuse if it would bring less than X. Closing a debt costs money, so X may be negative.",
)
@key_option
@_dry_run
@decimal_option
@json_option
@click.pass_obj
def cash_out(
    session: Session,
    name: str,
    trader: str,
    min_proceeds: str | None,
    key: str | None,
    dry_run: bool,
) -> None:
    """Sell all that a trader holds, and buy back all they owe."""
    from treestore.operations.writing.commands import read_min_proceeds
    from treestore.operations.writing.filling import require_within
    from treestore.units.money import exact_micro

    market = session.market(name)
    least = None if min_proceeds is None else session.number(min_proceeds, "--min-proceeds")
    if dry_run:
        deal = market.quote_cash_out(trader)
        require_within(exact_micro(deal.cost, "cost"), read_min_proceeds(least), sells=True)
        note_if_stopped(market)
    else:
        deal = market.cash_out(trader, min_proceeds=least, key=key)
    output.note_lookalike(trader)
    output.note_if_repeated(deal)

    if not (deal.trades or deal.payoff.legs or deal.cost):
        line = f"{trader.strip()} holds nothing in {market.name}."
    else:
        verbs = (
            ("would cash out and", "pay", "get") if dry_run else ("cashed out and", "paid", "got")
        )
        line = (
            f"{_trades(deal)}{trader.strip()} {verbs[0]} {verbs[1 if deal.cost > 0 else 2]} "
            f"{output.amount(deal.cost.copy_abs())}{output.fee(deal.fee)}."
        )
    session.result(as_data(deal), line)
