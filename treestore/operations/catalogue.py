"""Which markets there are, and what they are called: creating, finding, editing and deleting."""

from __future__ import annotations

import secrets
from collections.abc import Iterator
from typing import get_args

from treestore.concurrency.per_process import PerProcess
from treestore.errors import AlreadyExists, InvalidInput, NotFound, TreestoreError
from treestore.operations import lifecycle
from treestore.operations.stored import Shared, StoredMarket, status_of
from treestore.pricing.definition import Definition, from_json
from treestore.records import Edit, MarketInfo, Status
from treestore.storage.database import Database
from treestore.storage.driver.failures import is_duplicate
from treestore.storage.locks import Lock, market_lock, name_lock
from treestore.storage.managed.database import ManagedDatabase
from treestore.storage.tables import edits, markets, trades
from treestore.storage.tables.markets import MarketRow
from treestore.storage.transaction import Transaction, require_writable
from treestore.units.messages import shown
from treestore.units.names import clean_details, clean_name, clean_title
from treestore.units.omitted import OMITTED, Omitted

STATUSES = get_args(Status)
_MOST_IDS = 10_000


def read_name(name: object) -> str:
    return clean_name(name, "a market's name")


def create(db: Database, name: str, definition: Definition, closes_at: object) -> MarketRow:
    deadline = lifecycle.read_deadline(closes_at)
    row = MarketRow(secrets.randbits(63), name, definition.to_json())

    def work(tx: Transaction) -> None:
        created = markets.create(row, deadline)
        tx.send(require_writable(), created)
        if not created.result:
            raise _taken(name)

    db.write(work, [name_lock(name)])
    return row


def find(db: Database, shared: PerProcess[Shared], name: str) -> MarketRow:
    found, ids = db.ask(markets.named(name)), shared.get().ids
    if not found:
        raise _missing(name)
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


def listed(db: Database, status: str | None) -> list[MarketRow]:
    if status is not None and status not in STATUSES:
        raise InvalidInput(f"status must be one of {', '.join(STATUSES)}, not {shown(status)}")
    return db.ask(markets.listed(status))


def overview(db: Database, shared: PerProcess[Shared]) -> Iterator[tuple[StoredMarket, MarketInfo]]:
    """Every market and its state, by name. They have no priors, and so cannot give prices."""
    for row, summary in db.read(lambda tx: list(markets.overview(tx))):
        market = StoredMarket.of(db, shared, row)
        yield market, lifecycle.info_from(market, summary)


def edit(
    market: StoredMarket, name: object, title: object, details: object, closes_at: object
) -> StoredMarket:
    """What is left out stays as it is in the database, whatever this handle last saw."""
    given = (
        ("name", name, read_name),
        ("title", title, clean_title),
        ("details", details, clean_details),
    )
    wanted = {field: read(text) for field, text, read in given if text is not OMITTED}
    new_name = wanted.get("name")
    new_deadline = closes_at if closes_at is OMITTED else lifecycle.read_deadline(closes_at)

    def work(tx: Transaction) -> MarketRow:
        lock, current = markets.lock(market.row, tx.wait_ms), markets.as_it_is_now(market.row)
        tx.send(lock, current)
        state, [row] = lock.result, current.result
        deadline = state.closes_at if isinstance(new_deadline, Omitted) else new_deadline
        if deadline != state.closes_at:
            lifecycle.require_future(state, deadline)
        old = from_json(row.definition)
        texts, changes = {"name": row.name, "title": old.title, "details": old.details}, []
        for field, text in wanted.items():
            changes += edits.record(row, state, field, texts[field], text)
        if changes:
            changes.append(markets.relabel(row, **texts | wanted))
        # A market that its closing time has closed stays closed, whatever the new time is.
        tx.send(*changes, *lifecycle.set_times(market, state, status_of(state), deadline), current)
        return current.result[0]

    try:
        queue = [name_lock(new_name)] if new_name else []
        row = market.write(work, also=queue)
    except TreestoreError as error:
        if new_name and is_duplicate(error):
            raise _taken(new_name) from None
        raise
    return StoredMarket.of(market.db, market.shared, row)


def edits_of(market: StoredMarket) -> list[Edit]:
    return [Edit(*row) for row in market.db.ask(edits.of(market.row))]


def delete(market: StoredMarket) -> None:
    row = market.row

    def work(tx: Transaction) -> None:
        current, last = markets.as_it_is_now(row), trades.last_seq(row)
        tx.send(markets.lock(row, tx.wait_ms), current, last)
        if current.result[0].name != row.name:  # it was renamed while we waited
            raise _missing(row.name)
        require_untraded(row.name, last.result)
        tx.send(*markets.delete(row))

    market.write(work)


def require_untraded(name: str, count: int) -> None:
    if count:
        raise InvalidInput(
            f"market {name!r} has trades, so it cannot be deleted; void it to refund them, "
            "and rename it to free its name"
        )


def _taken(name: str) -> AlreadyExists:
    return AlreadyExists(f"market {name!r} already exists; choose another name")


def _missing(name: str) -> NotFound:
    return NotFound(f"there is no market {name!r}; check the list of markets, or create it")
