"""`bet` and `rebalance`: trade on a whole belief."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from ..printing import deals, output, tables
from ..printing.markets import grid_for, note_if_stopped, tick_around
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

    from treestore import Deal, Market, Prior

_TAIL_WORTH_A_NOTE = 0.01


def _common(command: F) -> F:
    bins = click.option(
        "--bins",
        metavar="N",
        default=50,
        show_default=True,
        help="Cut the belief into at most N intervals (2 to 1000).",
    )
    return trader_option(bins(key_option(dry_run_option(prior_options(json_option(command))))))


@click.command(
    cls=Command,
    help=f"""Bet a whole probability distribution in one order.

    It buys the outcomes that BELIEF finds likelier than the market does, in the amounts that grow
    the bankroll fastest if BELIEF is right (a Kelly bet). BELIEF is uniform, {SHAPES}. A file is a
    sheet with the columns quantile and value; or low, high and weight; or sample.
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
    market = session.market(name)
    wager = _read(session, market, TypedPrior(belief, "BELIEF", **reading), "--bankroll", bankroll)
    holds = market.netted and market.payoff(trader).legs
    if dry_run:
        deal = market.quote_bet(*wager, bins)
    else:
        deal = market.bet(*wager, trader=trader, bins=bins, key=key)
    if holds and not deal.repeated:
        output.note(
            f"{trader.strip()} already holds shares here, and a bet is a further stake. "
            "To change one's mind, use `treestore rebalance`."
        )

    line = "There is nothing to gain at these prices, so there is no bet."
    if legs := deal.payoff.legs:
        best = max(legs, key=lambda leg: leg.shares)
        line = (
            f"{deals.heading(deal)}{trader.strip()} {'would buy' if dry_run else 'bought'} "
            f"{output.plural(len(legs), 'interval')} within "
            f"{output.interval(legs[0].low, legs[-1].high)} for {output.amount(deal.cost)}"
            f"{output.fee(deal.fee)}.\nAt best it pays {output.amount(best.shares)}, in "
            f"{output.interval(best.low, best.high)}.\nIn all, {_prospects(market, deal)}."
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
    market = session.market(name)
    wager = _read(session, market, TypedPrior(belief, "BELIEF", **reading), "--cash", cash)
    if dry_run:
        deal = market.quote_rebalance(*wager, trader=trader, bins=bins)
    else:
        deal = market.rebalance(*wager, trader=trader, bins=bins, key=key)

    if legs := deal.payoff.legs:
        bought = sum(leg.shares > 0 for leg in legs)
        buy, sell, pay, get = (
            ("would buy", "sell", "pay", "get") if dry_run else ("bought", "sold", "paid", "got")
        )
        line = (
            f"{deals.heading(deal)}{trader.strip()} {buy} {output.plural(bought, 'interval')} and "
            f"{sell} {len(legs) - bought:,}, and {pay if deal.cost > 0 else get} "
            f"{output.amount(deal.cost.copy_abs())}{output.fee(deal.fee)}.\n"
            f"Compared with holding on, {_prospects(market, deal)}."
        )
    elif wager[1] or market.payoff(trader).legs:
        line = "There is nothing to gain at these prices, so nothing is traded."
    else:
        line = f"{trader.strip()} holds nothing in {market.name}; give --cash to bet with."
    _report(session, market, deal, trader, line, "change" if dry_run else None)


def _read(
    session: Session, market: Market, typed: TypedPrior, option: str, stake: str
) -> tuple[Prior, Decimal]:
    from fractions import Fraction

    from treestore import Prior

    grid = grid_for(market)
    values = session.values([(option, stake), *typed.numbers], typed.points, kind=grid.kind)
    # Keys are stored with this way of saying uniform.
    belief = typed.read(values, grid) or Prior.quantiles({Fraction(1, grid.ticks): grid.value(1)})
    _note_tails(market, belief)
    return belief, values.number(stake, option)


def _note_tails(market: Market, belief: Prior) -> None:
    from treestore.pricing.beliefs.belief import Belief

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


def _prospects(market: Market, deal: Deal) -> str:
    from decimal import Decimal

    from treestore import Payoff

    net = deal.payoff - Payoff([(market.outcomes.low, market.outcomes.high, deal.cost)])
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
        rows = ([output.interval(low, high), output.text(n)] for low, high, n in deal.payoff.legs)
        tables.table(["interval", column], rows)
    session.result(deals.as_data(deal), line)
