"""Which markets there are, and what they are called: creating, finding, editing and deleting."""

from __future__ import annotations

import secrets
from collections.abc import Callable
from typing import Any, get_args

from treestore.concurrency.per_process import PerProcess
from treestore.errors import AlreadyExists, InvalidInput, NotFound, TreestoreError
from treestore.operations import status
from treestore.operations.stored import Shared, StoredMarket, status_of
from treestore.operations.trading import cancelling
from treestore.pricing.definition import Definition, from_json
from treestore.records import MarketInfo, Status
from treestore.storage.database import Database
from treestore.storage.driver.failures import is_duplicate
from treestore.storage.locks import Lock, market_lock, name_lock
from treestore.storage.managed.database import ManagedDatabase
from treestore.storage.tables import events, markets, positions, trades
from treestore.storage.tables.markets import MarketRow
from treestore.storage.transaction import Transaction, require_writable
from treestore.units.messages import shown
from treestore.units.names import clean_details, clean_name, clean_tags, clean_title
from treestore.units.omitted import OMITTED

STATUSES = get_args(Status)
_MOST_IDS = 10_000


def read_name(name: object) -> str:
    return clean_name(name, "a market's name")


def read_new_name(name: object) -> str:
    if (new := read_name(name)) in (".", ".."):
        raise InvalidInput(f"no URL could reach a market called {new!r}; choose another name")
    return new


_READERS: dict[str, Callable[[object], Any]] = {
    "name": read_new_name,
    "title": clean_title,
    "details": clean_details,
    "tags": clean_tags,
    "closes_at": status.read_deadline,
}


def create(db: Database, name: str, definition: Definition, closes_at: object) -> MarketRow:
    deadline = status.read_deadline(closes_at)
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


def read_tag(tag: object) -> str | None:
    return None if tag is None else clean_name(tag, "tag")


def listed(db: Database, wanted: str | None, tag: object) -> list[MarketRow]:
    if wanted is not None and wanted not in STATUSES:
        raise InvalidInput(f"status must be one of {', '.join(STATUSES)}, not {shown(wanted)}")
    return db.ask(markets.listed(wanted, read_tag(tag)))


def overview(
    db: Database, shared: PerProcess[Shared], tag: object, with_traders: bool
) -> list[tuple[StoredMarket, MarketInfo]]:
    """These markets have no priors, and so cannot give prices."""
    with db.snapshot() as tx:
        rows = markets.overview(tx, read_tag(tag))
        found = [(StoredMarket.of(db, shared, row), now) for row, now in rows]
        traders = tx.ask(positions.traders_by_market([m.row.id for m, _ in found if with_traders]))
        return [(m, status.info_from(tx, m, now, traders.get(m.row.id, 0))) for m, now in found]


def edit(market: StoredMarket, **given: object) -> StoredMarket:
    """What is left out stays as it is in the database, whatever this handle last saw."""
    wanted = {name: _READERS[name](value) for name, value in given.items() if value is not OMITTED}
    new_name = wanted.get("name")

    def work(tx: Transaction) -> MarketRow:
        lock, current = markets.lock(market.row, tx.wait_ms), markets.with_id(market.row.id)
        tx.send(lock, current)
        state, [row] = lock.result, current.result
        old = from_json(row.definition)
        texts = {"title": old.title, "details": old.details, "tags": old.tags}
        changed = status.differences(
            {"name": row.name, "closes_at": state.closes_at, **texts}, wanted
        )
        if not changed:
            return row
        if "closes_at" in changed:
            status.require_future(state, deadline := wanted["closes_at"], "closes_at")
            # A market that its closing time has closed stays closed, whatever the new time is.
            tx.send(markets.set_status(row, status_of(state), deadline))
        if changed.keys() & {"name", *texts}:
            texts = {field: wanted.get(field, text) for field, text in texts.items()}
            tx.send(markets.relabel(row, new_name or row.name, texts))
        tx.send(*events.record(row, state, "edit", changed), current)
        return current.result[0]

    try:
        queue = [name_lock(new_name)] if new_name else []
        row = market.write(work, also=queue)
    except TreestoreError as error:
        if new_name and is_duplicate(error):
            raise _taken(new_name) from None
        raise
    return StoredMarket.of(market.db, market.shared, row)


def delete(market: StoredMarket) -> None:
    row = market.row

    def work(tx: Transaction) -> None:
        current, last = markets.with_id(row.id), trades.last_seq(row)
        tx.send(markets.lock(row, tx.wait_ms), current, last)
        if current.result[0].name != row.name:  # it was renamed while we waited
            raise _missing(row.name)
        if last.result:
            raise InvalidInput(
                f"market {row.name!r} has trades, so it cannot be deleted; void it to refund "
                "them, and rename it to free its name"
            )
        cancelling.all_in(tx, market)
        tx.send(*markets.delete(row))

    cancelling.write(market, work)


def _taken(name: str) -> AlreadyExists:
    return AlreadyExists(f"market {name!r} already exists; choose another name")


def _missing(name: str) -> NotFound:
    return NotFound(
        f"there is no market {name!r}; check the list of markets, or create it", reason="no_market"
    )
