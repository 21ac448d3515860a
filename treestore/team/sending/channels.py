"""Chat channels, through Apprise. One hears of markets, and never of members or their words."""

from __future__ import annotations

import json
import logging
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from treestore.errors import InvalidInput, NotFound, TreestoreError
from treestore.storage.database import Database, Span
from treestore.storage.driver.queries import Query, in_microseconds, scalar, statement
from treestore.storage.locks import OUTBOX_LOCK
from treestore.storage.transaction import Transaction
from treestore.store import Store
from treestore.team import background, visibility
from treestore.team.people import places, settings
from treestore.team.permissions import OPERATOR, Rights
from treestore.team.results import Channel
from treestore.team.sending import courier, letters, moves, outbox
from treestore.team.sending.courier import Parcel
from treestore.team.sending.outbox import Job, Refused
from treestore.units.numbers import whole
from treestore.units.times import from_epoch

if TYPE_CHECKING:
    from apprise import Apprise

LARGE_MOVE = 0.2
_LOOK_EVERY_S, _TELL_EVERY_S = 10, 3600
_MOST_LISTED, _MOST_CHARS = 10, 1800
# Chat services make mentions and hidden links of these.
_AS_TEXT = str.maketrans({"<": "＜", ">": "＞", "@": "@\u200b", "]": "]\u200b"})

_TRADED_SINCE = f"""
     WITH state AS MATERIALIZED (
         SELECT market_id, trades FROM treestore.market_state WHERE status = 'open'
     )
     SELECT b.market, s.trades, forecast_trades, forecast::text,
            {in_microseconds("min(added_at)")}
     FROM state s JOIN treestore.bookmark b ON b.market = market_id
     LEFT JOIN treestore.question q ON q.market = b.market
     JOIN treestore.channel c ON c.group_name IS NOT DISTINCT FROM q.group_name
     WHERE s.trades <> forecast_trades AND forecast_due_at <= now()
     GROUP BY b.market, s.trades ORDER BY forecast_due_at LIMIT 100"""


def add(db: Database, url: object, group: object) -> Channel:
    """To add one again gives the same."""
    if not isinstance(url, str) or len(found := _service(url := url.strip())) != 1:
        raise InvalidInput("that is not one URL that Apprise knows, such as slack://T111/B222/xyz")
    service = str(found[0].service_name)
    same = "SELECT id FROM treestore.channel WHERE url = %s AND group_name IS NOT DISTINCT FROM %s"
    insert = """INSERT INTO treestore.channel
                SELECT coalesce(max(id), 0) + 1, %s, %s, %s::text FROM treestore.channel
                RETURNING id"""
    forget = """UPDATE treestore.bookmark b SET forecast = NULL
                WHERE forecast IS NOT NULL AND %s::text IS NOT DISTINCT FROM (
                    SELECT group_name FROM treestore.question WHERE market = b.market
                )"""

    def work(tx: Transaction) -> int:
        name = places.read_group(tx, group)
        if earlier := tx.ask(Query(same, (url, name), scalar)):
            return int(earlier)
        if all(each.group != name for each in tx.ask(listed())):  # what was last told is old
            tx.send(statement(forget, (name,)))
        return int(tx.ask(Query(insert, (url, service, name), scalar)))

    made = db.write(work, [OUTBOX_LOCK], Span.LONG, piecemeal=True)
    return next(each for each in db.ask(listed()) if each.id == made)


def listed() -> Query[list[Channel]]:
    sql = f"""SELECT id, service, group_name, {in_microseconds("added_at")},
                     (SELECT min(error) FROM treestore.outbox WHERE channel = c.id)
              FROM treestore.channel c ORDER BY id"""
    return Query(
        sql, (), lambda rows: [Channel(r[0], r[1], r[2], from_epoch(r[3]), r[4]) for r in rows]
    )


def remove(db: Database, given: object) -> None:
    sql = "DELETE FROM treestore.channel WHERE id = %s RETURNING true"
    delete = Query(sql, (whole(given, "an id", 0, 2**31 - 1),), bool)
    if not db.write(lambda tx: tx.ask(delete), span=Span.LONG):
        raise NotFound(f"there is no channel {given}; see the list of channels")


def send_all(store: Store) -> int:
    db = store._db
    if not db.ask(Query("SELECT 1 FROM treestore.channel LIMIT 1", (), bool)):
        return 0
    send = partial(courier.send_all, db, ["post"], partial(_pack, store))
    sent = send()  # first, in case a market's forecast cannot be read
    traded = db.ask(Query(_TRADED_SINCE, (), list))
    background.run_each(db, (partial(_look_for_a_move, store, *row) for row in traded))
    return sent + (send() if traded else 0)


def _look_for_a_move(
    store: Store, market_id: int, trades: int, seen: int, stored: str | None, added_us: int
) -> None:
    """From the forecast that was last told, or else from that when the channel was added."""
    market = visibility.again(store, OPERATOR, market_id, "")._stored
    try:
        told = json.loads(stored) if stored else moves.at(market, from_epoch(added_us))
    except InvalidInput:  # it is too large to replay
        told = moves.now(market)
    move = moves.since(market, told)
    is_large = move.size >= LARGE_MOVE
    sql = """UPDATE treestore.bookmark SET forecast = %s::json, forecast_trades = %s,
             forecast_due_at = now() + %s * interval '1 s'
             WHERE market = %s AND forecast_trades = %s RETURNING true"""
    kept = moves.now(market) if is_large else told
    pause_s = _TELL_EVERY_S if is_large else _LOOK_EVERY_S if stored else 0
    looked = Query(sql, (json.dumps(kept), trades, pause_s, market_id, seen), bool)

    def work(tx: Transaction) -> None:
        if tx.ask(looked) and is_large:
            tx.send(outbox.announce(market_id, None, move.text))

    store._db.write(work, span=Span.LONG, piecemeal=True)


def _pack(store: Store, jobs: Sequence[Job]) -> Parcel:
    """One message, of the markets that are still this channel's."""
    sql = "SELECT url, group_name FROM treestore.channel WHERE id = %s"
    if not (rows := store._db.ask(Query(sql, (jobs[0].channel,), list))):
        return Parcel()
    [(url, group)], site = rows, settings.site(store._db)
    audience, ids = Rights(groups=frozenset({group} - {None})), {job.market for job in jobs}
    seen = store._db.read(lambda tx: visibility.with_ids(tx, store, audience, ids))
    posts = []
    for job in (job for job in jobs if job.market in seen and seen[job.market].group == group):
        title, link = letters.link_to(site, seen[job.market])
        posts.append(f"{title}\n{job.text}".translate(_AS_TEXT) + f"\n{link}")
    listed = posts[:_MOST_LISTED]
    while len("".join(listed)) > _MOST_CHARS and listed[1:]:
        listed.pop()
    more = [f"And {len(posts) - len(listed):,} more: {site}/"] * (len(posts) > len(listed))
    return Parcel(partial(_post, url, "\n\n".join(listed + more)) if posts else None)


def _post(url: str, text: str) -> None:
    if not _service(url).notify(text, body_format="text"):
        raise Refused("the service refused it, or did not answer", "message")


def _service(url: str) -> Apprise:
    try:
        from apprise import Apprise, AppriseAsset  # slow to load, and seldom needed
    except ModuleNotFoundError:
        raise TreestoreError(
            'channels need apprise; in treestore\'s folder, run pip install ".[server]"'
        ) from None
    logging.getLogger("apprise").disabled = True  # its lines quote URLs, which are secret
    return Apprise(url, AppriseAsset(app_id="treestore", image_url_mask="", image_url_logo=""))
