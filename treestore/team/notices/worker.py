"""Turn what is new in the logs, the comments and the ledger into notices.

Each write moves the worker's place along with the notices that it makes. So any number of servers
can do this, or die at it, and each notice is made once. It locks no market and no account.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from treestore.storage.database import Database, Span
from treestore.storage.driver.arrays import of_numbers, of_texts
from treestore.storage.driver.queries import Query, as_set, in_microseconds, statement
from treestore.storage.locks import NOTICES_LOCK
from treestore.storage.transaction import Transaction
from treestore.store import Store
from treestore.team import background, visibility, words
from treestore.team.notices import bookmarks
from treestore.team.notices.market_news import MarketNews
from treestore.team.notices.posting import News, post
from treestore.team.people.persons import TRADER
from treestore.team.permissions import OPERATOR
from treestore.team.sending import outbox
from treestore.units.money import from_micro
from treestore.units.times import from_epoch

_MARKETS_A_CALL = 500
_BEHIND = f"""treestore.person p JOIN treestore.account a
              ON a.trader = {TRADER} AND a.entries > p.entries"""


def catch_up(store: Store) -> None:
    db, moved = store._db, bookmarks.moved_on()
    talked = Query("SELECT DISTINCT market FROM treestore.comment WHERE NOT told", (), as_set)
    paid = Query(f"SELECT 1 FROM {_BEHIND} LIMIT 1", (), bool)
    db.read(lambda tx: tx.send(moved, talked, paid, last=True))
    jobs: list[Callable[[], None]] = [
        *(partial(_of_market, store, each) for each in moved.result[:_MARKETS_A_CALL]),
        *(partial(_of_comments, db, each) for each in talked.result),
        *[partial(_of_transfers, db)] * paid.result,
    ]
    background.run_each(db, jobs)


def _of_market(store: Store, market_id: int) -> None:
    def work(tx: Transaction) -> None:
        if tx.ask(bookmarks.move(market_id, news.bookmark)):
            announced = (outbox.announce(market_id, *each) for each in news.announcements)
            tx.send(*post(news.notices, market_id), *announced)

    with store._db.snapshot() as tx:
        if not (found := visibility.with_ids(tx, store, OPERATOR, [market_id])):
            return
        news = MarketNews(tx, found[market_id])
    store._db.write(work, [NOTICES_LOCK], Span.LONG, piecemeal=True)


def _of_comments(db: Database, market_id: int) -> None:
    """A writer hears of those by others that came after their own first."""
    sql = f"""
        WITH new AS (
            UPDATE treestore.comment SET told = true WHERE market = %(market)s AND NOT told
            RETURNING id, person, at, text
        )
        SELECT {TRADER}, min(new.id), max(new.id), {in_microseconds("max(at)")}
        FROM (
            SELECT person, min(id) AS first FROM treestore.comment
            WHERE market = %(market)s AND text IS NOT NULL GROUP BY person
        ) writer JOIN treestore.person p ON p.id = writer.person
        JOIN new ON new.id > first AND new.person <> p.id AND new.text IS NOT NULL GROUP BY p.id"""

    def work(tx: Transaction) -> None:
        rows = tx.ask(Query(sql, {"market": market_id}, list))
        news = (News(who, "comment", "", from_epoch(at), a, b) for who, a, b, at in rows)
        tx.send(*post(news, market_id))

    db.write(work, [NOTICES_LOCK], Span.LONG, piecemeal=True)


def _of_transfers(db: Database) -> None:
    """But for the credit that a member starts with. Their place moves in a write of its own, since
    changing a guest's row twice in one would lock their account."""
    sql = f"""SELECT p.id::text, a.entries, a.trader, seq, kind, amount_micro::text,
                     {in_microseconds("at")}
              FROM {_BEHIND} LEFT JOIN treestore.ledger l
                ON l.trader = a.trader AND seq > p.entries AND seq <= a.entries AND at > since
               AND kind IN ('deposit', 'withdraw') AND (seq > 1 OR at > since + interval '1 min')
               AND NOT EXISTS (
                   SELECT FROM treestore.notice
                   WHERE market IS NULL AND person = p.id AND first = seq
               )"""
    move = """UPDATE treestore.person p SET entries = greatest(entries, seen) FROM (
                  SELECT id, seen FROM unnest(%s::uuid[], %s::bigint[]) s(id, seen)
                  JOIN treestore.person USING (id) FOR NO KEY UPDATE OF person SKIP LOCKED
              ) free WHERE p.id = free.id"""

    def work(tx: Transaction) -> dict[str, int]:
        rows, news = tx.ask(Query(sql, (), list)), []
        for *_, trader, seq, kind, amount, at in (row for row in rows if row[3]):
            way = "added to" if kind == "deposit" else "taken out of"
            text = f"{words.money(from_micro(int(amount)))} was {way} your account."
            news.append(News(trader, kind, text, from_epoch(at), seq, amount_micro=int(amount)))
        tx.send(*post(news))
        return {row[0]: row[1] for row in rows}

    seen = db.write(work, [NOTICES_LOCK], Span.LONG, piecemeal=True)
    moves = statement(move, (of_texts(seen), of_numbers(seen.values())))
    db.write(lambda tx: tx.send(moves), [NOTICES_LOCK], Span.LONG)
