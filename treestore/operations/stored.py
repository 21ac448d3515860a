"""A market in a database: what every operation on it starts from."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import ClassVar, NamedTuple, TypeVar, cast

from treestore.concurrency.batch_queues import BatchQueues
from treestore.concurrency.per_process import PerProcess
from treestore.concurrency.sized_cache import SizedCache
from treestore.errors import MarketClosed, TreestoreError
from treestore.pricing.definition import Definition, from_json
from treestore.records import Status
from treestore.storage.database import Database, Span
from treestore.storage.locks import Lock, market_lock
from treestore.storage.tables.markets import MarketRow, State
from treestore.storage.tables.node_cache import NodeCache
from treestore.storage.tables.paths import Paths
from treestore.storage.transaction import Transaction
from treestore.trees.tree import Tree

T = TypeVar("T")

MOST_TRAILED = 600_000  # nodes and deals, in all the histories that a store keeps
_MOST_TRAILS = 256
_PATH_ROWS_PER_PART = 20_000
# How a missing, misplaced or non-finite node shows itself in the middle of a descent.
_DAMAGE = (AttributeError, LookupError, ArithmeticError, ValueError)
_REMEDIES = {"scheduled": "it takes no trades until it opens", "closed": "reopen it to trade"}


@dataclass(frozen=True)
class Shared:
    """What all of a store's markets and threads share, in hosts' transactions too."""

    node_cache: NodeCache = field(default_factory=NodeCache)
    trails: SizedCache = field(default_factory=lambda: SizedCache(MOST_TRAILED, _MOST_TRAILS))
    batches: BatchQueues = field(default_factory=BatchQueues)  # of commands, and of followers
    preparing: dict[int, object] = field(default_factory=dict)  # a bet, by its market's id
    ids: dict[str, int] = field(default_factory=dict)  # as last seen, by name; only to queue on


class Signature(NamedTuple):
    """Who makes an event. With a `key` of theirs, the same `request` makes it only once."""

    trader: str
    key: str | None = None
    request: str = ""


@dataclass(frozen=True)
class StoredMarket:
    db: Database
    shared: PerProcess[Shared]
    row: MarketRow
    definition: Definition
    _open: Transaction | None = None
    by: Signature | None = None
    book: ClassVar[None] = None  # as a `TreeSource`, it is the maker alone

    @classmethod
    def of(cls, db: Database, shared: PerProcess[Shared], row: MarketRow) -> StoredMarket:
        return cls(db, shared, row, from_json(row.definition))

    @property
    def queue(self) -> Lock:
        """Where its writers wait."""
        return market_lock(self.row.id)

    @property
    def legs_per_part(self) -> int:
        """How many legs have their search paths in memory at once. Deep trees allow fewer."""
        return _PATH_ROWS_PER_PART // self.definition.usual_depth

    def through(self, db: Database) -> StoredMarket:
        """This market, for another caller."""
        return StoredMarket(db, self.shared, self.row, self.definition)

    def within(self, tx: Transaction) -> StoredMarket:
        """This market, read through an open transaction."""
        return replace(self, _open=tx)

    def write(
        self, work: Callable[[Transaction], T], span: Span = Span.SHORT, also: Iterable[Lock] = ()
    ) -> T:
        """Run a write of several statements, queued on this market."""
        return self.db.write(work, [self.queue, *also], span, piecemeal=True)

    def paths(self) -> Paths:
        return Paths(self.row, self.definition.empty_tree(), self.shared.get().node_cache)

    def on_paths(
        self, endpoints: Iterable[int], compute: Callable[[Tree], T], paths: Paths | None = None
    ) -> T:
        """Load the search paths to these ticks, into any `paths` already loaded, and compute on
        them. Writes nothing."""
        paths = paths or self.paths()
        for loading in paths.load(endpoints, self.db.wait_ms):
            (self._open or self.db).ask(loading)
        with self.minding_damage():
            result = compute(paths.fill())
        paths.share()
        return result

    @property
    def computing_queue(self) -> Hashable:
        """Tasks' long reads wait here, since a thread that computes takes turns with their loop."""
        return "computing", self.queue

    def require_open(self, state: State) -> None:
        if (status := status_of(state)) != "open":
            remedy = _REMEDIES.get(status, "it takes no more trades")
            raise MarketClosed(f"market {self.row.name!r} is {status}; {remedy}", reason=status)

    @contextmanager
    def minding_damage(self) -> Iterator[None]:
        try:
            yield
        except TreestoreError:
            raise
        except _DAMAGE as error:
            raise TreestoreError(
                f"the tree of market {self.row.name!r} is damaged; run verify, then rebuild"
            ) from error


class OptimisticRead:
    """A `TreeSource` for many looks at one state of a market, which raises `Conflict` if it finds
    that gone. It asks the server only when the nodes in memory run out, and holds no connection."""

    book = None

    def __init__(self, market: StoredMarket) -> None:
        self._market, self.definition, self.paths = market, market.definition, market.paths()

    def on_paths(self, endpoints: Iterable[int], compute: Callable[[Tree], T]) -> T:
        return self._market.on_paths(endpoints, compute, self.paths)


def status_of(state: State) -> Status:
    """A market closes by itself when the database's clock reaches `closes_at`."""
    expired = state.closes_at is not None and state.now >= state.closes_at
    return "closed" if state.status == "open" and expired else cast("Status", state.status)
