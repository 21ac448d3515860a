"""A market in a database: what every operation on it starts from."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar, cast

from treestore.concurrency.lines import Lines
from treestore.concurrency.per_process import PerProcess
from treestore.errors import MarketClosed, TreestoreError
from treestore.pricing.definition import Definition, from_json
from treestore.records import Status
from treestore.storage.connections.database import Database, Span
from treestore.storage.connections.locks import Lock, market_lock
from treestore.storage.connections.transaction import Transaction
from treestore.storage.tables.markets import MarketRow, State
from treestore.storage.tables.paths import Paths
from treestore.storage.tables.resident import Resident
from treestore.trees.tree import Tree

T = TypeVar("T")
P = TypeVar("P", bound=Paths)

# How a missing, misplaced or non-finite node shows itself in the middle of a descent.
DAMAGE = (AttributeError, LookupError, ArithmeticError, ValueError)


@dataclass(frozen=True)
class Shared:
    """What all of a store's markets and threads share, in hosts' transactions too."""

    resident: Resident = field(default_factory=Resident)
    lines: Lines[Any] = field(default_factory=Lines)  # of single orders, by market
    followers: Lines[Any] = field(default_factory=Lines)
    ids: dict[str, int] = field(default_factory=dict)  # as last seen, by name; only to queue on


@dataclass(frozen=True)
class StoredMarket:
    db: Database
    shared: PerProcess[Shared]
    row: MarketRow
    definition: Definition
    _open: Transaction | None = None
    _kept: Paths | None = None

    @classmethod
    def of(cls, db: Database, shared: PerProcess[Shared], row: MarketRow) -> StoredMarket:
        return cls(db, shared, row, from_json(row.definition))

    @property
    def queue(self) -> Lock:
        """Where its writers wait."""
        return market_lock(self.row.id)

    def within(self, tx: Transaction, kept: Paths | None = None) -> StoredMarket:
        """This market, read through an open transaction, and into `kept` if that is given."""
        return replace(self, _open=tx, _kept=kept)

    def write(
        self, work: Callable[[Transaction], T], span: Span = Span.SHORT, also: Iterable[Lock] = ()
    ) -> T:
        """Run a write, queued on this market."""
        return self.db.write(work, [self.queue, *also], span)

    def paths(self, kind: type[P]) -> P:
        return kind(self.row, self.definition.empty_tree(), self.shared.get().resident)

    def on_paths(self, endpoints: Iterable[int], compute: Callable[[Tree], T]) -> T:
        """Load the search paths to these ticks, and compute on them. Writes nothing."""
        paths = self._kept or self.paths(Paths)
        for loading in paths.load(endpoints, self.db.wait_ms):
            (self._open or self.db).ask(loading)
        try:
            result = compute(paths.fill())
        except TreestoreError:
            raise
        except DAMAGE as error:
            raise self.damaged() from error
        paths.share()
        return result

    def require_open(self, state: State) -> None:
        if (status := status_of(state)) != "open":
            remedy = "reopen it to trade" if status == "closed" else "it takes no more trades"
            raise MarketClosed(f"market {self.row.name!r} is {status}; {remedy}")

    def damaged(self) -> TreestoreError:
        return TreestoreError(
            f"the tree of market {self.row.name!r} is damaged; run verify, then rebuild"
        )


def status_of(state: State) -> Status:
    """A market closes by itself when the database's clock reaches `closes_at`."""
    expired = state.closes_at is not None and state.now >= state.closes_at
    return "closed" if state.status == "open" and expired else cast("Status", state.status)
