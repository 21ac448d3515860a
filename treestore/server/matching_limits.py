"""Who pays for the time that quotes and orders spend on a market's limit orders.

It is shared among the owners of the orders that were looked at, and counted apart for each market.
So nobody is ever refused for another's orders, and nothing here reaches another market.
"""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator, Hashable
from contextlib import asynccontextmanager, nullcontext
from typing import Literal, TypeAlias

from cachetools import LRUCache

from treestore import Meter
from treestore.server import limits
from treestore.server.limits import Bucket, too_many

Call: TypeAlias = Literal["quote", "order", "place"]

FREE_S, FREE_ORDERS = 0.02, 10
_MOST_USAGES = 2000


def _bucket() -> Bucket:
    return Bucket(limits.WORK_S_A_SECOND, limits.WORK_S_IN_A_BURST)


class _Usage:
    """What one trader has run up in one market."""

    def __init__(self) -> None:
        self.own = _bucket()  # in their calls, on their orders
        self.caused = _bucket()  # in others' calls, on their orders
        # In their calls, on others' orders. Quotes are apart, so that they hold back no order.
        self.paces = {is_quote: (_bucket(), asyncio.Lock()) for is_quote in (False, True)}


class MatchingLimits:
    def __init__(self) -> None:
        self._usages = LRUCache[Hashable, _Usage](_MOST_USAGES)

    @asynccontextmanager
    async def metered(self, market: Hashable, trader: str, call: Call) -> AsyncIterator[Meter]:
        """Until a trader's slow calls in a market are paid off, their calls there take turns, or
        many could start before the first was charged."""
        usage = self._usages.get((market, trader))
        pace, turn = usage.paces[call == "quote"] if usage else (None, None)
        owes = usage and pace and not (pace.is_full and usage.own.is_full)
        async with turn if turn and owes else nullcontext():
            if usage and (
                wait_s := max(usage.own.wait_s(), usage.caused.wait_s() * (call == "place"))
            ):
                raise too_many(
                    "your limit orders are slowing this market, and have used up their share of "
                    "the server",
                    wait_s,
                )
            if pace and (wait_s := pace.wait_s()):
                await asyncio.sleep(wait_s)
            try:
                with Meter() as meter:
                    yield meter
            finally:
                if meter.matching_s > FREE_S:
                    self._charge(market, trader, call, meter)

    def _charge(self, market: Hashable, trader: str, call: Call, meter: Meter) -> None:
        each_s, mine = (
            (meter.matching_s - FREE_S) / meter.orders.total(),
            self._usage(market, trader),
        )
        for owner, orders in meter.orders.items():
            if owner == trader:
                mine.own.spend(orders * each_s)
                continue
            mine.paces[call == "quote"][0].spend(orders * each_s)
            # Others choose how often this is charged, so it is never for a few, nor a growing debt.
            if orders > FREE_ORDERS and not (caused := self._usage(market, owner).caused).wait_s():
                caused.spend(orders * each_s)

    def _usage(self, market: Hashable, trader: str) -> _Usage:
        return self._usages.setdefault((market, trader), _Usage())
