"""Listings of trades, holdings and profits, streamed as a table, JSON or CSV."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

import click

from . import output
from .base import Command, F, Session, json_option, name_argument

if TYPE_CHECKING:
    from treestore import Market

_ROWS_PER_REPORT = 1000

csv_option = click.option("--csv", is_flag=True, help="Print CSV that is safe in a spreadsheet.")


def _listing(command: F) -> F:
    trader = click.option("--trader", metavar="T", help="Print only this trader's rows.")
    return name_argument(trader(csv_option(json_option(command))))


def _note_if_settled(market: Market, what: str) -> None:
    if (status := market.info().status) in ("resolved", "void"):
        output.note(
            f"{market.name} is {status}, so these {what} are settled, and nobody holds them "
            "now. `treestore payouts` shows what was paid."
        )


def print_listing(
    session: Session,
    csv: bool,
    key: str,
    kind: Any,
    records: Iterable[Any],
    brief: Mapping[str, Callable[[Any], str]] | None = None,
) -> None:
    """A terminal gets the `brief` columns, which fit it. Everything else gets every field."""
    if csv and session.json:
        raise click.UsageError("Give --csv or --json, not both.")
    columns = output.columns_of(kind)
    if not sys.stdout.isatty():
        records, brief = _with_progress(records, key), None
    if session.json:
        output.json_list(key, records)
    elif csv:
        output.csv_list(columns, records)
    elif brief:
        output.table(list(brief), ([cell(r) for cell in brief.values()] for r in records))
    else:
        output.table(columns, ([output.text(getattr(r, c)) for c in columns] for r in records))


def _with_progress(records: Iterable[Any], key: str) -> Iterator[Any]:
    """A bar only for a long export to a file: one in a pipeline would draw over the reader."""
    stream = iter(records)
    yield from islice(stream, _ROWS_PER_REPORT)
    if not sys.stdout.seekable():
        yield from stream
        return
    with output.progress(f"Writing {key}") as advance:
        for count, record in enumerate(stream, _ROWS_PER_REPORT + 1):
            if count % _ROWS_PER_REPORT == 0:
                advance(count)
            yield record


@click.command(cls=Command, example="treestore trades spx --trader desk-1 --csv")
@_listing
@click.pass_obj
def trades(session: Session, name: str, trader: str | None, csv: bool) -> None:
    """Print the trade log, oldest first."""
    from treestore import Trade

    brief: dict[str, Callable[[Trade], str]] = {
        "seq": lambda t: str(t.seq),
        "at (UTC)": lambda t: f"{t.at:%b %d %H:%M}",
        "trader": lambda t: t.trader,
        "interval": lambda t: output.interval(t.low, t.high),
        "shares": lambda t: output.text(t.shares),
        "cost": lambda t: output.text(t.cost),
        "price": lambda t: output.percent(t.price_after),
    }
    print_listing(session, csv, "trades", Trade, session.market(name).trades(trader=trader), brief)


@click.command(cls=Command, example="treestore positions spx")
@_listing
@click.pass_obj
def positions(session: Session, name: str, trader: str | None, csv: bool) -> None:
    """Print each trader's shares of each exact interval."""
    from treestore import Position

    market = session.market(name)
    _note_if_settled(market, "positions")
    if market.netted:
        output.note(
            f"{market.name} is netted, so these rows may overlap and cancel each other. "
            "`treestore holdings` adds them up into what a trader holds."
        )
    print_listing(session, csv, "positions", Position, market.positions(trader))


@click.command(cls=Command, example="treestore payouts spx --csv")
@_listing
@click.pass_obj
def payouts(session: Session, name: str, trader: str | None, csv: bool) -> None:
    """Print what a settled market pays each trader.

    A negative amount is what the trader owes.
    """
    from treestore import Payout

    market = session.market(name)
    if (status := market.info().status) in ("open", "closed"):
        output.note(f"{market.name} is {status}, so it has no payouts yet.")
    print_listing(session, csv, "payouts", Payout, market.payouts(trader))


@click.command(cls=Command, example="treestore holdings spx --trader desk-1")
@name_argument
@click.option("--trader", metavar="T", required=True, help="Whose holdings to print.")
@csv_option
@json_option
@click.pass_obj
def holdings(session: Session, name: str, trader: str, csv: bool) -> None:
    """Print what a trader is paid at each outcome.

    All their trades are added up. Negative shares are what they would owe.
    """
    from treestore import Leg

    market = session.market(name)
    _note_if_settled(market, "holdings")
    if not (legs := market.payoff(trader).legs):
        output.note(f"{trader.strip()} holds nothing in {market.name}.")
    print_listing(session, csv, "holdings", Leg, legs)


@click.command(cls=Command, example="treestore standings spx")
@_listing
@click.pass_obj
def standings(session: Session, name: str, trader: str | None, csv: bool) -> None:
    """Print each trader's profit, best first.

    Profit is value less paid. The value is what cashing out would bring now, or once the market is
    settled, the payout.
    """
    from treestore import Standing

    ranked = session.market(name).standings(trader)
    with output.progress("Valuing", counted=False):  # all the work comes before the first row
        first = list(islice(ranked, 1))
    print_listing(session, csv, "standings", Standing, chain(first, ranked), _profit("trader"))


@click.command(cls=Command, example="treestore portfolio desk-1")
@click.argument("trader")
@csv_option
@json_option
@click.pass_obj
def portfolio(session: Session, trader: str, csv: bool) -> None:
    """Print a trader's profit in each market they have traded in."""
    from treestore import Standing

    if not (found := session.store.portfolio(trader)):
        output.note(f"{trader.strip()} has not traded in any market.")
    print_listing(session, csv, "portfolio", Standing, found, _profit("market"))


def _profit(first: str) -> dict[str, Callable[[Any], str]]:
    def cell(column: str) -> Callable[[Any], str]:
        return lambda standing: output.text(getattr(standing, column))

    return {column: cell(column) for column in (first, "paid", "value", "profit")}
