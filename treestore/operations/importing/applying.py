"""Trade a checked sheet of orders, all of it or none, in constant memory."""

from __future__ import annotations

import secrets
from collections import deque
from collections.abc import Callable, Iterator
from decimal import Decimal
from itertools import chain
from typing import cast

from treestore.operations.importing.abridged import Abridged
from treestore.operations.importing.checking import Checked
from treestore.operations.importing.costs import Costs
from treestore.operations.importing.rows import keyed
from treestore.operations.stored import StoredMarket
from treestore.operations.trading import account_retry, write_path
from treestore.operations.trading.commands import Command
from treestore.records import Imported
from treestore.storage.database import Span
from treestore.storage.tables import markets
from treestore.storage.transaction import Transaction
from treestore.units.money import from_micro

_ORDERS_PER_REPORT = 500


class _DryRun(Exception):
    """Rolls the transaction back, and carries the result."""


def apply(
    market: StoredMarket,
    checked: Checked,
    stated_costs: Callable[[], Iterator[Decimal | None]],
    *,
    dry_run: bool,
    again: bool,
    progress: Callable[[int], None],
) -> Imported:
    """Trade in one transaction. `progress` is told how many orders are done."""
    if checked.digest is None or not checked.orders:
        return Imported(checked.orders, 0, checked.orders, from_micro(0), dry_run)
    digest = secrets.token_hex(10) if again else checked.digest

    owners: set[str] = set()

    def traders(_: Transaction) -> Iterator[str]:
        return (checked.trader(command.trader) for _, command in checked.commands())

    def work(tx: Transaction) -> Imported:
        if market.definition.funded:  # all now, or a busy one could undo minutes of work
            tx.send(markets.lock(market.row, tx.wait_ms))
            account_retry.lock_accounts(tx, chain(owners, traders(tx)))
        lines, stated, shorts, costs = deque[int](), stated_costs(), Abridged[int](), Costs()
        done = traded = cost_micro = 0
        progress(done)

        def commands() -> Iterator[Command]:
            for number, (line, command) in enumerate(checked.commands(), 1):
                lines.append(line)
                command.trader = checked.trader(command.trader)
                yield keyed(command, digest, number)

        for _, outcome in write_path.apply(tx, market, commands(), commit=False):
            line, stated_cost = lines.popleft(), next(stated)
            [trade], repeated, went_short, _ = write_path.require(outcome, f"line {line}")
            if went_short:
                shorts.add(line)
            if not repeated:
                costs.compare(line, stated_cost, trade.cost_micro)
                traded, cost_micro = traded + 1, cost_micro + trade.cost_micro
            if (done := done + 1) % _ORDERS_PER_REPORT == 0 or done == checked.orders:
                progress(done)
        cost, notes = from_micro(cost_micro), (*_notes_on(market, shorts), *costs.notes())
        result = Imported(done, traded, done - traded, cost, dry_run, checked.repeats, notes)
        if dry_run:
            raise _DryRun(result)
        return result

    try:
        return account_retry.write(market, work, Span.LONG, traders, piecemeal=True, owners=owners)
    except _DryRun as rolled_back:
        return cast("Imported", rolled_back.args[0])


def _notes_on(market: StoredMarket, shorts: Abridged[int]) -> Iterator[str]:
    if shorts.count:
        where = "in part of that" if market.definition.netted else "of that exact"
        yield (
            f"Short sale{'s' * (shorts.count > 1)} on {shorts.lines()}: the trader sells more than "
            f"they hold {where} interval, and owes 1 a share if it wins."
        )
