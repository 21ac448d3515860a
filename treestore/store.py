"""A database of markets, and `connect`."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime, timedelta
from typing import TYPE_CHECKING, Any, Protocol, Self, TypeVar

from sqlalchemy import URL, Connection, Engine

from treestore.concurrency.per_process import PerProcess
from treestore.errors import InvalidInput
from treestore.makers import LCMM, LMSR
from treestore.market import Market, MarketProperties
from treestore.operations import accounts, catalogue, renaming
from treestore.operations.reading import forecasts, scoring, standings
from treestore.operations.reading.listings import read_watcher
from treestore.operations.status import Hours
from treestore.operations.stored import Shared, StoredMarket
from treestore.outcomes import Outcomes
from treestore.pricing.definition import define
from treestore.priors import Prior
from treestore.records import (
    Account,
    Entry,
    Forecast,
    MarketInfo,
    Rank,
    Score,
    Standing,
    Status,
    Watcher,
)
from treestore.storage.database import Database
from treestore.storage.driver.addresses import read_address
from treestore.storage.driver.engines import own_engine
from treestore.storage.embedded import local_server
from treestore.storage.embedded.variables import embedded_engine
from treestore.storage.hosts.joined import JoinedDatabase
from treestore.storage.hosts.links import AlchemyLink, linker
from treestore.storage.hosts.twin_engines import sync_twin
from treestore.storage.managed.database import ManagedDatabase
from treestore.storage.managed.pool import Pool
from treestore.storage.tables.markets import MarketRow
from treestore.units.grid import Point, V
from treestore.units.numbers import Number, exact

if TYPE_CHECKING:
    import psycopg
    from sqlalchemy.orm import Session, scoped_session

    class DjangoConnection(Protocol):
        in_atomic_block: bool

    Host = Connection | Session | scoped_session[Any] | psycopg.Connection[Any] | DjangoConnection

T = TypeVar("T")

_LONGEST_TIMEOUT_S = 86_400


def connect(target: str | URL | Engine | None = None, *, timeout_s: float = 30) -> Store:
    """Open the markets in a PostgreSQL database, given as a URL or as a SQLAlchemy Engine.

    With no `target` it uses $TREESTORE_URL, and if that is not set, it starts the embedded server.
    `timeout_s` is the longest that a call waits for a lock or a free connection, or spends
    retrying, before it raises `Unavailable`.
    """
    return Store(open_database(target, timeout_s), PerProcess(Shared))


def open_database(target: object, timeout_s: object = 30, migrates: bool = True) -> ManagedDatabase:
    """For the package's own use, as are the next two."""
    seconds = read_timeout(timeout_s)
    if (engine := engine_for(target)) is None:
        server = local_server()
        db = ManagedDatabase(Pool(embedded_engine(server.start()), seconds, server.start))
        if migrates:
            db.migrate()
        return db
    return ManagedDatabase(Pool(sync_twin(engine) if engine.dialect.is_async else engine, seconds))


def read_timeout(timeout_s: object) -> float:
    seconds = float(exact(timeout_s, "timeout_s"))
    if not 0 < seconds <= _LONGEST_TIMEOUT_S:
        raise InvalidInput(f"timeout_s must be above 0, and at most {_LONGEST_TIMEOUT_S:,}")
    return seconds


def or_default(target: T | None) -> T | str | None:
    """What was given, or else $TREESTORE_URL. None means the embedded server."""
    return (os.environ.get("TREESTORE_URL") or None) if target is None else target


def engine_for(target: object, is_async: bool = False) -> Engine | None:
    """None means the embedded server."""
    if (target := or_default(target)) is None:
        return None
    if isinstance(engine := getattr(target, "sync_engine", target), Engine):
        return engine
    if not isinstance(target, str | URL):
        raise InvalidInput(
            f"connect{'_async' * is_async}() takes a URL or an Engine, not a "
            f"{type(target).__name__}; for a Connection or a Session, call store.using()"
        )
    return own_engine(read_address(target), is_async)


class Store:
    """Markets and accounts in one database, from `connect`. Safe across threads and forks."""

    def __init__(self, db: Database, shared: PerProcess[Shared]) -> None:
        self._db, self._shared = db, shared

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the store's own connections. A caller's Engine or transaction is left alone."""
        self._db.close()

    def migrate(self) -> None:
        """Create treestore's tables, or upgrade them. Several servers may call this at once."""
        self._db.migrate()

    def distribute(self) -> None:
        """Spread the markets over the workers of a Citus cluster, with all that they hold.

        Call it on the coordinator, after `migrate`. It does all or nothing, and is safe to repeat.
        Reads and trades wait while it copies the rows.
        """
        self._db.distribute()

    def create_market(
        self,
        name: str,
        outcomes: Outcomes[V],
        maker: LMSR | LCMM,
        *,
        title: str = "",
        prior: Prior | None = None,
        fee: Number = 0,
        funded: bool = False,
        closes_at: datetime | str | None = None,
        netted: bool = False,
        details: str = "",
        tags: Iterable[str] = (),
        max_stake: Number | None = None,
        opens_at: datetime | str | None = None,
        series: str | None = None,
        period: date | str | None = None,
        plan: Point | None = None,
    ) -> Market[V]:
        """Open a market, at the prices that `prior` gives, or else with every tick equally likely.

        `fee` is a fraction of each trade's cost, such as 0.01. In a `funded` market, traders pay
        from their treestore accounts. Otherwise you keep the money, and treestore tells you the
        amounts. Trading stops by itself at `closes_at`. `details` says how the question will be
        judged, in up to 10,000 characters.

        Most new markets should be `netted`: a trader's trades then add up to one payoff, of which
        they can sell any part. Otherwise each exact interval is held, and sold, separately.

        Up to 20 `tags` label it, as with a season. `max_stake` is the most that one trader
        may stand to lose in it. Past that, an order that adds to the risk raises `StakeTooLarge`.

        Until `opens_at` it is scheduled, and orders raise `MarketClosed`. Markets that ask one
        thing of several periods share a `series`, and each has its `period`. `plan` is the official
        figure, for a report to compare with.
        """
        name = catalogue.read_new_name(name)
        definition = define(
            outcomes,
            maker,
            prior,
            fee,
            title=title,
            details=details,
            funded=funded,
            netted=netted,
            tags=tags,
            max_stake=max_stake,
            series=series,
            period=period,
            plan=plan,
        )
        hours = Hours.read(opens_at, closes_at)
        return self._market(catalogue.create(self._db, name, definition, hours))

    def market(self, name: str) -> Market:
        """The market of that name."""
        return self._market(catalogue.find(self._db, self._shared, catalogue.read_name(name)))

    def markets(
        self, status: Status | None = None, tag: str | None = None, series: str | None = None
    ) -> list[Market]:
        """Every market by name, or those with this `status`, `tag` or `series`."""
        return [self._market(row) for row in catalogue.listed(self._db, status, tag, series)]

    def forecasts(
        self, status: Status | None = None, tag: str | None = None, series: str | None = None
    ) -> Iterator[Forecast]:
        """Stream the forecast of each of those `markets`, as the rows of one table."""
        return forecasts.of_all([each._stored for each in self.markets(status, tag, series)])

    def overview(
        self, tag: str | None = None, *, count_traders: bool = True
    ) -> list[tuple[MarketProperties, MarketInfo]]:
        """Every market by name, or each with this `tag`, with its `info`, in a few statements.

        Counting the traders reads all their positions. Without that, `traders` is 0.
        """
        found = catalogue.overview(self._db, self._shared, tag, count_traders)
        return [(MarketProperties(market), info) for market, info in found]

    def delete_market(self, name: str) -> None:
        """Remove a market that has no trades, and free its name. One with trades is refused."""
        catalogue.delete(self.market(name)._stored)

    def deposit(self, trader: str, amount: Number, key: str | None = None) -> Account:
        """Add money to a trader's account. Sent again with the same `key`, it adds nothing."""
        return accounts.transfer(self._db, trader, amount, key, 1)

    def withdraw(self, trader: str, amount: Number, key: str | None = None) -> Account:
        """Take out money that is available. Sent again with the same `key`, it takes nothing."""
        return accounts.transfer(self._db, trader, amount, key, -1)

    def account(self, trader: str) -> Account:
        """A trader's money for funded markets. It is all zero before the first deposit."""
        return accounts.account(self._db, trader)

    def accounts(self) -> Iterator[tuple[str, Account]]:
        """Stream every trader who has an account, with that account, sorted by name."""
        return accounts.every_account(self._db)

    def statement(self, trader: str, after: int = 0) -> Iterator[Entry]:
        """Stream the changes to an account, oldest first, starting after the entry `after`."""
        return accounts.statement(self._db, trader, after)

    def portfolio(self, trader: str) -> list[Standing]:
        """How a trader is doing in each market that they have ever traded in, sorted by name."""
        return standings.portfolio(self._db, self._shared, trader)

    def leaderboard(
        self, tag: str | None = None, *, progress: Watcher | None = None
    ) -> Iterator[Rank]:
        """Stream the sum of each trader's standings in every market, or in those with this `tag`.

        The best come first, and those who are level come by name.
        """
        return standings.leaderboard(self._db, self._shared, tag, read_watcher(progress))

    def scores(
        self,
        tag: str | None = None,
        when: Number = 1,
        *,
        series: str | None = None,
        before: timedelta | None = None,
        progress: Watcher | None = None,
    ) -> list[Score]:
        """The score of each resolved market, or of each with this `tag` or `series`, by name.

        `when` is a fraction of the time from a market's opening to its last trade that counted.
        Or score each so long `before` its trading ended, and leave out those not yet open then.
        """
        resolved = [market._stored for market in self.markets("resolved", tag, series)]
        return scoring.of_all(resolved, when, before, read_watcher(progress))

    def rename_trader(self, old: str, new: str) -> None:
        """Change a trader's name everywhere, all or nothing. To erase one, give a random id.

        It raises `AlreadyExists` if `new` has an account or has traded. Trades in the trader's
        markets wait for it. Keys repeat under the new name. A deposit or a withdrawal that is sent
        again with its key under the old name moves nothing.
        """
        renaming.rename_trader(self._db, old, new)

    def using(self, connection_or_session: Host) -> Store:
        """A store whose calls run inside your transaction, and commit or roll back with it.

        Give it a SQLAlchemy Connection or Session, a psycopg Connection, or `django.db.connection`
        inside `atomic()`. It never ends your transaction, and never retries.
        """
        joined = JoinedDatabase(self._db, linker(connection_or_session))
        joined.transaction()  # refuses autocommit and other drivers now, not at the first trade
        return Store(joined, self._shared)

    def transact(self, function: Callable[[Store], T], market: str | Market | None = None) -> T:
        """Run `function(tx)` in one SERIALIZABLE transaction, commit, and return its result.

        `tx` is a store, and `tx.connection` runs your own SQL. After a conflict the function runs
        again, so it must have no effect outside the database. Name the `market` that it trades in:
        it then waits its turn there, and seldom has to run twice.
        """
        named = market._stored if isinstance(market, Market) else market
        queue = catalogue.queue_for(self._db, self._shared, named)
        return self._db.transact(lambda db: function(Store(db, self._shared)), queue)

    @property
    def connection(self) -> Connection:
        """The SQLAlchemy Connection of a store from `using` or `transact`."""
        link = isinstance(self._db, JoinedDatabase) and self._db.transaction().link
        if not isinstance(link, AlchemyLink):
            raise InvalidInput(
                "only a store from using() with SQLAlchemy, or from transact(), has a connection"
            )
        return link.connection

    def _call(self, call: Callable[[Store], T], queue: object = None) -> T:
        """As the async twin's, for code from which a blocking form is generated."""
        return call(self)

    def _market(self, row: MarketRow) -> Market:
        return Market(StoredMarket.of(self._db, self._shared, row))
