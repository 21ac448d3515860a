"""`bet` and `rebalance`: trade on a whole belief."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import click

from treestore import Deal, Joint, Leg, Outcomes, PriceMoved, Prior

from ...printing import deals, output, tables
from ...printing.focus import Focus
from ...printing.markets import note_if_stopped
from ...printing.outcomes import (
    choices_of,
    has_order,
    leg_noun,
    paid_for,
    whole_interval,
)
from ...reading.command import F, command
from ...reading.context import CliContext
from ...reading.joint_priors import TypedJointPrior, correlation_option, typed_prior
from ...reading.options import dry_run_option, key_option, name_argument, trader_option
from ...reading.priors import SHAPES, prior_options, uniform
from ...reading.views import read_focus, view_options

_TAIL_WORTH_A_NOTE = 0.01


def _common(function: F) -> F:
    bins = click.option(
        "--bins",
        metavar="N",
        type=int,
        help="Cut the belief into at most N intervals (2 to 1000). Each choice is its own. "
        "Default: 50, or on two axes as many as it needs.",
    )
    most = click.option("--max-cost", metavar="X", help="Trade nothing if it would cost more.")
    function = view_options(correlation_option(prior_options(function)))
    return trader_option(bins(most(key_option(dry_run_option(function)))))


@command(
    help=f"""Bet a whole probability distribution in one order.

    It buys the outcomes that BELIEF finds likelier than the market does, in the amounts that grow
    the bankroll fastest if BELIEF is right (a Kelly bet). BELIEF is uniform, {SHAPES}. A file is a
    sheet with the columns quantile and value; or low, high and weight; or sample; or choice and
    weight.

    On a joint market, BELIEF is about the axis that --on names. For both at once, give AXIS=BELIEF
    for each, with --correlation, or @FILE of paired draws, which has a column for each axis.
    """,
    example="""
        treestore bet spx normal:4600,50 --bankroll 20 --trader desk-2 --dry-run
        treestore bet spx quantiles:0.1=4500,0.9=4700 --tails thin --bankroll 20 --trader desk-3
        treestore bet plan normal:45,8 --on sales --given yes --bankroll 20 --trader desk-3""",
)
@name_argument
@click.argument("belief", nargs=-1, required=True, metavar="BELIEF")
@click.option("--bankroll", metavar="X", required=True, help="The most that the bet may cost.")
@_common
def bet(
    cli: CliContext,
    /,
    name: str,
    belief: tuple[str, ...],
    bankroll: str,
    trader: str,
    bins: int | None,
    max_cost: str | None,
    key: str | None,
    dry_run: bool,
    **reading: Any,
) -> None:
    focus, trader = read_focus(cli, name, whole=True), cli.trader(trader)
    market, view, outcomes = focus.market, focus.view, focus.outcomes
    wager, most = _read(cli, focus, belief, reading, "--bankroll", bankroll, max_cost)
    holds = market.netted and market.payoff(trader).legs
    if dry_run:
        deal = _within(most, view.quote_bet(*wager, bins))
    else:
        deal = view.bet(*wager, trader=trader, bins=bins, key=key, max_cost=most)
    if holds and not deal.repeated:
        output.note(
            f"{cli.name(trader)} already holds shares here, and a bet is a further stake. "
            "To change one's mind, use `treestore rebalance`."
        )

    line = "There is nothing to gain at these prices, so there is no bet."
    if legs := focus.legs(deal):
        best = max(legs, key=lambda leg: leg.shares)
        if isinstance(market.outcomes, Joint):
            bought = f"a payoff on {focus.heading or ' and '.join(market.outcomes.axes)}"
            bought += "," * bool(focus.given)
        else:
            bought = output.plural(_count(outcomes, legs), leg_noun(outcomes))
            ends = legs[0].low, legs[-1].high
            if has_order(outcomes) and None not in ends:
                bought += f" within {outcomes.say_interval(*ends)}"
        where = focus.say_interval(best.low, best.high, paid=True)
        line = (
            f"{deals.heading(deal)}{cli.name(trader)} {'would buy' if dry_run else 'bought'} "
            f"{bought} for {output.amount(deal.cost)}{output.fee(deal.fee)}.\n"
            f"At best it pays {output.amount(best.shares)}, {'in' if where[0] == '[' else 'for'} "
            f"{where}.\nIn all, {_prospects(focus, deal)}. {focus.refund()}"
        )
    _report(cli, focus, deal, trader, line, "pays" if dry_run else None)


@command(
    example="""
        treestore rebalance spx normal:4650,50 --trader desk-3 --dry-run
        treestore rebalance spx bins:4500..4600=1,4600..4700=3 --cash 10 --trader desk-3"""
)
@name_argument
@click.argument("belief", nargs=-1, required=True, metavar="BELIEF")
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
    belief: tuple[str, ...],
    cash: str,
    trader: str,
    bins: int | None,
    max_cost: str | None,
    key: str | None,
    dry_run: bool,
    **reading: Any,
) -> None:
    """Change a trader's holdings to suit a new belief.

    It is the Kelly bet for someone who already holds shares, and it trades only the difference.
    BELIEF is as in `bet`. The market must have been created with --netted.
    """
    focus, trader = read_focus(cli, name, whole=True), cli.trader(trader)
    market, view, outcomes = focus.market, focus.view, focus.outcomes
    wager, most = _read(cli, focus, belief, reading, "--cash", cash, max_cost)
    if dry_run:
        deal = _within(most, view.quote_rebalance(*wager, trader=trader, bins=bins))
    else:
        deal = view.rebalance(*wager, trader=trader, bins=bins, key=key, max_cost=most)

    if legs := focus.legs(deal):
        buy, sell, pay, get = (
            ("would buy", "sell", "pay", "get") if dry_run else ("bought", "sold", "paid", "got")
        )
        if isinstance(market.outcomes, Joint):
            on = focus.heading or " and ".join(market.outcomes.axes)
            did = f"{'would change' if dry_run else 'changed'} their payoff on {on}"
        else:
            bought = _count(outcomes, [leg for leg in legs if leg.shares > 0])
            sold = _count(outcomes, legs) - bought
            did = f"{buy} {output.plural(bought, leg_noun(outcomes))} and {sell} {sold:,}"
        line = (
            f"{deals.heading(deal)}{cli.name(trader)} {did}, "
            f"and {pay if deal.cost > 0 else get} "
            f"{output.amount(deal.cost.copy_abs())}{output.fee(deal.fee)}.\n"
            f"Compared with holding on, {_prospects(focus, deal)}. {focus.refund()}"
        )
    elif wager[1] or market.payoff(trader).legs:
        line = "There is nothing to gain at these prices, so nothing is traded."
    else:
        line = f"{cli.name(trader)} holds nothing in {market.name}; give --cash to bet with."
    _report(cli, focus, deal, trader, line, "change" if dry_run else None)


def _read(
    cli: CliContext,
    focus: Focus,
    texts: Sequence[str],
    reading: dict[str, Any],
    option: str,
    stake: str,
    limit: str | None,
) -> tuple[tuple[Prior, Decimal], Decimal | None]:
    """The belief with its stake, and the most that it may cost."""
    outcomes, amounts = focus.outcomes, [(option, stake), ("--max-cost", limit)]
    typed = typed_prior(texts, "BELIEF", isinstance(outcomes, Joint), **reading)
    values = cli.values([*amounts, *typed.numbers], typed.points, on=outcomes)
    belief = typed.read(cli, values, outcomes) or uniform(outcomes)
    if isinstance(typed, TypedJointPrior):
        for axis, margin in typed.margins.items():
            _note_tails(Focus(focus.market, axis), margin)
    else:
        _note_tails(focus, belief)
    most = None if limit is None else values.number(limit, "--max-cost")
    return (belief, values.number(stake, option)), most


def _within(most: Decimal | None, quote: Deal) -> Deal:
    if most is not None and quote.cost > most:
        raise PriceMoved(f"the trade would cost {quote.cost}, above the limit of {most}")
    return quote


def _note_tails(focus: Focus, belief: Prior) -> None:
    if not has_order(outcomes := focus.outcomes):
        return
    whose = f"this belief about {focus.axis}" if focus.axis else "this belief"
    ends = (
        ("below", "first", f"below {outcomes.say(outcomes.low)}"),
        ("above", "last", f"at {outcomes.say(outcomes.high)} or beyond"),
    )
    for tail, (side, which, where) in zip(focus.view.beyond(belief), ends, strict=True):
        if tail > _TAIL_WORTH_A_NOTE and None not in (tick := outcomes.tick_of(side)):
            output.note(
                f"{output.percent(tail)} of {whose} lies {where}. Such an outcome pays the "
                f"{which} tick, {outcomes.say_interval(*tick)}, so the bet counts it there."
            )


def _count(outcomes: Outcomes, legs: Sequence[Leg]) -> int:
    if has_order(outcomes):
        return len(legs)
    place = choices_of(outcomes).index
    return sum(place(leg.high) + 1 - place(leg.low) for leg in legs)


def _prospects(focus: Focus, deal: Deal) -> str:
    legs, outcomes = focus.legs(deal), focus.outcomes
    if isinstance(outcomes, Joint):
        less = deal.payoff - focus.market.cells() * min(leg.shares for leg in legs)
        is_whole = all(leg.shares > 0 for leg in less.legs)
    elif has_order(outcomes):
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
    cli: CliContext, focus: Focus, deal: Deal, trader: str, line: str, column: str | None
) -> None:
    """A dry run has a `column`, under which its legs' shares are listed."""
    if column:
        note_if_stopped(focus.market)
    output.note_lookalike(trader)
    output.note_if_repeated(deal)
    # A payoff on both axes has hundreds of parts, which nobody would read.
    if column and focus.legs(deal) and not (cli.json or isinstance(focus.outcomes, Joint)):
        outcomes = focus.outcomes
        rows = ([paid_for(outcomes, leg), output.text(leg.shares)] for leg in focus.legs(deal))
        tables.table([leg_noun(outcomes), column], rows)
    cli.result(deals.as_data(deal, focus.market.outcomes), line.rstrip())
