"""Which markets there are, and what they are called: creating, finding and deleting."""

from __future__ import annotations

from typing import get_args

from treestore.concurrency.per_process import PerProcess
from treestore.errors import AlreadyExists, InvalidInput, NotFound
from treestore.operations import status
from treestore.operations.stored import Shared, StoredMarket
from treestore.operations.trading import cancelling
from treestore.pricing.definition import Definition
from treestore.records import MarketInfo, Status
from treestore.storage.database import Database
from treestore.storage.locks import Lock, market_lock, name_lock
from treestore.storage.managed.database import ManagedDatabase
from treestore.storage.tables import markets, positions, trades
from treestore.storage.tables.markets import MarketRow
from treestore.storage.transaction import Transaction, require_writable
from treestore.units.messages import shown
from treestore.units.names import clean_name, clean_series, for_a_url

STATUSES = get_args(Status)
_MOST_IDS = 10_000


def read_name(name: object) -> str:
    return clean_name(name, "a market's name")


def read_new_name(name: object) -> str:
    return for_a_url(read_name(name), "market")


def create(db: Database, name: str, definition: Definition, hours: status.Hours) -> MarketRow:
    row = MarketRow(markets.new_id(), name, definition.to_json())

    def work(tx: Transaction) -> None:
        if not add(tx, row, hours):
            raise taken(name)

    db.write(work, [name_lock(name)], piecemeal=hours.opens_at is not None)
    return row


def add(tx: Transaction, row: MarketRow, hours: status.Hours) -> bool:
    """False if its name is taken."""
    opening = [markets.set_opening(row, hours.opens_at)] if hours.opens_at else []
    tx.send(require_writable(), created := markets.create(row, hours.closes_at), *opening)
    return created.result


def find(db: Database, shared: PerProcess[Shared], name: str) -> MarketRow:
    found, ids = db.ask(markets.named(name)), shared.get().ids
    if not found:
        raise missing(name)
    if len(ids) >= _MOST_IDS:
        ids.clear()
    ids[name] = found[0].id
    return found[0]


def queue_for(db: Database, shared: PerProcess[Shared], market: object) -> list[Lock]:
    """Where to wait for a market. A wrong guess from a name costs only time."""
    if market is None or isinstance(market, StoredMarket):
        return [market.queue] if market else []
    name = read_name(market)
    if not isinstance(db, ManagedDatabase):  # a host's transaction has begun already
        return []
    try:
        return [market_lock(shared.get().ids.get(name) or find(db, shared, name).id)]
    except NotFound:  # it may be about to be created
        return [name_lock(name)]


def read_tag(tag: object) -> str | None:
    return None if tag is None else clean_name(tag, "tag")


def read_filters(wanted: str | None, tag: object, series: object) -> tuple[str | None, ...]:
    """A status, a tag and a series, of which any may be None."""
    if wanted is not None and wanted not in STATUSES:
        raise InvalidInput(f"status must be one of {', '.join(STATUSES)}, not {shown(wanted)}")
    return wanted, read_tag(tag), clean_series(series)


def listed(db: Database, wanted: str | None, tag: object, series: object) -> list[MarketRow]:
    return db.ask(markets.listed(*read_filters(wanted, tag, series)))


def overview(
    db: Database, shared: PerProcess[Shared], tag: object, with_traders: bool
) -> list[tuple[StoredMarket, MarketInfo]]:
    """These markets have no priors, and so cannot give prices."""
    with db.snapshot() as tx:
        rows = markets.overview(tx, read_tag(tag))
        found = [(StoredMarket.of(db, shared, row), now) for row, now in rows]
        traders = tx.ask(positions.traders_by_market([m.row.id for m, _ in found if with_traders]))
        return [(m, status.info_from(tx, m, now, traders.get(m.row.id, 0))) for m, now in found]


def delete(market: StoredMarket, only_scheduled: bool = False) -> None:
    row = market.row

    def work(tx: Transaction) -> None:
        current, last = markets.with_id(row.id), trades.last_seq(row)
        tx.send(lock := markets.lock(row, tx.wait_ms), current, last)
        if only_scheduled:
            status.require_scheduled(market, lock.result, "it cannot be deleted; void it instead")
        elif current.result[0].name != row.name:  # it was renamed while we waited
            raise missing(row.name)
        if last.result:
            raise InvalidInput(
                f"market {row.name!r} has trades, so it cannot be deleted; void it to refund "
                "them, and rename it to free its name"
            )
        cancelling.all_in(tx, market)
        tx.send(*markets.delete(row))

    cancelling.write(market, work)


def taken(name: str) -> AlreadyExists:
    return AlreadyExists(f"market {name!r} already exists; choose another name")


def missing(name: str) -> NotFound:
    return NotFound(
        f"there is no market {name!r}; check the list of markets, or create it", reason="no_market"
    )
