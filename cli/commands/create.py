"""`create`: open a market."""

from __future__ import annotations

from contextlib import suppress
from datetime import date
from typing import TYPE_CHECKING, Any

import click

from treestore.errors import InvalidInput

from ..printing import depth, output
from ..printing.markets import describe, maker_name, whole_range
from ..reading.command import Command
from ..reading.options import json_option
from ..reading.priors import SHAPES, TypedPrior, prior_options
from ..reading.session import Session

if TYPE_CHECKING:
    from treestore import LCMM, LMSR, Dates, Numbers

    from ..reading.values import Values

_DEFAULT_BUDGET = 100


@click.command(
    cls=Command,
    example="""
        treestore create spx --from 0 --to 5242.88 --tick 0.01 --prior normal:4500,400 --netted
        treestore create opening --from 2027-01-01 --to 2028-01-01 --maker lcmm --funded""",
)
@click.argument("name")
@click.option(
    "--from", "low", metavar="LOW", required=True, help="The lowest number or first date."
)
@click.option(
    "--to", "high", metavar="HIGH", required=True, help="Where the range ends. It is not included."
)
@click.option(
    "--tick",
    metavar="T",
    help="The step between outcomes, such as 0.01. Without it, intervals may end on any number of "
    "up to 30 decimal places.",
)
@click.option(
    "--maker",
    type=click.Choice(["lmsr", "lcmm"], case_sensitive=False),
    help="The rule that sets prices. Default: lmsr, or lcmm if --level is given.",
)
@click.option(
    "--budget", metavar="X", help=f"The most the maker can lose. Default: {_DEFAULT_BUDGET}."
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
@click.option("--prior", metavar="SHAPE", help=f"Opening prices: {SHAPES}. Default: uniform.")
@click.option(
    "--fee",
    metavar="RATE",
    default="0",
    help="Charge this fraction of each trade's cost, as in 0.01 for 1%.",
)
@click.option(
    "--funded", is_flag=True, help="Traders pay from their accounts, and are paid into them."
)
@click.option(
    "--netted",
    is_flag=True,
    help="Add up each trader's trades into one payoff, so that they can sell any part of what they "
    "hold. Best for most markets, and it cannot be added later.",
)
@click.option(
    "--closes-at", metavar="TIME", help="When trading stops, as in '2027-03-31 17:00 Europe/Paris'."
)
@prior_options
@json_option
@click.pass_obj
def create(
    session: Session,
    /,
    name: str,
    low: str,
    high: str,
    tick: str | None,
    maker: str | None,
    budget: str | None,
    liquidity: str | None,
    levels: tuple[str, ...],
    title: str,
    prior: str | None,
    fee: str,
    funded: bool,
    netted: bool,
    closes_at: str | None,
    **reading: Any,
) -> None:
    """Open a market on a number or a date."""
    from treestore.outcomes import grid_of

    dates = _is_date(low) or _is_date(high)
    typed = TypedPrior("uniform" if prior is None else prior, "--prior", **reading)
    by_level = _level_parts(levels)
    numbers = [("--tick", tick), ("--budget", budget), ("--liquidity", liquidity), ("--fee", fee)]
    numbers += [("--level", text) for text in by_level.values()]
    numbers += typed.numbers
    ends = [("--from", low), ("--to", high), *typed.points]
    values = session.values(
        numbers, ends, [("--closes-at", closes_at)], "dates" if dates else "numbers"
    )

    chosen = _maker(values, maker or ("lcmm" if levels else "lmsr"), budget, liquidity, by_level)
    outcomes = _outcomes(values, low, high, tick, dates)
    opening = typed.read(values, grid_of(outcomes))
    market = session.store.create_market(
        name,
        outcomes,
        chosen,
        title=title,
        prior=opening,
        fee=values.number(fee, "--fee"),
        funded=funded,
        netted=netted,
        closes_at=values.time(closes_at, "--closes-at"),
    )
    info = market.info()
    if info.status != "open":
        output.note("Its closing time has passed, so it takes no trades until it is reopened.")
    if not dates and all(map(_may_be_a_date, (low, high))):
        output.note(
            f"{low} and {high} were read as numbers, so this is a market on numbers. "
            f"For one on dates, write {date.fromisoformat(low)} and {date.fromisoformat(high)}."
        )
    if not netted:
        output.note(
            "Traders here can sell only the exact intervals that they bought. To let them sell any "
            "part, create a market with --netted."
        )
    if warning := depth.thinning(market, session.stored(market.name).definition):
        output.note(warning)
    line = (
        f"Created {market.name} on {whole_range(market)}. "
        f"Its {maker_name(market)} can lose at most {output.amount(market.max_loss)}."
    )
    if not session.json:
        line += f"\n{depth.cost_to_move(market)}"
    session.result(describe(market, info), line)


def _is_date(text: str) -> bool:
    """Whether it is meant as one. If it has a mistake, reading it as a date will say which."""
    from treestore.sheets.notation import NotADate, date_readings, number_readings

    with suppress(InvalidInput):
        number_readings(text)
        return False
    try:
        date_readings(text)
    except InvalidInput as refusal:
        return not isinstance(refusal, NotADate)
    return True


def _may_be_a_date(text: str) -> bool:
    try:
        return len(text) == 8 and 1900 <= date.fromisoformat(text).year < 2200
    except ValueError:
        return False


def _outcomes(
    values: Values, low: str, high: str, tick: str | None, dates: bool
) -> Numbers | Dates:
    from treestore import Dates, Numbers

    ends: Any = values.point(low, "--from"), values.point(high, "--to")
    if dates and tick is not None:
        raise click.UsageError("A market on dates has one tick a day; leave out --tick.")
    return Dates(*ends) if dates else Numbers(ends[0], ends[1], values.optional(tick, "--tick"))


def _level_parts(levels: tuple[str, ...]) -> dict[int, str]:
    parts: dict[int, str] = {}
    for level in levels:
        number, equals, value = level.partition("=")
        if not (equals and number.strip().isdecimal() and len(number) < 9) or int(number) in parts:
            raise click.UsageError("Write --level K=VALUE, as in --level 4=0.5, once for each K.")
        parts[int(number)] = value
    return parts


def _maker(
    values: Values, kind: str, budget: str | None, liquidity: str | None, levels: dict[int, str]
) -> LMSR | LCMM:
    from treestore import LCMM, LMSR

    if budget is not None and liquidity is not None:
        raise click.UsageError("Give --budget or --liquidity, not both.")
    if levels if kind == "lmsr" else liquidity is not None:
        raise click.UsageError("--liquidity is for the lmsr, and --level for the lcmm.")
    if liquidity is not None:
        return LMSR(liquidity=values.number(liquidity, "--liquidity"))
    by_level = {level: values.number(text, "--level") for level, text in levels.items()}
    if by_level and budget is None:
        return LCMM(liquidity=by_level)
    most = _DEFAULT_BUDGET if budget is None else values.number(budget, "--budget")
    return LMSR(budget=most) if kind == "lmsr" else LCMM(budget=most, split=by_level or None)
