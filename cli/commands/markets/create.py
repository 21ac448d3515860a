"""`create`: open a market."""

from __future__ import annotations

from decimal import Decimal
from typing import Any

import click

from treestore import LCMM, LMSR

from ...printing import depth, output
from ...printing.markets import describe, maker_name, rules_of
from ...printing.outcomes import say_range_and_ends
from ...reading.command import command
from ...reading.context import CliContext
from ...reading.intervals import option_of, read_amounts
from ...reading.joint_priors import correlation_option, typed_prior
from ...reading.outcomes import AxesCommand, TypedAxes, TypedOutcomes, axis_option, outcome_options
from ...reading.priors import SHAPES, prior_options
from ...reading.rules import rule_options, take_rules

_DEFAULT_BUDGET = 100


@command(
    cls=AxesCommand,
    example="""
        treestore create spx --from 0 --to 5242.88 --tick 0.01 --prior normal:4500,400 --netted
        treestore create opening --from 2027-01-01 --to 2028-01-01 --maker lcmm --funded
        treestore create revenue --from 0 --to 50M --tick 100k --unit $ --open-high --netted
        treestore create fixed --from 2027-03-28T09:00Z --to 2027-03-29T09:00Z --tick 15m --netted
        treestore create vendor --choices north,south,in-house --netted
        treestore create plan --axis go --yes-no --axis sales --from 0 --to 90 --tick 1 --netted""",
)
@click.argument("name")
@outcome_options
@axis_option
@click.option(
    "--maker",
    type=click.Choice(["lmsr", "lcmm"], case_sensitive=False),
    help="The rule that sets prices. Default: lmsr, or lcmm if --level is given.",
)
@click.option(
    "--budget",
    metavar="X",
    help="The most the maker can lose. Default: what suits the members, or if there are none, "
    f"{_DEFAULT_BUDGET}.",
)
@click.option(
    "--liquidity",
    metavar="B",
    help="Instead of a budget, the LMSR's b: the larger, the more it costs to move a price.",
)
@click.option(
    "--level",
    "levels",
    metavar="K=VALUE",
    multiple=True,
    help="For the LCMM, whose level K cuts the range into 2^K parts: that level's fraction of "
    "--budget, or with no --budget its liquidity. Give it once for each level.",
)
@click.option("--title", default="", help="The question, in words.")
@click.option("--details", metavar="TEXT", default="", help="How the question will be judged.")
@click.option(
    "--prior",
    metavar="SHAPE",
    multiple=True,
    help=f"Opening prices: {SHAPES}. Default: uniform. On a joint market, give AXIS=SHAPE for "
    "either axis, or @FILE of paired draws.",
)
@correlation_option
@click.option(
    "--fee",
    metavar="RATE",
    default="0",
    help="Charge this fraction of each trade's cost, as in 0.01 for 1%.",
)
@click.option(
    "--funded/--no-funded",
    default=None,
    help="Traders pay from their accounts, and are paid into them. Only such a market can be "
    "traded on the page.",
)
@click.option(
    "--netted/--no-netted",
    default=None,
    help="Add up each trader's trades into one payoff, so that they can sell any part of what they "
    "hold. Best for most markets.",
)
@click.option(
    "--closes-at", metavar="TIME", help="When trading stops, as in '2027-03-31 17:00 Europe/Paris'."
)
@click.option("--tag", "tags", metavar="T", multiple=True, help="A label, such as a season.")
@click.option(
    "--max-stake", metavar="X|none", help="The most that one trader may stand to lose in it."
)
@rule_options
@prior_options
def create(
    cli: CliContext,
    /,
    name: str,
    maker: str | None,
    levels: tuple[str, ...],
    axes: tuple[str, ...],
    prior: tuple[str, ...],
    closes_at: str | None,
    **given: Any,
) -> None:
    """Open a market on a number, a date, a time or a choice, or on two.

    If the database has members, it is funded and netted, each may stake a tenth of their usual
    credit, and its depth suits their number. With none, it has none of those unless you say so.
    """
    from treestore.team import Question

    asked = TypedAxes(cli, axes, given) if axes else TypedOutcomes(given)
    by_level, rules = _level_parts(levels), take_rules(given)
    texts = {each: given.pop(each) for each in ("title", "details", "tags")}
    terms = {each: given.pop(each) for each in ("funded", "netted")}
    amounts = {each: given.pop(each) for each in ("budget", "liquidity", "fee", "max_stake")}
    if has_no_limit := (amounts["max_stake"] or "").strip().lower() == "none":
        amounts["max_stake"] = None
    typed = typed_prior(prior or ["uniform"], "--prior", bool(axes), **given)
    numbers = [*((option_of(each), text) for each, text in amounts.items()), *typed.numbers]
    numbers += [("--level", text) for text in by_level.values()]
    points, times = [*asked.points, *typed.points], [("--closes-at", closes_at)]
    values = cli.values(numbers, points, times, on=asked.on, unit=asked.unit)

    read = read_amounts(values, amounts)
    parts = {level: values.number(text, "--level") for level, text in by_level.items()}
    kind = maker or ("lcmm" if levels else "lmsr")
    budget, liquidity = read.pop("budget"), read.pop("liquidity")
    _require_one_depth(kind, budget, liquidity, parts)
    outcomes = asked.read(values)
    question = Question(
        **texts,
        outcomes=outcomes,
        name=name,
        prior=typed.read(cli, values, outcomes),
        closes_at=None if closes_at is None else values.time(closes_at, "--closes-at"),
        max_stake=read["max_stake"],
        **rules,
    )
    has_members = any(not each.removed for each in cli.team.members())
    terms = {each: has_members if said is None else said for each, said in terms.items()}
    if has_no_limit or not has_members:
        terms["max_stake"] = read["max_stake"]
    if budget is None and liquidity is None and not parts and (kind == "lcmm" or not has_members):
        budget = cli.team.opening(question).budget if has_members else Decimal(_DEFAULT_BUDGET)
    if (budget, liquidity) != (None, None) or parts:
        terms["maker"] = _maker(kind, budget, liquidity, parts)
    ruled = cli.team.ask(question, fee=read["fee"], **terms)
    market = cli.store.market(ruled.name)
    info = market.info()
    if info.status != "open":
        output.note("Its closing time has passed, so it takes no trades until it is reopened.")
    for line in filter(None, [asked.doubt, *depth.cheap_ends(market)]):
        output.note(line)
    if not market.netted:
        lack = "sell only the exact intervals that they bought. To let them sell any part"
        if outcomes.kind == "choices":
            lack = "neither rebalance, nor offset one choice against another. To let them"
        output.note(f"Traders here can {lack}, run `treestore edit --netted` before any trade.")
    if warning := depth.thinning(market):
        output.note(warning)
    line = (
        f"Created {market.name} on {say_range_and_ends(outcomes)}. "
        f"Its {maker_name(market)} can lose at most {output.amount(market.max_loss)}."
    )
    if not market.funded:
        line += " It cannot be traded on the page, unless you `edit` it with --funded."
    if market.max_stake is not None:
        line += f" One trader may risk {output.amount(market.max_stake)}."
    if not cli.json:
        line += f"\n{depth.cost_to_move(market)}"
    cli.result(describe(market, info) | rules_of(ruled), line)


def _level_parts(levels: tuple[str, ...]) -> dict[int, str]:
    parts: dict[int, str] = {}
    for level in levels:
        number, equals, value = level.partition("=")
        if not (equals and number.strip().isdecimal() and len(number) < 9) or int(number) in parts:
            raise click.UsageError("Write --level K=VALUE, as in --level 4=0.5, once for each K.")
        parts[int(number)] = value
    return parts


def _require_one_depth(
    kind: str, budget: Decimal | None, liquidity: Decimal | None, levels: dict[int, Decimal]
) -> None:
    if budget is not None and liquidity is not None:
        raise click.UsageError("Give --budget or --liquidity, not both.")
    if levels if kind == "lmsr" else liquidity is not None:
        raise click.UsageError("--liquidity is for the lmsr, and --level for the lcmm.")


def _maker(
    kind: str, budget: Decimal | None, liquidity: Decimal | None, levels: dict[int, Decimal]
) -> LMSR | LCMM:
    if kind == "lmsr":
        return LMSR(budget=budget, liquidity=liquidity)
    return LCMM(liquidity=levels) if budget is None else LCMM(budget=budget, split=levels or None)
