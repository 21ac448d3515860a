"""An outcome that is known only roughly, in the whole numbers by which it is stored and paid."""

from __future__ import annotations

from typing import TypeAlias

# (first tick, the chance of each tick from there on), from tick 0. They add up to `CERTAIN`, less
# what rounding down takes, which on the finest grid is one part in 10^42.
Chances: TypeAlias = list[tuple[int, int]]
PLACES = 120
CERTAIN: int = 10**PLACES


def one_tick(tick: int) -> Chances:
    return [(0, 0)] * (tick > 0) + [(tick, CERTAIN), (tick + 1, 0)]


def possible(chances: Chances, ticks: int) -> list[tuple[int, int, int]]:
    """Each run of ticks that may hold the outcome, with the chance of each of its ticks."""
    ends = [*(tick for tick, _ in chances[1:]), ticks]
    return [(low, high, each) for (low, each), high in zip(chances, ends, strict=True) if each]
