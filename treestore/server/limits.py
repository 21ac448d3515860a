"""What one member may ask of one server, so that nobody can stall the rest."""

from __future__ import annotations

import asyncio
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from math import ceil

from treestore import Meter
from treestore.server.problems import Refusal

MOST_BODY_BYTES, BODY_WAIT_S = 256 * 1024, 10
MOST_BINS, MOST_ITEMS = 200, 1000
MOST_LEGS = 2000  # as many as a joint market's rebalance may have
REQUESTS_A_SECOND, REQUESTS_IN_A_BURST = 50, 200
MOST_REQUESTS, MOST_STREAMS = 48, 16  # under way at once
WORK_S_A_SECOND, WORK_S_IN_A_BURST = 0.25, 15


def too_many(what: str, wait_s: float = 1) -> Refusal:
    seconds = ceil(wait_s)
    detail = f"{what}; nothing was done, so try again in {seconds} s"
    return Refusal(429, "TooManyRequests", detail, {"Retry-After": str(seconds)})


class Bucket:
    """It fills at a steady rate, and may be overdrawn."""

    def __init__(self, rate: float, most: float) -> None:
        self._rate, self._most, self._level, self._at = rate, most, most, time.monotonic()

    def spend(self, amount: float) -> None:
        now = time.monotonic()
        self._level = min(self._level + (now - self._at) * self._rate, self._most) - amount
        self._at = now

    @property
    def is_full(self) -> bool:
        return not self.wait_s(self._most)

    def wait_s(self, wanted: float = 0) -> float:
        self.spend(0)
        return max(wanted - self._level, 0) / self._rate


class Allowance:
    """One member's. A costly call is measured by its time, which its size does not foretell."""

    def __init__(self) -> None:
        self._rate = Bucket(REQUESTS_A_SECOND, REQUESTS_IN_A_BURST)
        self._work = Bucket(WORK_S_A_SECOND, WORK_S_IN_A_BURST)
        self._requests = self._streams = 0
        self._turns = defaultdict[object, asyncio.Lock](asyncio.Lock)

    @contextmanager
    def request(self) -> Iterator[None]:
        if wait_s := self._rate.wait_s(1):
            raise too_many(f"a member may make {REQUESTS_A_SECOND} requests a second", wait_s)
        if self._requests >= MOST_REQUESTS:
            raise too_many(f"a member may have {MOST_REQUESTS} requests under way")
        self._rate.spend(1)
        self._requests += 1
        try:
            yield
        finally:
            self._requests -= 1

    @contextmanager
    def stream(self) -> Iterator[None]:
        if self._streams >= MOST_STREAMS:
            raise too_many(f"a member may have {MOST_STREAMS} streams open", 10)
        self._streams += 1
        try:
            yield
        finally:
            self._streams -= 1

    @contextmanager
    def paying(self, meter: Meter | None = None) -> Iterator[None]:
        """But not for what the `meter` finds: waiting for a market, and meeting its orders."""
        began = time.monotonic()
        try:
            yield
        finally:
            excused_s = meter.waited_s + meter.matching_s if meter else 0
            self._work.spend(max(time.monotonic() - began - excused_s, 0))

    @asynccontextmanager
    async def waiting_for(self, kind: object) -> AsyncIterator[None]:
        """One of each kind of work at a time, or many could start before the first was charged."""
        async with self._turns[kind]:
            if wait_s := self._work.wait_s():
                raise too_many("your costly calls have used up their share of the server", wait_s)
            yield

    @asynccontextmanager
    async def costly(self, meter: Meter | None = None) -> AsyncIterator[None]:
        async with self.waiting_for(self):
            with self.paying(meter):
                yield

    @asynccontextmanager
    async def costly_when_affordable(self) -> AsyncIterator[None]:
        """For a stream, which cannot be refused once it has begun."""
        async with self._turns["streams"]:
            await asyncio.sleep(self._work.wait_s())
            with self.paying():
                yield
