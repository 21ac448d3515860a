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
    from treestore import Market, Trade

_ROWS_PER_REPORT = 1000
_BRIEF_TRADE: dict[str, Callable[[Trade], str]] = {
    "seq": lambda t: str(t.seq),
    "at (UTC)": lambda t: f"{t.at:%b %d %H:%M}",
    "trader": lambda t: t.trader,
    "interval": lambda t: output.interval(t.low, t.high),
    "shares": lambda t: output.text(t.shares),
    "cost": lambda t: output.text(t.cost),
    "price": lambda t: output.percent(t.price_after),
}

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
    _require_one_format(session, csv)
    if not sys.stdout.isatty():
        records = _with_progress(records, key)
    if session.json:
        output.json_list(key, records)
    elif csv:
        output.csv_list(output.columns_of(kind), records)
    else:
        headings, row = _columns(kind, brief)
        output.table(headings, map(row, records))


def _print_live(session: Session, csv: bool, pages: Iterator[list[Trade]]) -> None:
    from treestore import Trade

    def flushed() -> Iterator[list[Trade]]:
        for page in pages:
            yield page
            sys.stdout.flush()

    _require_one_format(session, csv)
    if session.json:
        output.live_json_list("trades", flushed())
    elif csv:
        output.csv_list(output.columns_of(Trade), chain.from_iterable(flushed()))
    else:
        headings, row = _columns(Trade, _BRIEF_TRADE)
        output.paged_table(headings, ([*map(row, page)] for page in flushed()))


def _require_one_format(session: Session, csv: bool) -> None:
    if csv and session.json:
        raise click.UsageError("Give --csv or --json, not both.")


def _columns(
    kind: Any, brief: Mapping[str, Callable[[Any], str]] | None
) -> tuple[list[str], Callable[[Any], list[str]]]:
    if brief and sys.stdout.isatty():
        return list(brief), lambda record: [cell(record) for cell in brief.values()]
    columns = output.columns_of(kind)
    return columns, lambda record: [output.text(getattr(record, name)) for name in columns]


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
@click.option(
    "--after", metavar="SEQ", type=click.IntRange(0), default=0, help="Start after this trade."
)
@click.option(
    "--follow", is_flag=True, help="Go on printing trades as they are made, until settlement."
)
@click.pass_obj
def trades(
    session: Session, name: str, trader: str | None, csv: bool, after: int, follow: bool
) -> None:
    """Print the trade log, oldest first."""
    from treestore import Trade
    from treestore.backstage.markets import follow_in_pages

    market = session.market(name)
    if follow:
        _print_live(session, csv, follow_in_pages(market, after, trader))
    else:
        print_listing(session, csv, "trades", Trade, market.trades(after, trader), _BRIEF_TRADE)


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
