"""`trades`, `positions` and `payouts`, streamed as a table, JSON or CSV."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import click

from . import output
from .base import Command, F, Session, json_option, name_argument

_ROWS_PER_REPORT = 1000


def _listing(command: F) -> F:
    csv = click.option("--csv", is_flag=True, help="Print CSV that is safe in a spreadsheet.")
    trader = click.option("--trader", metavar="T", help="Print only this trader's rows.")
    return name_argument(trader(csv(json_option(command))))


def _print(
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
    columns = list(kind.__dataclass_fields__)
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
    from itertools import islice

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
    _print(session, csv, "trades", Trade, session.market(name).trades(trader=trader), brief)


@click.command(cls=Command, example="treestore positions spx")
@_listing
@click.pass_obj
def positions(session: Session, name: str, trader: str | None, csv: bool) -> None:
    """Print who holds what."""
    from treestore import Position

    market = session.market(name)
    if (status := market.info().status) in ("resolved", "void"):
        output.note(
            f"{market.name} is {status}, so these positions are settled, and nobody holds them "
            "now. `treestore payouts` shows what was paid."
        )
    _print(session, csv, "positions", Position, market.positions(trader))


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
    _print(session, csv, "payouts", Payout, market.payouts(trader))
