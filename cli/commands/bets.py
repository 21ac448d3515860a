"""`bet` and `rebalance`: trade on a whole belief."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from treestore.units.line import Line

from ..printing import deals, output, tables
from ..printing.markets import grid_for, leg_noun, note_if_stopped, paid_for
from ..reading.command import Command
from ..reading.options import (
    F,
    dry_run_option,
    json_option,
    key_option,
    name_argument,
    trader_option,
)
from ..reading.priors import SHAPES, TypedPrior, prior_options
from ..reading.session import Session

if TYPE_CHECKING:
    from decimal import Decimal

    from treestore import Deal, Leg, Market, Prior
    from treestore.units.grid import Grid

_TAIL_WORTH_A_NOTE = 0.01


def _common(command: F) -> F:
    bins = click.option(
        "--bins",
        metavar="N",
        default=50,
        show_default=True,
        help="Cut the belief into at most N intervals (2 to 1000). Each choice is its own.",
    )
    return trader_option(bins(key_option(dry_run_option(prior_options(json_option(command))))))


@click.command(
    cls=Command,
    help=f"""Bet a whole probability distribution in one order.

    It buys the outcomes that BELIEF finds likelier than the market does, in the amounts that grow
    the bankroll fastest if BELIEF is right (a Kelly bet). BELIEF is uniform, {SHAPES}. A file is a
    sheet with the columns quantile and value; or low, high and weight; or sample; or choice and
    weight.
    """,
    example="""
        treestore bet spx normal:4600,50 --bankroll 20 --trader desk-2 --dry-run
        treestore bet spx quantiles:0.1=4500,0.9=4700 --tails thin --bankroll 20 --trader desk-3""",
)
@name_argument
@click.argument("belief")
@click.option("--bankroll", metavar="X", required=True, help="The most that the bet may cost.")
@_common
@click.pass_obj
def bet(
    session: Session,
    /,
    name: str,
    belief: str,
    bankroll: str,
    trader: str,
    bins: int,
    key: str | None,
    dry_run: bool,
    **reading: Any,
) -> None:
    market, trader = session.market(name), session.trader(trader)
    wager = _read(session, market, TypedPrior(belief, "BELIEF", **reading), "--bankroll", bankroll)
    holds = market.netted and market.payoff(trader).legs
    if dry_run:
        deal = market.quote_bet(*wager, bins)
    else:
        deal = market.bet(*wager, trader=trader, bins=bins, key=key)
    if holds and not deal.repeated:
        output.note(
            f"{session.name(trader)} already holds shares here, and a bet is a further stake. "
            "To change one's mind, use `treestore rebalance`."
        )

    line = "There is nothing to gain at these prices, so there is no bet."
    if legs := deal.payoff.legs:
        best, grid = max(legs, key=lambda leg: leg.shares), grid_for(market)
        bought = output.plural(_count(grid, legs), leg_noun(grid))
        ends = legs[0].low, legs[-1].high
        if grid.has_order and None not in ends:
            bought += f" within {grid.say_span(*ends)}"
        where = paid_for(grid, best)
        line = (
            f"{deals.heading(deal)}{session.name(trader)} {'would buy' if dry_run else 'bought'} "
            f"{bought} for {output.amount(deal.cost)}{output.fee(deal.fee)}.\n"
            f"At best it pays {output.amount(best.shares)}, {'in' if where[0] == '[' else 'for'} "
            f"{where}.\nIn all, {_prospects(market, deal)}."
        )
    _report(session, market, deal, trader, line, "pays" if dry_run else None)


@click.command(
    cls=Command,
    example="""
        treestore rebalance spx normal:4650,50 --trader desk-3 --dry-run
        treestore rebalance spx bins:4500..4600=1,4600..4700=3 --cash 10 --trader desk-3""",
)
@name_argument
@click.argument("belief")
@click.option(
    "--cash",
    metavar="X",
    default="0",
    help="What may be added to the holdings, such as the rest of a bankroll. Default: 0.",
)
@_common
@click.pass_obj
def rebalance(
    session: Session,
    /,
    name: str,
    belief: str,
    cash: str,
    trader: str,
    bins: int,
    key: str | None,
    dry_run: bool,
    **reading: Any,
) -> None:
    """Change a trader's holdings to suit a new belief.

    It is the Kelly bet for someone who already holds shares, and it trades only the difference.
    BELIEF is as in `bet`. The market must be netted.
    """
    market, trader = session.market(name), session.trader(trader)
    wager = _read(session, market, TypedPrior(belief, "BELIEF", **reading), "--cash", cash)
    if dry_run:
        deal = market.quote_rebalance(*wager, trader=trader, bins=bins)
    else:
        deal = market.rebalance(*wager, trader=trader, bins=bins, key=key)

    if legs := deal.payoff.legs:
        grid = grid_for(market)
        bought = _count(grid, [leg for leg in legs if leg.shares > 0])
        sold = _count(grid, legs) - bought
        buy, sell, pay, get = (
            ("would buy", "sell", "pay", "get") if dry_run else ("bought", "sold", "paid", "got")
        )
        line = (
            f"{deals.heading(deal)}{session.name(trader)} {buy} "
            f"{output.plural(bought, leg_noun(grid))} and {sell} {sold:,}, "
            f"and {pay if deal.cost > 0 else get} "
            f"{output.amount(deal.cost.copy_abs())}{output.fee(deal.fee)}.\n"
            f"Compared with holding on, {_prospects(market, deal)}."
        )
    elif wager[1] or market.payoff(trader).legs:
        line = "There is nothing to gain at these prices, so nothing is traded."
    else:
        line = f"{session.name(trader)} holds nothing in {market.name}; give --cash to bet with."
    _report(session, market, deal, trader, line, "change" if dry_run else None)


def _read(
    session: Session, market: Market, typed: TypedPrior, option: str, stake: str
) -> tuple[Prior, Decimal]:
    grid = grid_for(market)
    values = session.values([(option, stake), *typed.numbers], typed.points, kind=grid.kind)
    belief = typed.read(values, grid) or _uniform(market)
    if isinstance(grid, Line):
        _note_tails(grid, belief)
    return belief, values.number(stake, option)


def _uniform(market: Market) -> Prior:
    """As a market opens with no prior."""
    from fractions import Fraction

    from treestore import LMSR, Prior, Sandbox

    grid = grid_for(market)
    if grid.has_order and grid.inner == (0, grid.ticks):  # keys are stored with this way to say it
        return Prior.quantiles({Fraction(1, grid.ticks): grid.value(1)})
    return Prior.bins(Sandbox(market.outcomes, LMSR(budget=1)).distribution(1))


def _note_tails(grid: Line, belief: Prior) -> None:
    from treestore.pricing.beliefs.belief import Belief

    ends = (
        (0, "first", f"below {grid.shown(grid.start)}"),
        (grid.ticks - 1, "last", f"at {grid.shown(grid.end)} or beyond"),
    )
    for tail, (tick, which, where) in zip(Belief(belief, grid).beyond, ends, strict=True):
        if tail > _TAIL_WORTH_A_NOTE and tick not in grid.open_ticks:
            output.note(
                f"{output.percent(tail)} of this belief lies {where}. Such an outcome pays the "
                f"{which} tick, {grid.label(tick, tick + 1)}, so the bet counts it there."
            )


def _count(grid: Grid, legs: Sequence[Leg]) -> int:
    if grid.has_order:
        return len(legs)
    return sum(len(range(*grid.ends(leg.low, leg.high))) for leg in legs)


def _prospects(market: Market, deal: Deal) -> str:
    from decimal import Decimal

    from treestore.payoffs import from_ticks
    from treestore.units.money import exact_micro

    grid = grid_for(market)
    net = deal.payoff - from_ticks(grid, [(0, grid.ticks, exact_micro(deal.cost, "cost"))])
    most_lost = max([Decimal(0), *(leg.shares.copy_negate() for leg in net.legs)])
    loss = f"can lose at most {output.amount(most_lost)}"
    if deal.expected is None:
        return f"it {loss}"
    gain = (
        f"{'gain' if deal.expected >= 0 else 'give up'} {output.amount(deal.expected.copy_abs())}"
    )
    return f"it expects to {gain}, and {loss}"


def _report(
    session: Session, market: Market, deal: Deal, trader: str, line: str, column: str | None
) -> None:
    """A dry run has a `column`, under which its legs' shares are listed."""
    if column:
        note_if_stopped(market)
    output.note_lookalike(trader)
    output.note_if_repeated(deal)
    if column and deal.payoff.legs and not session.json:
        grid = grid_for(market)
        rows = ([paid_for(grid, leg), output.text(leg.shares)] for leg in deal.payoff.legs)
        tables.table([leg_noun(grid), column], rows)
    session.result(deals.as_data(deal), line)
