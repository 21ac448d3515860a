"""Check a whole sheet before any of it is traded, in constant memory."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby, islice
from operator import attrgetter, itemgetter
from typing import IO

from treestore.errors import InvalidInput
from treestore.operations.importing.abridged import Abridged
from treestore.operations.importing.names import Names
from treestore.operations.importing.rows import Commands, Digest, Packed, keyed, unpacked
from treestore.operations.stored import StoredMarket
from treestore.operations.trading.commands import IMPORTED, Command
from treestore.sheets.orders.order_sheet import Fault, OrderSheet
from treestore.sheets.spool import Sorter, Spool, sorter
from treestore.storage.tables import positions, trades
from treestore.units.messages import printable, shown
from treestore.units.names import plain_name

MOST_FAULTS = 20
_KEYS_PER_LOOKUP = 500
_TRADED_BEFORE = (
    "Release 0.1 imported these rows, so nothing is traded. It ignored any column of sides and any "
    "limit not named max_cost, and took names as they stood: check the trades that it made."
)


@dataclass(frozen=True)
class Checked:
    """A sheet with no fault. The digest is of its orders, however the file spelled them."""

    orders: int
    digest: str | None  # None if the first release traded it, and would have read it differently
    lines: Iterable[Packed | Fault] = ()
    trader: Callable[[str], str] = str  # whom a name in the file stands for
    repeats: int = 0  # rows that repeat an earlier one, key and all

    def commands(self) -> Iterator[tuple[int, Command]]:
        """Each order, with its line. Each pass makes them afresh."""
        return (item for item in map(unpacked, self.lines) if not isinstance(item, Fault))


def check(
    market: StoredMarket,
    sheet: OrderSheet,
    scratch: IO[bytes],
    again: bool,
    note: Callable[[str], None],
) -> Checked:
    """Refuse the sheet if it has a fault, and list the first few.

    Its commands are kept in `scratch`, since reading them back is quicker than making them again.
    """
    faults, key_faults = Abridged[Fault](MOST_FAULTS), Abridged[Fault](MOST_FAULTS)
    repeated, unbound = Abridged[str](), Abridged[int]()
    commands, digest = Commands(market.definition.grid, sheet), Digest()
    orders, respelled, verbatim = 0, False, sheet.export.untouched
    with sorter() as keys, sorter() as spellings:
        names, lines = Names(spellings), Spool(scratch, commands.packed())
        for item in map(unpacked, lines):
            if isinstance(item, Fault):
                faults.add(item)
                continue
            line, command = item
            orders += 1
            names.observe(line, command.trader)
            if (plain := plain_name(command.trader)) != command.trader:
                command.trader, respelled = plain, True
            digest.add(command)
            if command.key is not None:
                keys.add(command.key, line, command.identity())
            if command.plan.foreseen[0][2] < 0 < (command.max_cost_micro or 0):
                unbound.add(line)
        repeats = _repeated_keys(keys, repeated, key_faults)

        read_anew = faults.count or sheet.has_sides or respelled or commands.moved_any
        if read_anew and not again and (earlier := _traded_literally(market, sheet)):
            note(_TRADED_BEFORE)
            return Checked(earlier, None)
        _refuse(faults, key_faults)
        if not orders and not sheet.export.has_our_header:
            raise InvalidInput("the file has a header and no orders, so there is nothing to import")
        remarks = Abridged[str](
            items=() if verbatim else names.compare(positions.traders(market.db, market.row))
        )

    for remark in *remarks.notes("notes on names"), *repeated.notes("repeated keys"):
        note(remark)
    if unbound.count:
        note(
            f"A max_cost above 0 does not limit a sale, on {unbound.lines()}. "
            "To ask for proceeds of at least 5, write -5."
        )
    return Checked(orders, str(digest), lines, str if verbatim else names.trader, repeats)


def _refuse(faults: Abridged[Fault], more: Abridged[Fault]) -> None:
    if count := faults.count + more.count:
        listed = f", of which {MOST_FAULTS} are listed" if count > MOST_FAULTS else ""
        found = f"{count:,} fault{'s' * (count > 1)}{listed}"
        lines = [f"the file has {found}, so nothing was imported"]
        for fault in sorted(faults.items + more.items, key=attrgetter("line"))[:MOST_FAULTS]:
            lines.append(printable(f"line {fault.line}, column {fault.column}: {fault.message}"))
        raise InvalidInput("\n".join(lines))


def _repeated_keys(keys: Sorter, notes: Abridged[str], faults: Abridged[Fault]) -> int:
    """How many rows repeat an earlier order and its key. A key on two orders is a fault."""
    repeats = 0
    for key, uses in groupby(keys, itemgetter(0)):
        lines, first, differing = Abridged[int](), None, 0
        for _, line, order in uses:
            lines.add(line)
            first = first or order
            differing = differing or (line if order != first else 0)
        said = f"key {shown(key)} is repeated, on {lines.lines()}" if lines.count > 1 else ""
        if differing:
            faults.add(Fault(differing, "key", f"{said}, for different orders; give each its own"))
        elif said:
            notes.add(f"The {said}, for the same order, which counts only once.")
            repeats += lines.count - 1
    return repeats


def _traded_literally(market: StoredMarket, sheet: OrderSheet) -> int:
    """How many orders the file has, if the first release traded it as it then read it; else 0."""
    grid, digest, orders = market.definition.grid, Digest(), 0
    for item in Commands(grid, sheet.literally(), literal=True):
        if isinstance(item, Fault):
            return 0
        digest.add(item[1])
        orders += 1
    sound = (
        item for item in Commands(grid, sheet.literally(), True) if not isinstance(item, Fault)
    )
    commands = (keyed(command, str(digest), n) for n, (_, command) in enumerate(sound, 1))
    while batch := list(islice(commands, _KEYS_PER_LOOKUP)):
        made = market.db.ask(trades.by_key(market.row, {str(command.key) for command in batch}))
        for command in batch:
            trade = made.get(command.key)
            # Later imports are marked. Their buys are no reason to skip a file that sells them.
            if not trade or not command.trades_made(trade) or str(trade.request).endswith(IMPORTED):
                return 0
    return orders
