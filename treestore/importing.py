"""Trade a sheet of orders: check all of it, then apply all of it or none, in constant memory."""

from __future__ import annotations

import hashlib
import secrets
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice
from typing import Any

from treestore import trading
from treestore.book import Book
from treestore.errors import InvalidInput
from treestore.makers import LMSR
from treestore.money import from_micro, shares_micro
from treestore.orders import Request, Size, read_key, read_max_cost
from treestore.outcomes import Grid
from treestore.sheets.orders import Fault, Row
from treestore.storage.database import Span
from treestore.storage.resident import Resident
from treestore.storage.transaction import Transaction
from treestore.trees import lcmm
from treestore.values import clean_name

# A batch holds its orders' search paths in memory, so deep trees get smaller batches.
_PATH_ROWS_PER_BATCH = 10_000
_USUAL_DEPTH = 20
_RESIDENT_ROWS = 40_000  # about 30 MB


@dataclass(frozen=True)
class Checked:
    """A sheet with no fault. The digest is of its orders, however the file spelled them."""

    orders: int
    digest: str


@dataclass(frozen=True)
class Imported:
    orders: int
    traded: int
    skipped: int  # traded before, under the same key
    cost: Decimal  # of those traded now
    dry_run: bool


class _Rehearsed(Exception):
    """Rolls back a dry run, and carries its result."""


def check(book: Book, sheet: Iterable[Row | Fault], report: Callable[[Fault], None]) -> Checked:
    """Tell `report` of every fault, and refuse the sheet if there is one."""
    orders, faults, digest = 0, 0, hashlib.sha256()
    for item in _requests(book.definition.grid, sheet):
        if isinstance(item, Fault):
            faults += 1
            report(item)
        else:
            _, r = item
            orders += 1
            # Stored keys come from this text, so its form can never change.
            digest.update(f"{r.trader}\t{r.low}\t{r.high}\t{r.terms()}\t{r.key or ''}\n".encode())
    if faults:
        raise InvalidInput(
            f"the file has {faults:,} fault{'s' * (faults > 1)}, so nothing was imported"
        )
    if not orders:
        raise InvalidInput("the file has a header and no orders, so there is nothing to import")
    return Checked(orders, digest.hexdigest()[:20])


def apply(
    book: Book,
    sheet: Iterable[Row | Fault],
    checked: Checked,
    *,
    dry_run: bool,
    again: bool,
    progress: Callable[[int], None],
) -> Imported:
    """Trade a checked sheet in one transaction. `progress` is told how many orders are done.

    An order with no key gets one from the digest, so the same sheet cannot trade twice.
    """
    prefix = f"import-{secrets.token_hex(10) if again else checked.digest}"
    grid = book.definition.grid
    depth = 0 if isinstance(book.definition.maker, LMSR) else lcmm.depth(grid.ticks)
    batch_size = _PATH_ROWS_PER_BATCH // max(depth, _USUAL_DEPTH)

    def work(tx: Transaction) -> Imported:
        orders = (item for item in _requests(grid, sheet) if not isinstance(item, Fault))
        paths = Resident(book.row, book.definition.empty_tree())
        done = traded = cost_micro = 0
        while batch := list(islice(orders, batch_size)):
            requests = [
                request if request.key else request._replace(key=f"{prefix}-{number}")
                for number, (_, request) in enumerate(batch, done + 1)
            ]
            _, made = trading.execute(tx, book, paths, requests, lambda i: f"line {batch[i][0]}")
            paths.trim(tx, _RESIDENT_ROWS)
            done, traded = done + len(batch), traded + len(made)
            cost_micro += sum(trade.cost_micro for trade in made)
            progress(done)
        paths.trim(tx, 0)
        result = Imported(done, traded, done - traded, from_micro(cost_micro), dry_run)
        if dry_run:
            raise _Rehearsed(result)
        return result

    try:
        return book.write(work, Span.LONG)
    except _Rehearsed as rehearsal:
        result: Imported = rehearsal.args[0]
        return result


def _requests(grid: Grid, sheet: Iterable[Row | Fault]) -> Iterator[tuple[int, Request] | Fault]:
    """Each row's line and request, or a fault for each cell that breaks the market's rules."""
    readers: dict[str, Callable[[Any], Any]] = {
        "trader": lambda name: clean_name(name, "trader"),
        "low": lambda low: 0 if low is None else grid.tick(low, "low"),
        "high": lambda high: grid.ticks if high is None else grid.tick(high, "high"),
        "shares": shares_micro,
        "max_cost": read_max_cost,
        "key": read_key,
    }
    for row in sheet:
        if isinstance(row, Fault):
            yield row
            continue
        values = []
        for column, read in readers.items():
            try:
                values.append(read(getattr(row, column)))
            except InvalidInput as refusal:
                yield Fault(row.line, column, str(refusal))
        if len(values) == len(readers):
            trader, low, high, shares, max_cost, key = values
            if low < high:
                yield row.line, Request(trader, low, high, Size(shares), True, max_cost, key)
            else:
                yield Fault(row.line, "high", str(grid.backwards(low, high)))
