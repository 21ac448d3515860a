"""What has happened in a market since its bookmark, and who should hear. It writes nothing."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from datetime import datetime
from typing import Any

from treestore.operations.reading.listings import as_event, as_limit_order
from treestore.operations.stored import status_of
from treestore.storage.driver.arrays import of_texts
from treestore.storage.driver.queries import Query, Rows, as_set, in_microseconds
from treestore.storage.tables import events, limit_orders, markets
from treestore.storage.tables.events import EventRow
from treestore.storage.transaction import Transaction
from treestore.team import words
from treestore.team.notices import bookmarks
from treestore.team.notices.bookmarks import CLOSING_SOON, Bookmark
from treestore.team.notices.posting import News
from treestore.team.people import persons, tables
from treestore.team.people.persons import TRADER
from treestore.team.permissions import Rights, able_judge
from treestore.team.results import TeamMarket
from treestore.units.money import from_micro
from treestore.units.resting import Resting
from treestore.units.times import from_epoch


class MarketNews:
    """From one snapshot. `announcements` are for its channels, each with its time."""

    def __init__(self, tx: Transaction, market: TeamMarket) -> None:
        self._tx, self._market, self._row = tx, market, (row := market._stored.row)
        mark, summary, opened = bookmarks.of(row.id), markets.summary(row), markets.opened_at(row)
        tx.send(mark, summary, opened, since := persons.first_since())
        old, state = mark.result, summary.result.state
        self._old, self._state = old, state
        made = events.span(row, old.events + 1, summary.result.events - old.events)
        tx.send(made, orders := limit_orders.later_or_among(row, old.last_order, old.open_orders))
        self._events, status = made.result, status_of(state)
        closes_at = state.closes_at if status == "open" else None
        warned_of = closes_at if closes_at and closes_at - state.now <= CLOSING_SOON else None

        self.notices = list[News]()
        is_new = (
            status != "scheduled"
            if old.turn == 0
            else (old.status, status) == ("scheduled", "open")
        )
        self.announcements = [(opened.result, "A new question.")] * is_new
        for event in (each for each in self._events if each.settlement):
            how = words.settlement(
                market.outcomes, as_event(market._grid, event), (event.settlement or 0) > 1
            )
            self.announcements.append((event.at, f"{how}."))
            if since.result and event.at >= since.result:
                self.notices += self._results(event, how)
        if orders.result:
            self.notices += self._of_orders(orders.result)
        if warned_of and warned_of != old.warned_of:
            text = f"Closes on {words.time(warned_of, market.zone)}."
            self.notices += (News(each, "closing", text) for each in self._involved())
        if old.status in ("scheduled", "open") and status == "closed":
            self.notices += self._for_judges()
        waiting = [each for each in orders.result if each.status == "open"]
        self.bookmark = Bookmark(
            *(old.turn + 1, state.trades, summary.result.events, status),
            last_order=max([old.last_order, *(each.id for each in orders.result)]),
            filled_micro=sum(abs(each.filled_micro) for each in waiting),
            open_orders=[each.id for each in waiting],
            warned_of=warned_of or old.warned_of,
        )

    def _results(self, event: EventRow, how: str) -> Iterator[News]:
        """From the log as it then stood, since the market may have been reopened."""
        sql = """SELECT trader, sum(cost)::text, sum(payout)::text FROM (
                     SELECT trader, cost_micro AS cost, 0 AS payout FROM treestore.trade
                     WHERE market_id = %(market)s AND seq <= %(trades)s
                     UNION ALL
                     SELECT trader, 0, amount_micro FROM treestore.payout
                     WHERE market_id = %(market)s AND settlement = %(number)s
                 ) parts GROUP BY trader"""
        params = {"market": self._row.id, "trades": event.trades, "number": event.settlement}
        for trader, cost, payout in self._tx.rows(sql, params):
            amount, profit = int(payout), int(payout) - int(cost)
            if event.kind == "resolve":
                text = f"{how}, and {words.profit(from_micro(profit))}."
            else:
                size, way = words.money(from_micro(amount)), "given" if amount > 0 else "taken"
                text = f"{how}. {size} was {way} back." if amount else f"{how}."
            stands = None if event.kind == "unresolve" else profit
            yield News(trader, event.kind, text, event.at, None, None, amount, stands)

    def _of_orders(self, orders: list[Resting]) -> Iterator[News]:
        sql = f"""SELECT order_id, {in_microseconds("max(at)")}
                  FROM treestore.trade WHERE market_id = %s AND seq > %s AND taker IS NOT NULL
                  GROUP BY order_id"""
        filled_at = self._tx.ask(Query(sql, (self._row.id, self._old.trades), _times))
        forced_at = self._forced({each.trader for each in orders if each.status == "cancelled"})
        for each in orders:
            order = as_limit_order(self._market._grid, each)
            ended = {"expired": order.expires_at, "cancelled": forced_at.get(each.trader)}
            times = [at for at in (ended.get(each.status), filled_at.get(each.id)) if at]
            if times and max(times) >= order.at:
                text = words.order(self._market.outcomes, order)
                yield News(each.trader, "order", text, max(times), each.id)

    def _forced(self, owners: Collection[str]) -> dict[str, datetime]:
        """No log says who cancelled an order. It was its owner, unless there has been an event, or
        they have lost the right to trade here, or a settlement has overdrawn them."""
        if not owners:
            return {}
        if self._events:
            return dict.fromkeys(owners, self._events[-1].at)
        sql = f"""SELECT trader, {in_microseconds("max(at)")}
                  FROM treestore.account JOIN treestore.ledger l USING (trader)
                  WHERE trader = ANY (%s::text[]) AND seq > entries - 1000
                    AND kind IN ('resolve', 'void', 'unresolve')
                    AND l.balance_micro < l.reserved_micro GROUP BY trader"""
        overdrawn, people = Query(sql, (of_texts(owners),), _times), tables.with_ids(owners)
        self._tx.send(overdrawn, people)
        barred = (m for m in people.result if not Rights.of(m).may_keep_orders_in(self._market))
        return overdrawn.result | {each.trader: self._state.now for each in barred}

    def _involved(self) -> set[str]:
        """Who has traded, has an order or has commented."""
        traded = "SELECT DISTINCT trader FROM treestore.position WHERE market_id = %s"
        wrote = f"""SELECT {TRADER} FROM treestore.person p WHERE id IN (
                        SELECT person FROM treestore.comment WHERE market = %s AND text IS NOT NULL
                    )"""
        asked = [Query(sql, (self._row.id,), as_set) for sql in (traded, wrote)]
        self._tx.send(*asked, owners := limit_orders.owners(self._row))
        return owners.result.union(*(each.result for each in asked))

    def _for_judges(self) -> list[News]:
        """Or with no judge who can run it, for the admins. Whoever closed it knows already."""
        closes = [each for each in self._events if each.kind == "close"]
        at, by = (closes[-1].at, closes[-1].by) if closes else (self._state.closes_at, None)
        if at is None or at > self._state.now:  # it was settled, and that was undone
            return []
        people = {each.trader: Rights.of(each, 0) for each in self._tx.ask(tables.present())}
        admins = (t for t, e in people.items() if e.has("run_any") and e.is_in(self._market.group))
        told = [judge] if (judge := able_judge(self._market, people)) else admins
        text = "Trading has closed, so this waits for you to settle it."
        return [News(each, "closed", text, at) for each in told if each != by]


def _times(rows: Rows) -> dict[Any, datetime]:
    return {key: from_epoch(at_us) for key, at_us in rows}
