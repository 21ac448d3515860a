"""Trade a checked sheet of orders, all of it or none, in constant memory."""

from __future__ import annotations

import secrets
from collections.abc import Callable, Iterator
from decimal import Decimal
from itertools import islice

from treestore.operations import patience, trading
from treestore.operations.importing.abridged import Abridged
from treestore.operations.importing.checking import Checked
from treestore.operations.importing.costs import Costs
from treestore.operations.importing.rows import keyed
from treestore.operations.stored import StoredMarket
from treestore.records import Imported
from treestore.storage.connections.database import Span
from treestore.storage.connections.transaction import Transaction
from treestore.storage.tables import markets
from treestore.storage.tables.paged_paths import PagedPaths
from treestore.units.money import from_micro


class _Rehearsed(Exception):
    """Rolls back a dry run, and carries its result."""


def apply(
    market: StoredMarket,
    checked: Checked,
    stated_costs: Callable[[], Iterator[Decimal | None]],
    *,
    dry_run: bool,
    again: bool,
    progress: Callable[[int], None],
    note: Callable[[str], None],
) -> Imported:
    """Trade in one transaction. `progress` is told how many orders are done."""
    if checked.digest is None or not checked.orders:
        return Imported(checked.orders, 0, checked.orders, from_micro(0), dry_run)
    digest = secrets.token_hex(10) if again else checked.digest
    batch_size = trading.orders_per_part(market)

    def traders(_: Transaction) -> Iterator[str]:
        return (checked.trader(request.trader) for _, request in checked.requests())

    def work(tx: Transaction) -> tuple[Imported, list[str]]:
        if market.definition.funded:  # all now, or a busy one could undo minutes of work
            tx.send(markets.lock(market.row, tx.wait_ms))
            patience.lock_accounts(tx, traders(tx))
        orders, stated = checked.requests(), stated_costs()
        paths, shorts, costs = market.paths(PagedPaths), Abridged[int](), Costs()
        done = traded = cost_micro = 0
        while batch := list(islice(orders, batch_size)):
            requests = [
                keyed(r._replace(trader=checked.trader(r.trader), imported=True), digest, number)
                for number, (_, r) in enumerate(batch, done + 1)
            ]
            _, filled = trading.fill_requests(
                tx, market, paths, requests, lambda i: f"line {batch[i][0]}"
            )
            paths.turn(tx)
            rows: dict[str | None, tuple[int, Decimal | None]] = {}
            for request, (line, _) in zip(requests, batch, strict=True):
                rows.setdefault(request.key, (line, next(stated)))
            for trade in filled.short_sales:
                shorts.add(rows[trade.key][0])
            for trade in filled.made:
                costs.compare(*rows[trade.key], trade.cost_micro)
            done, traded = done + len(batch), traded + len(filled.made)
            cost_micro += sum(trade.cost_micro for trade in filled.made)
            progress(done)
        paths.finish(tx)
        result = Imported(
            done, traded, done - traded, from_micro(cost_micro), dry_run, checked.repeats
        )
        notes = [*_notes_on(market, shorts), *costs.notes()]
        if dry_run:
            raise _Rehearsed(result, notes)
        return result, notes

    try:
        result, notes = patience.write(market, lambda tx: tx.all_or_none(work), Span.LONG, traders)
    except _Rehearsed as rehearsal:
        result, notes = rehearsal.args
    for line in notes:
        note(line)
    return result


def _notes_on(market: StoredMarket, shorts: Abridged[int]) -> Iterator[str]:
    if shorts.count:
        where = "in part of that" if market.definition.netted else "of that exact"
        yield (
            f"Short sale{'s' * (shorts.count > 1)} on {shorts.lines()}: the trader sells more than "
            f"they hold {where} interval, and owes 1 a share if it wins."
        )
