"""`create` and `list`, and how a market is described."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import click

from treestore.errors import InvalidInput

from . import output
from .base import Command, Session, json_option, notation_options

if TYPE_CHECKING:
    from treestore import LCMM, LMSR, Dates, Market, MarketInfo, Numbers, Prior

_DEFAULT_BUDGET = 100
_PRIORS = "normal:MEAN,SD, lognormal:MEDIAN,SIGMA, log-uniform or quantiles:0.1=X,0.9=Y"


def describe(market: Market, info: MarketInfo) -> dict[str, Any]:
    from treestore.definition import described

    return {
        "name": market.name,
        "title": market.title,
        "outcomes": described(market.outcomes),
        "maker": described(market.maker),
        "max_loss": market.max_loss,
        "fee": market.fee,
        "funded": market.funded,
        **output.fields(info),
    }


def maker_name(market: Market) -> str:
    return type(market.maker).__name__


def whole_range(market: Market) -> str:
    return output.interval(market.outcomes.low, market.outcomes.high)


@click.command(
    cls=Command,
    example="""
        treestore create spx --from 0 --to 5242.88 --tick 0.01 --prior normal:4500,400
        treestore create opening --from 2027-01-01 --to 2028-01-01 --maker lcmm --funded""",
)
@click.argument("name")
@click.option("--from", "low", metavar="LOW", required=True, help="The first number or date.")
@click.option("--to", "high", metavar="HIGH", required=True, help="The end, itself left out.")
@click.option("--tick", metavar="T", help="The step between numbers. Default: 30 decimal places.")
@click.option(
    "--maker",
    type=click.Choice(["lmsr", "lcmm"], case_sensitive=False),
    help="Default: lmsr, or lcmm with --level.",
)
@click.option(
    "--budget", metavar="X", help=f"The most the maker can lose. Default: {_DEFAULT_BUDGET}."
)
@click.option("--liquidity", metavar="B", help="The LMSR's b, instead of a budget.")
@click.option(
    "--level",
    "levels",
    metavar="K=VALUE",
    multiple=True,
    help="The LCMM's share of --budget at level K, or with no budget its liquidity. Repeatable.",
)
@click.option("--title", default="", help="The question, in words.")
@click.option("--prior", metavar="SHAPE", help=f"Opening prices: {_PRIORS}. Default: uniform.")
@click.option("--fee", metavar="RATE", default="0", help="A fraction of each cost, such as 0.01.")
@click.option("--funded", is_flag=True, help="Trades and payouts move the traders' accounts.")
@click.option("--closes-at", metavar="TIME", help="With its zone, as in 2027-03-31T17:00+01:00.")
@notation_options
@json_option
@click.pass_obj
def create(
    session: Session,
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
    closes_at: str | None,
) -> None:
    """Open a market on a number or a date."""
    chosen = _maker(session, maker or ("lcmm" if levels else "lmsr"), budget, liquidity, levels)
    dates = _is_date(low) or _is_date(high)
    outcomes = _outcomes(session, low, high, tick, dates)
    opening = None if prior is None else _prior(session, prior, dates)
    rate = session.number(fee, "--fee")
    market = session.store.create_market(
        name,
        outcomes,
        chosen,
        title=title,
        prior=opening,
        fee=rate,
        funded=funded,
        closes_at=closes_at,
    )
    info = market.info()
    if info.status != "open":
        output.note("Its closing time has passed, so it takes no trades until it is reopened.")
    output.result(
        session,
        describe(market, info),
        f"Created {market.name} on {whole_range(market)}. "
        f"Its {maker_name(market)} can lose at most {output.amount(market.max_loss)}.",
    )


def _is_date(text: str) -> bool:
    from treestore.sheets.notation import date_readings, number_readings

    for readings, dates in (number_readings, False), (date_readings, True):
        with suppress(InvalidInput):
            readings(text)
            return dates
    return False


def _outcomes(
    session: Session, low: str, high: str, tick: str | None, dates: bool
) -> Numbers | Dates:
    from treestore import Dates, Numbers

    ends: Any = session.point(low, "--from", dates), session.point(high, "--to", dates)
    if dates and tick is not None:
        raise click.UsageError("A market on dates has one tick a day; leave out --tick.")
    return Dates(*ends) if dates else Numbers(ends[0], ends[1], session.optional(tick, "--tick"))


def _maker(
    session: Session, kind: str, budget: str | None, liquidity: str | None, levels: tuple[str, ...]
) -> LMSR | LCMM:
    from treestore import LCMM, LMSR

    if budget is not None and liquidity is not None:
        raise click.UsageError("Give --budget or --liquidity, not both.")
    if levels if kind == "lmsr" else liquidity is not None:
        raise click.UsageError("--liquidity is for the lmsr, and --level for the lcmm.")
    if liquidity is not None:
        return LMSR(liquidity=session.number(liquidity, "--liquidity"))
    values = {}
    for level in levels:
        number, equals, value = level.partition("=")
        if not (equals and number.strip().isdecimal() and len(number) < 9) or int(number) in values:
            raise click.UsageError("Write --level K=VALUE, as in --level 4=0.5, once for each K.")
        values[int(number)] = session.number(value, "--level")
    if values and budget is None:
        return LCMM(liquidity=values)
    most = _DEFAULT_BUDGET if budget is None else session.number(budget, "--budget")
    return LMSR(budget=most) if kind == "lmsr" else LCMM(budget=most, split=values or None)


def _prior(session: Session, text: str, dates: bool) -> Prior | None:
    from treestore import Prior

    shape, _, rest = text.partition(":")
    parts = rest.split(";" if ";" in rest else ",") if rest.strip() else []
    match shape.strip().lower().replace("_", "-"), parts:
        case "uniform", []:
            return None
        case "log-uniform", []:
            return Prior.log_uniform()
        case ("normal" | "lognormal") as name, [middle, spread]:
            make = Prior.normal if name == "normal" else Prior.lognormal
            return make(session.point(middle, "--prior", dates), session.number(spread, "--prior"))
        case "quantiles", [_, *_] if all("=" in part for part in parts):
            pairs = [part.split("=", 1) for part in parts]
            points: dict[Any, Any] = {
                session.number(q, "--prior"): session.point(x, "--prior", dates) for q, x in pairs
            }
            if len(points) == len(pairs):
                return Prior.quantiles(points)
    raise InvalidInput(f"--prior is one of {_PRIORS}; where values hold commas, part them with ;")


@click.command("list", cls=Command, example="treestore list")
@json_option
@click.pass_obj
def list_markets(session: Session) -> None:
    """List the markets."""
    found = [(market, market.info()) for market in session.store.markets()]
    if session.json:
        print(output.to_json({"markets": [describe(*pair) for pair in found]}))
    elif not found:
        output.note("There are no markets yet. Try `treestore create` or `treestore demo`.")
    else:
        output.table(
            ["name", "status", "maker", "range", "trades", "title"],
            (
                [m.name, info.status, maker_name(m), whole_range(m), f"{info.trades:,}", m.title]
                for m, info in found
            ),
        )
