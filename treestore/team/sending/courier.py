"""Take what is due from the outbox, and send it. No transaction is open while it waits."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from concurrent.futures import wait as wait_for
from typing import NamedTuple

from treestore.errors import InvalidInput, TreestoreError, Unavailable
from treestore.storage.database import Database, Span
from treestore.storage.driver.queries import Query
from treestore.storage.managed.database import ManagedDatabase
from treestore.team.sending import outbox
from treestore.team.sending.outbox import LEASE_S, Job, Refused

_LONGEST_SEND_S, _LAST_SEND_S = 300, 5


class Parcel(NamedTuple):
    """How to `send` it, if there is anything left to say, and what to write afterwards."""

    send: Callable[[], None] | None = None
    if_sent: Sequence[Query[None]] = ()
    if_refused: Sequence[Query[None]] = ()


def send_all(db: Database, kinds: list[str], pack: Callable[[list[Job]], Parcel]) -> int:
    """Returns how many were sent. It stops at a fault of the mail server."""
    if not isinstance(db, ManagedDatabase):
        raise InvalidInput("sending waits for others, so it cannot be part of your transaction")
    db.caller.step_aside()
    sent = 0
    while jobs := outbox.claim(db, kinds):
        try:
            parcel = pack(jobs)
        except Unavailable:
            raise
        except TreestoreError:  # so that it holds up no other
            _record(db, outbox.failed(jobs[0], Refused("it could not be written", "message")))
            raise
        if parcel.send is None:
            _record(db, *parcel.if_sent, outbox.done(jobs[0]))
        elif _renew(db, jobs[0]):
            refusal = _send(db, jobs[0], parcel, parcel.send)
            if refusal and refusal.fault == "server":
                break
            sent += refusal is None
        db.caller.check()
    return sent


def _send(db: Database, job: Job, parcel: Parcel, send: Callable[[], None]) -> Refused | None:
    """In a thread that can be left behind, while this one keeps the claim. If the caller stops, it
    still has a moment to finish and be recorded."""
    sending, deadline = Future[Refused | None](), time.monotonic() + _LONGEST_SEND_S

    def run() -> None:
        try:
            send()
            sending.set_result(None)
        except Refused as refusal:
            sending.set_result(refusal)
        except Exception as error:  # whose words may hold anything
            sending.set_result(Refused(f"sending failed ({type(error).__name__})", "message"))

    def has_ended(timeout_s: float | None) -> bool:
        return bool(wait_for([sending], timeout_s).done)

    threading.Thread(target=run, name="treestore-sending", daemon=True).start()
    try:
        while not db.caller.wait(has_ended, LEASE_S / 4) and time.monotonic() < deadline:
            _renew(db, job)
    finally:
        refusal = sending.result() if has_ended(_LAST_SEND_S) else Refused("no answer", "message")
        if refusal:
            _record(db, *parcel.if_refused, outbox.failed(job, refusal))
        else:
            _record(db, *parcel.if_sent, outbox.done(job))
    return refusal


def _renew(db: Database, job: Job) -> bool:
    try:
        return db.write(lambda tx: tx.ask(outbox.renew(job)), span=Span.LONG)
    except Unavailable:
        return False


def _record(db: Database, *writes: Query[None]) -> None:
    """It outlasts a restart of the database, after which the mail would go again."""
    deadline = time.monotonic() + LEASE_S
    while True:
        try:
            return db.write(lambda tx: tx.send(*writes), span=Span.LONG)
        except Unavailable:
            if time.monotonic() > deadline:
                raise
            db.caller.wait(threading.Event().wait, 1)
