"""The accounts that a write has locked, and the entries that it has yet to post.

An order that expires frees its money with nobody there to post that. So each account has a schedule
of what its orders will free. A read counts what is due, and the next write posts it.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping

from treestore.storage.driver.queries import Query
from treestore.storage.tables import ledger
from treestore.storage.tables.ledger import Balance, Posting, Release, Schedule


class Wallets:
    def __init__(self) -> None:
        self.balances: dict[str, Balance] = {}
        self.busy: set[str] = set()  # traders whose accounts someone else has locked
        self._postings: list[Posting] = []
        self._schedules: dict[str, Schedule] = {}  # those that have changed

    def keep(self, found: Mapping[str, Balance | None]) -> None:
        for trader, held in found.items():
            if held is None:
                self.busy.add(trader)
            else:
                self.busy.discard(trader)
                self.balances[trader] = held

    def post(
        self,
        trader: str,
        kind: str,
        amount_micro: int,
        reserve_micro: int,
        market_id: int | None = None,
        reference: int | None = None,
        key: str | None = None,
    ) -> None:
        entries, balance, reserved, schedule = self.balances[trader]
        after = entries + 1, balance + amount_micro, reserved + reserve_micro
        self.balances[trader] = Balance(*after, schedule)
        self._postings.append(
            Posting(trader, kind, amount_micro, reserve_micro, *after, market_id, reference, key)
        )

    def release(self, now_us: int) -> None:
        """Post what has expired by then."""
        for trader, held in self.balances.items():
            if not (schedule := held.schedule):
                continue
            until = max(now_us, schedule.until_us)
            if due := [release for release in schedule.due if release.at_us <= until]:
                for _, market_id, amount in due:
                    self.post(trader, "expire", 0, -amount, market_id)
                until = max(due[-1].at_us, schedule.until_us)
                self._set(trader, Schedule(schedule.due[len(due) :], until))

    def released_until(self, trader: str) -> int:
        """A write that began later may have been here first, and freed the money of orders that
        are still open by our clock."""
        schedule = self.balances.get(trader, Balance()).schedule
        return schedule.until_us if schedule else 0

    def reschedule(
        self, trader: str, market_id: int, times: Collection[int], releases: Iterable[Release]
    ) -> None:
        """Replace what a market was to free at these times."""
        old = self.balances[trader].schedule or Schedule([])
        kept = (r for r in old.due if r.market_id != market_id or r.at_us not in times)
        if (due := sorted([*kept, *releases])) != old.due:
            self._set(trader, old._replace(due=due))

    def writes(self) -> list[Query[None]]:
        posts = [ledger.post(self._postings)] if self._postings else []
        return [*posts, ledger.set_schedules(self._schedules)] if self._schedules else posts

    def _set(self, trader: str, schedule: Schedule) -> None:
        self._schedules[trader] = schedule
        self.balances[trader] = self.balances[trader]._replace(schedule=schedule)
