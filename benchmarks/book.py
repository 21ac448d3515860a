"""What resting limit orders add to a buy."""

from __future__ import annotations

import random
import time
import uuid
from itertools import count
from pathlib import Path

from benchmarks.harness import (
    TICKS,
    Bench,
    Timed,
    figure,
    interleaved,
    intervals,
    order_file,
    say,
    shuffled_ticks,
    table,
)
from treestore import LCMM, LMSR, Numbers

_ENDPOINTS, _SHARES, _LIQUIDITY = 10_000, 10, 1000
_MAKERS = {
    "LMSR": LMSR(liquidity=_LIQUIDITY),
    "LCMM": LCMM(liquidity=dict.fromkeys(range(1, 21), _LIQUIDITY // 20)),
}
_NEVER, _ALL_ENDED, _HOG = "Never any", "None now", "One trader's 100, always due"


class Stocked:
    """A funded market whose filled orders are replaced, outside the timing."""

    def __init__(self, bench: Bench, maker: str, resting: int | str) -> None:
        size, store = 1000 if bench.quick else _ENDPOINTS, bench.store
        self.market = market = store.create_market(
            uuid.uuid4().hex, Numbers(0, TICKS, tick=1), _MAKERS[maker], netted=True, funded=True
        )
        self._rng, self._pairs = random.Random(1), intervals(shuffled_ticks()[:size], 1)
        self._buys, self._owners = intervals(shuffled_ticks()[:size], 2), count()
        self.buys = self.fills = 0
        with order_file(size // 2, 50) as file:
            market.import_orders(file)
        if resting == _ALL_ENDED:
            market.cancel(market.place(1, TICKS, 1, limit="0.5", trader="t0").id, trader="t0")
        for tick in range(100 if resting == _HOG else 0):  # a hair from its price, and never filled
            ends = 10_000 * tick, 10_000 * tick + 1
            market.place(*ends, "-0.01", limit="0.0001", trader="o0", short=True)
        for _ in range(resting if isinstance(resting, int) else 0):
            self._place()

    def _place(self) -> None:
        """From 1 to 20 points away."""
        limit, side = 0.0, self._rng.choice([-1, 1])
        while not 0 < limit < 1:
            ends = next(self._pairs)
            limit = round(self.market.price(*ends) - side * self._rng.uniform(0.01, 0.2), 6)
        owner = f"o{next(self._owners) % 200}"
        self.market.place(*ends, side * _SHARES, limit=limit, trader=owner, short=True)

    def buy(self) -> list[float]:
        ends, start = next(self._buys), time.perf_counter()
        trade = self.market.buy(*ends, _SHARES, trader=f"t{self.buys % 100}")
        seconds, fills = time.perf_counter() - start, list(self.market.trades(trade.seq))
        self.buys, self.fills = self.buys + 1, self.fills + len(fills)
        for fill in fills:
            if fill.order not in (order.id for order in self.market.orders(fill.trader)):
                self._place()
        return [seconds]


def run(bench: Bench, out: Path) -> None:
    for trader in (f"{kind}{number}" for kind in "to" for number in range(200)):
        bench.store.deposit(trader, 10**6)
    books = [_NEVER, 100] if bench.quick else [_NEVER, _ALL_ENDED, 100, 1000, 10_000, _HOG]
    rows = []
    for maker in bench.makers:
        say(f"stocking {maker}")
        markets = {resting: Stocked(bench, maker, resting) for resting in books}
        for market in markets.values():
            for _ in range(5 if bench.quick else 300):  # until the orders fall due at a steady rate
                market.buy()
            market.buys = market.fills = 0
        bench.settle()
        tasks = {resting: Timed(market.buy) for resting, market in markets.items()}
        times = interleaved(tasks, 1 if bench.quick else 60)
        for resting, market in markets.items():
            ratio = times[resting].median_ms / times[_NEVER].median_ms
            rows.append(
                [maker, resting, times[resting], figure(ratio), figure(market.fills / market.buys)]
            )
    headings = ["Maker", "Open orders", "Median (p99) in ms", "Times a plain buy", "Fills a buy"]
    table("A buy of 10 shares, at a liquidity of 1,000", headings, rows)
