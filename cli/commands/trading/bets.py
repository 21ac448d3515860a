"""`bet` and `rebalance`: trade on a whole belief."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import click

from treestore import LMSR, Deal, Leg, Outcomes, PriceMoved, Prior

from ...printing import deals, output, tables
from ...printing.markets import note_if_stopped
from ...printing.outcomes import (
    choices_of,
    has_order,
    leg_noun,
    on_axis,
    open_ends,
    paid_for,
    whole_interval,
)
from ...reading.command import F, command
from ...reading.context import CliContext
from ...reading.options import dry_run_option, key_option, name_argument, trader_option
from ...reading.priors import SHAPES, TypedPrior, prior_options

if TYPE_CHECKING:
    from treestore import Market

_TAIL_WORTH_A_NOTE = 0.01


def _common(function: F) -> F:
    bins = click.option(
        "--bins",
        metavar="N",
        default=50,
        show_default=True,
        help="Cut the belief into at most N intervals (2 to 1000). Each choice is its own.",
    )
    most = click.option("--max-cost", metavar="X", help="Trade nothing if it would cost more.")
    return trader_option(bins(most(key_option(dry_run_option(prior_options(function))))))


@command(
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
def bet(
    cli: CliContext,
    /,
    name: str,
    belief: str,
    bankroll: str,
    trader: str,
    bins: int,
    max_cost: str | None,
    key: str | None,
    dry_run: bool,
    **reading: Any,
) -> None:
    market, trader = cli.market(name), cli.trader(trader)
    typed = TypedPrior(belief, "BELIEF", **reading)
    wager, most = _read(cli, market, typed, "--bankroll", bankroll, max_cost)
    holds = market.netted and market.payoff(trader).legs
    if dry_run:
        deal = _within(most, market.quote_bet(*wager, bins))
    else:
        deal = market.bet(*wager, trader=trader, bins=bins, key=key, max_cost=most)
    if holds and not deal.repeated:
        output.note(
            f"{cli.name(trader)} already holds shares here, and a bet is a further stake. "
            "To change one's mind, use `treestore rebalance`."
        )

    line = "There is nothing to gain at these prices, so there is no bet."
    if legs := deal.payoff.legs:
        best, outcomes = max(legs, key=lambda leg: leg.shares), market.outcomes
        bought = output.plural(_count(outcomes, legs), leg_noun(outcomes))
        ends = legs[0].low, legs[-1].high
        if has_order(outcomes) and None not in ends:
            bought += f" within {outcomes.say_interval(*ends)}"
        where = paid_for(outcomes, best)
        line = (
            f"{deals.heading(deal)}{cli.name(trader)} {'would buy' if dry_run else 'bought'} "
            f"{bought} for {output.amount(deal.cost)}{output.fee(deal.fee)}.\n"
            f"At best it pays {output.amount(best.shares)}, {'in' if where[0] == '[' else 'for'} "
            f"{where}.\nIn all, {_prospects(market, deal)}."
        )
    _report(cli, market, deal, trader, line, "pays" if dry_run else None)


@command(
    example="""
        treestore rebalance spx normal:4650,50 --trader desk-3 --dry-run
        treestore rebalance spx bins:4500..4600=1,4600..4700=3 --cash 10 --trader desk-3"""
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
def rebalance(
    cli: CliContext,
    /,
    name: str,
    belief: str,
    cash: str,
    trader: str,
    bins: int,
    max_cost: str | None,
    key: str | None,
    dry_run: bool,
    **reading: Any,
) -> None:
    """Change a trader's holdings to suit a new belief.

    It is the Kelly bet for someone who already holds shares, and it trades only the difference.
    BELIEF is as in `bet`. The market must have been created with --netted.
    """
    market, trader = cli.market(name), cli.trader(trader)
    typed = TypedPrior(belief, "BELIEF", **reading)
    wager, most = _read(cli, market, typed, "--cash", cash, max_cost)
    if dry_run:
        deal = _within(most, market.quote_rebalance(*wager, trader=trader, bins=bins))
    else:
        deal = market.rebalance(*wager, trader=trader, bins=bins, key=key, max_cost=most)

    if legs := deal.payoff.legs:
        outcomes = market.outcomes
        bought = _count(outcomes, [leg for leg in legs if leg.shares > 0])
        sold = _count(outcomes, legs) - bought
        buy, sell, pay, get = (
            ("would buy", "sell", "pay", "get") if dry_run else ("bought", "sold", "paid", "got")
        )
        line = (
            f"{deals.heading(deal)}{cli.name(trader)} {buy} "
            f"{output.plural(bought, leg_noun(outcomes))} and {sell} {sold:,}, "
            f"and {pay if deal.cost > 0 else get} "
            f"{output.amount(deal.cost.copy_abs())}{output.fee(deal.fee)}.\n"
            f"Compared with holding on, {_prospects(market, deal)}."
        )
    elif wager[1] or market.payoff(trader).legs:
        line = "There is nothing to gain at these prices, so nothing is traded."
    else:
        line = f"{cli.name(trader)} holds nothing in {market.name}; give --cash to bet with."
    _report(cli, market, deal, trader, line, "change" if dry_run else None)


def _read(
    cli: CliContext, market: Market, typed: TypedPrior, option: str, stake: str, limit: str | None
) -> tuple[tuple[Prior, Decimal], Decimal | None]:
    """The belief with its stake, and the most that it may cost."""
    outcomes, amounts = market.outcomes, [(option, stake), ("--max-cost", limit)]
    values = cli.values([*amounts, *typed.numbers], typed.points, on=outcomes)
    belief = typed.read(cli, values, outcomes) or _uniform(market)
    if has_order(outcomes):
        _note_tails(market, belief)
    most = None if limit is None else values.number(limit, "--max-cost")
    return (belief, values.number(stake, option)), most


def _within(most: Decimal | None, quote: Deal) -> Deal:
    if most is not None and quote.cost > most:
        raise PriceMoved(f"the trade would cost {quote.cost}, above the limit of {most}")
    return quote


def _uniform(market: Market) -> Prior:
    """As a market opens with no prior."""
    from treestore import Sandbox

    outcomes = market.outcomes
    if has_order(outcomes) and not open_ends(outcomes):  # keys are stored with this way to say it
        cut = outcomes.tick_of("below")[1]
        start, end, second = map(on_axis, (outcomes.low, outcomes.high, cut))
        return Prior.quantiles({(second - start) / (end - start): cut})
    return Prior.bins(Sandbox(outcomes, LMSR(budget=1)).distribution(1))


def _note_tails(market: Market, belief: Prior) -> None:
    outcomes = market.outcomes
    ends = (
        ("below", "first", f"below {outcomes.say(outcomes.low)}"),
        ("above", "last", f"at {outcomes.say(outcomes.high)} or beyond"),
    )
    for tail, (side, which, where) in zip(market.beyond(belief), ends, strict=True):
        if tail > _TAIL_WORTH_A_NOTE and None not in (tick := outcomes.tick_of(side)):
            output.note(
                f"{output.percent(tail)} of this belief lies {where}. Such an outcome pays the "
                f"{which} tick, {outcomes.say_interval(*tick)}, so the bet counts it there."
            )


def _count(outcomes: Outcomes, legs: Sequence[Leg]) -> int:
    if has_order(outcomes):
        return len(legs)
    place = choices_of(outcomes).index
    return sum(place(leg.high) + 1 - place(leg.low) for leg in legs)


def _prospects(market: Market, deal: Deal) -> str:
    legs, outcomes = deal.payoff.legs, market.outcomes
    if has_order(outcomes):
        first, last = whole_interval(outcomes)
        is_whole = [first, *(leg.high for leg in legs)] == [*(leg.low for leg in legs), last]
    else:
        is_whole = _count(outcomes, legs) == len(choices_of(outcomes))
    least = min([leg.shares for leg in legs] + [Decimal(0)] * (not is_whole))
    most_lost = max(deal.cost - least, Decimal(0))
    loss = f"can lose at most {output.amount(most_lost)}"
    if deal.expected is None:
        return f"it {loss}"
    gain = (
        f"{'gain' if deal.expected >= 0 else 'give up'} {output.amount(deal.expected.copy_abs())}"
    )
    return f"it expects to {gain}, and {loss}"


def _report(
    cli: CliContext, market: Market, deal: Deal, trader: str, line: str, column: str | None
) -> None:
    """A dry run has a `column`, under which its legs' shares are listed."""
    if column:
        note_if_stopped(market)
    output.note_lookalike(trader)
    output.note_if_repeated(deal)
    if column and deal.payoff.legs and not cli.json:
        outcomes = market.outcomes
        rows = ([paid_for(outcomes, leg), output.text(leg.shares)] for leg in deal.payoff.legs)
        tables.table([leg_noun(outcomes), column], rows)
    cli.result(deals.as_data(deal), line)
