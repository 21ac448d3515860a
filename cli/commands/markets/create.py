"""`create`: open a market."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, BinaryIO

import click

from treestore import Joint

from ...batches.running import ask_many, kept, refuse_others
from ...printing import depth, output
from ...printing.markets import describe, maker_name, rules_of
from ...printing.outcomes import say_range_and_ends
from ...reading.command import command
from ...reading.context import CliContext
from ...reading.intervals import option_of
from ...reading.joint_priors import correlation_option, typed_prior
from ...reading.makers import TypedTerms, term_options
from ...reading.options import every_option, preview_option, sheet_option, yes_option
from ...reading.outcomes import AxesCommand, TypedAxes, TypedOutcomes, axis_option, outcome_options
from ...reading.priors import SHAPES, prior_options
from ...reading.rules import rule_options, take_rules

if TYPE_CHECKING:
    from treestore.team import Question, TeamMarket


@command(
    cls=AxesCommand,
    example="""
        treestore create spx --from 0 --to 5242.88 --tick 0.01 --prior normal:4500,400 --netted
        treestore create opening --from 2027-01-01 --to 2028-01-01 --maker lcmm --funded
        treestore create revenue --from 0 --to 50M --tick 100k --unit $ --open-high --netted
        treestore create fixed --from 2027-03-28T09:00Z --to 2027-03-29T09:00Z --tick 15m --netted
        treestore create vendor --choices north,south,in-house --netted
        treestore create plan --axis go --yes-no --axis sales --from 0 --to 90 --tick 1 --netted
        treestore create sales --from 0 --to 900 --every week --first 2027-01-04 --times 13
        treestore create rival --like vendor --title 'Who wins the next contract?'
        treestore create --file questions.csv --zone Europe/Paris""",
)
@click.argument("name", required=False)
@outcome_options
@axis_option
@click.option("--like", metavar="MARKET", help="Ask that question again, but for what you give.")
@sheet_option("Instead of NAME, open the question on each row of a CSV or xlsx file, all or none.")
@click.option(
    "--title",
    help="The question, in words. In a series, it may hold {period}, {month} or {quarter}.",
)
@click.option("--details", metavar="TEXT", help="How the question will be judged.")
@click.option(
    "--prior",
    metavar="SHAPE",
    multiple=True,
    help=f"Opening prices: {SHAPES}. Default: uniform. On a joint market, give AXIS=SHAPE for "
    "either axis, or @FILE of paired draws.",
)
@correlation_option
@term_options
@click.option("--opens-at", metavar="TIME", help="Until then it is scheduled, and takes no trades.")
@click.option(
    "--closes-at", metavar="TIME", help="When trading stops, as in '2027-03-31 17:00 Europe/Paris'."
)
@click.option("--tag", "tags", metavar="T", multiple=True, help="A label, such as a season.")
@click.option("--plan", metavar="X", help="The official figure, which `report` compares with.")
@every_option
@click.option("--first", metavar="DATE", help="The first period of the series that NAME is then.")
@click.option("--times", metavar="N", type=int, help="How many periods it has.")
@preview_option
@yes_option
@rule_options
@prior_options
def create(
    cli: CliContext, /, name: str | None, file: BinaryIO | None, dry_run: bool, **given: Any
) -> None:
    """Open a market on a number, a date, a time or a choice, or on two.

    If the database has members, it is funded and netted, each may stake a tenth of their usual
    credit, and its depth suits their number. With none, it has none of those unless you say so.

    In a series, --opens-at and --closes-at are the first period's, and the rest follow. By default
    each is open until its period ends. A series or a sheet is safe to run again.
    """
    typed, repeat = TypedTerms(given), [given.pop(each) for each in ("every", "first", "times")]
    if file:
        refuse_others("budget", "liquidity", "fee", "funded", "netted", "max_stake")
        how = {each: given[each] for each in ("zone", "encoding", "sheet")} | cli.styles
        how["terms"], sheet = typed.read(cli, cli.values(typed.numbers)), kept(file)
        opening = cli.team.import_questions
        return ask_many(cli, lambda dry: opening(sheet(), dry_run=dry, **how), dry_run, asks=True)
    if name is None:
        raise click.UsageError("Give NAME, or --file.")
    if 0 < repeat.count(None) < len(repeat):
        raise click.UsageError("A series needs all of --every, --first and --times.")
    if dry_run and None in repeat:
        raise click.UsageError("--dry-run is for a series, or for --file.")
    question, terms, doubt = _read(cli, name, typed, given, is_series=None not in repeat)
    if doubt:
        output.note(doubt)
    if None in repeat:
        return _report(cli, cli.team.ask(question, **terms))
    every, first, times = repeat
    asking = partial(
        cli.team.ask_series, question, every, cli.day(first, "--first"), times, **terms
    )
    return ask_many(cli, lambda is_dry: asking(dry_run=is_dry), dry_run)


def _read(
    cli: CliContext, name: str, terms: TypedTerms, given: dict[str, Any], is_series: bool
) -> tuple[Question, dict[str, Any], str | None]:
    """And its terms, and any doubt of what kind it is."""
    from treestore.team import Question

    like, axes, shapes, plan = (given.pop(each) for each in ("like", "axes", "prior", "plan"))
    model = None if like is None else cli.team.market(cli.market(like).name)
    old = model.question() if model else None
    asked = (
        TypedAxes(cli, axes, given) if axes else TypedOutcomes(given, old.outcomes if old else None)
    )
    fields = take_rules(given) | ({"tags": tags} if (tags := given.pop("tags")) else {})
    fields |= {f: text for f in ("title", "details") if (text := given.pop(f)) is not None}
    times = {f: text for f in ("opens_at", "closes_at") if (text := given.pop(f)) is not None}
    prior = typed_prior(
        shapes or ["uniform"], "--prior", bool(axes) or isinstance(asked.on, Joint), **given
    )
    values = cli.values(
        [*terms.numbers, *prior.numbers],
        [*asked.points, *prior.points, ("--plan", plan)],
        [(option_of(field), text) for field, text in times.items()],
        on=asked.on,
        unit=asked.unit,
    )
    outcomes = asked.read(values)
    fields |= {field: values.time(text, option_of(field)) for field, text in times.items()}
    for place in filter(None, map(values.zone, times.values() if is_series else ())):
        fields.setdefault("zone", place)
    if shapes or not old or outcomes != old.outcomes:
        fields["prior"] = prior.read(cli, values, outcomes)
    question = replace(
        old or Question("", outcomes),
        **fields,
        outcomes=outcomes,
        name=name,
        plan=None if plan is None else values.point(plan, "--plan"),
        max_stake=terms.max_stake(values, old and old.max_stake),
    )
    return question, terms.read(cli, values, question, model), asked.doubt


def _report(cli: CliContext, ruled: TeamMarket) -> None:
    market = cli.store.market(ruled.name)
    info, outcomes = market.info(), market.outcomes
    if info.status == "closed":
        output.note("Its closing time has passed, so it takes no trades until it is reopened.")
    for line in depth.cheap_ends(market):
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
    if info.status == "scheduled" and info.opens_at:
        line += f" It opens on {output.time(info.opens_at)}."
    if not cli.json:
        line += f"\n{depth.cost_to_move(market)}"
    cli.result(describe(market, info) | rules_of(ruled), line)
