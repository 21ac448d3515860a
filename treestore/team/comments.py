"""A market's discussion. A reason is a comment on a deal, written once that has been made."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from treestore.errors import KeyReused, NotFound, TreestoreError, Unavailable
from treestore.records import Deal, LimitOrder, Trade
from treestore.storage.database import Database, Span
from treestore.storage.driver.queries import Query, first_row, in_microseconds, scalar, statement
from treestore.storage.locks import comments_lock
from treestore.storage.transaction import Transaction
from treestore.team.people import persons
from treestore.team.people.persons import TRADER, WITH_MEMBER
from treestore.team.permissions import OPERATOR, Forbidden, Rights, TooManyRequests, read_own_key
from treestore.team.results import Comment, TeamMarket
from treestore.units.money import exact_micro, from_micro
from treestore.units.names import clean_lines
from treestore.units.numbers import whole
from treestore.units.times import from_epoch

MOST_CHARS = 2000
MOST_A_MINUTE, MOST_A_DAY = 30, 1000

# A comment is anonymous if its market is now, or was when it was written.
IS_ANONYMOUS = """(c.anonymous OR EXISTS (
    SELECT FROM treestore.question WHERE market = c.market AND anonymous))"""


def read_reason(given: object) -> str:
    return "" if given is None else clean_lines(given, "a reason", 0, MOST_CHARS)


def listed(
    rights: Rights, market_id: int, after: int, limit: int | None, newest_first: bool = False
) -> Query[list[Comment]]:
    if newest_first:
        return _where(rights, market_id, "c.id < %s", after or 2**62, limit, "c.id DESC")
    return _where(rights, market_id, "c.id > %s", after, limit)


def reasons_since(
    rights: Rights, market_id: int, when: datetime, limit: int
) -> Query[list[Comment]]:
    """Those of the largest deals first."""
    wanted = "deal IS NOT NULL AND at >= %s::timestamptz"
    return _where(rights, market_id, wanted, when.isoformat(), limit, "abs(cost_micro) DESC, c.id")


def version(market_id: int) -> Query[str]:
    """It changes whenever the comments do, and is empty if there have been none."""
    sql = """SELECT concat_ws(' ', nullif(count(*), 0), nullif(count(text), 0),
                              sum(extract(epoch FROM edited_at)))
             FROM treestore.comment WHERE market = %s"""
    return Query(sql, (market_id,), scalar)


def write(db: Database, by: Rights, market: TeamMarket, given: object, key: object) -> Comment:
    text, own = clean_lines(given, "a comment", 1, MOST_CHARS), read_own_key(key)
    found = _find(db, by, market, _add(db, by, market, text, own and f"comment {own}"))
    if found.text != text and not found.edited_at:
        raise KeyReused(f"key {own!r} was used for another comment; use a new one")
    return found


def require_room_for_reason(db: Database, by: Rights, market: TeamMarket, key: object) -> None:
    """Before the order, which a refusal could not undo."""

    def check(tx: Transaction) -> None:
        person = tx.ask(persons.id_of(by.owner))
        if person and not tx.ask(_with_key(market, person, _order_key(key))):
            _require_room(tx, person)

    db.read(check)


def write_reason(
    db: Database,
    by: Rights,
    market: TeamMarket,
    text: str,
    key: object,
    made: Trade | Deal | LimitOrder,
) -> None:
    """Not in the order's transaction. A repeat of the order makes up for a failure in between."""
    try:
        _add(db, by, market, text, _order_key(key), _deal_of(db, market, made))
    except TreestoreError as error:
        told = f"the order was made, but its reason was not kept ({error})"
        if key is not None and isinstance(error, Unavailable):
            raise Unavailable(f"{told}; send it again with the same key") from error
        raise TreestoreError(told) from error


def edit(db: Database, by: Rights, market: TeamMarket, id: object, given: object) -> Comment:
    text, found = clean_lines(given, "a comment", 1, MOST_CHARS), _find(db, by, market, id)
    if found.trader != by.owner:
        raise Forbidden("only its writer can change a comment", reason="not_writer")
    _set_text(db, market, found.id, text)
    return _find(db, by, market, id)


def remove(db: Database, by: Rights, market: TeamMarket, id: object) -> None:
    trader, found = by.owner, _find(db, by, market, id)
    if found.trader != trader and not by.runs(market):
        raise Forbidden(
            "only its writer, the judge or an admin can remove a comment", reason="not_writer"
        )
    _set_text(db, market, found.id, None)


def _add(
    db: Database,
    by: Rights,
    market: TeamMarket,
    text: str,
    key: str | None,
    deal: tuple[int | None, int | None] | None = None,
) -> int:
    """They are written one at a time in each market, so that their ids come in order."""
    person, lock = persons.require(db, by.owner), comments_lock(market.id)
    writer = "SELECT 1 FROM treestore.person WHERE id = %s::uuid FOR KEY SHARE"
    insert = """
        INSERT INTO treestore.comment (market, id, person, text, key, anonymous, deal, cost_micro)
        SELECT %s, coalesce(max(id), 0) + 1, %s::uuid, %s, %s::text, %s::boolean, %s::bigint,
               %s::numeric
        FROM treestore.comment WHERE market = %s RETURNING id"""
    row = market.id, person, text, key, market.anonymous, *(deal or (None, None))

    def work(tx: Transaction) -> int:
        there, earlier = Query(writer, (person,), bool), _with_key(market, person, key)
        tx.send(statement("SELECT pg_advisory_xact_lock(%s::int, %s::int)", lock), there, earlier)
        if not there.result:
            raise Forbidden("this member has been removed", reason="removed")
        if deal is None and not earlier.result:  # a reason's room was found before its order
            _require_room(tx, person)
        return earlier.result or int(tx.ask(Query(insert, (*row, market.id), scalar)))

    return db.write(work, [lock], Span.LONG)


def _require_room(tx: Transaction, person: str) -> None:
    sql = """SELECT extract(epoch FROM at - clock_timestamp())::float8 + %s FROM treestore.comment
             WHERE person = %s::uuid ORDER BY at DESC OFFSET %s LIMIT 1"""
    limits = (60, MOST_A_MINUTE), (24 * 3600, MOST_A_DAY)
    tx.send(*(waits := [Query(sql, (span, person, most - 1), scalar) for span, most in limits]))
    if (wait_s := max(each.result or 0 for each in waits)) > 0:
        refusal = TooManyRequests(
            f"you may write {MOST_A_MINUTE} comments and reasons a minute, and {MOST_A_DAY:,} a "
            "day; nothing was done, so wait a while",
            reason="comments",
        )
        refusal.wait_s = wait_s
        raise refusal


def _order_key(key: object) -> str | None:
    return (own := read_own_key(key)) and f"order {own}"


def _with_key(market: TeamMarket, person: str, key: str | None) -> Query[int | None]:
    sql = "SELECT id FROM treestore.comment WHERE market = %s AND person = %s::uuid AND key = %s"
    return Query(sql, (market.id, person, key), scalar)


def _deal_of(
    db: Database, market: TeamMarket, made: Trade | Deal | LimitOrder
) -> tuple[int | None, int | None]:
    """Its first line and its cost, if it traded. Of a limit order, what it took at once."""
    if isinstance(made, LimitOrder):
        sql = """SELECT min(coalesce(deal, seq)), sum(cost_micro)::bigint FROM treestore.trade
                 WHERE market_id = %s AND trader = %s AND order_id = %s AND taker IS NULL"""
        first, cost = db.ask(Query(sql, (market.id, made.trader, made.id), first_row))
        return first, cost
    lines = made.trades if isinstance(made, Deal) else [made]
    return (lines[0].deal, exact_micro(made.cost, "cost")) if lines else (None, None)


def _set_text(db: Database, market: TeamMarket, id: int, text: str | None) -> None:
    sql = """UPDATE treestore.comment SET text = %(text)s::text, edited_at = clock_timestamp()
             WHERE market = %(market)s AND id = %(id)s AND text IS NOT NULL
               AND text IS DISTINCT FROM %(text)s::text"""
    change = statement(sql, {"text": text, "market": market.id, "id": id})
    db.write(lambda tx: tx.send(change), span=Span.LONG)


def _find(db: Database, by: Rights, market: TeamMarket, id: object) -> Comment:
    wanted = whole(id, "an id", 0, 2**63 - 1)
    if not (found := db.ask(_where(by, market.id, "c.id = %s", wanted, 1))):
        raise NotFound("there is no such comment; it may have been deleted", reason="no_comment")
    return found[0]


def _where(
    rights: Rights,
    market_id: int,
    condition: str,
    value: object,
    limit: int | None,
    order: str = "c.id",
) -> Query[list[Comment]]:
    def read(row: Sequence[Any]) -> Comment:
        id, text, at, edited, deal, cost, trader, name, is_anonymous = row
        if is_anonymous and trader != rights.trader and rights is not OPERATOR:
            trader = name = None
        edited, cost = edited and from_epoch(edited), cost and from_micro(int(cost))
        return Comment(id, name or trader, text, from_epoch(at), deal, trader, edited, cost)

    sql = f"""SELECT c.id, text, {in_microseconds("at")},
                     {in_microseconds("edited_at")}, deal, cost_micro::text,
                     {TRADER}, name, {IS_ANONYMOUS}
              FROM {WITH_MEMBER} JOIN treestore.comment c ON c.person = p.id
              WHERE c.market = %s AND text IS NOT NULL AND {condition} ORDER BY {order} LIMIT %s"""
    return Query(sql, (market_id, value, limit), lambda rows: [*map(read, rows)])
