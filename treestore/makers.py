"""The choice of market maker."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from treestore.errors import InvalidInput
from treestore.units.messages import shown
from treestore.units.money import exact_micro
from treestore.units.numbers import Number, exact, plain, to_decimal

LEAST, MOST = Fraction(1, 1000), 10**9
_SPLIT_SLACK = Fraction(1, 10**6)  # so that thirds, written out, add up


@dataclass(frozen=True, init=False)
class LMSR:
    """The usual market maker: Hanson's logarithmic market scoring rule.

    Give the `budget`, which is the most that it may lose, or its `liquidity` (the paper's b). The
    larger either is, the more it costs to move a price.
    """

    liquidity: Decimal | None
    budget: Decimal | None

    def __init__(self, *, liquidity: Number | None = None, budget: Number | None = None) -> None:
        if (liquidity is None) == (budget is None):
            raise InvalidInput("an LMSR takes either a liquidity or a budget")
        depth = None if liquidity is None else _in_limits(liquidity, "liquidity")
        object.__setattr__(self, "liquidity", depth)
        object.__setattr__(self, "budget", _budget(budget))


@dataclass(frozen=True, init=False)
class LCMM:
    """A market maker for when you cannot tell in advance how fine the traders' intervals will be.

    Level k cuts the range into 2^k parts, and has a liquidity of its own. Give the `budget`, which
    is the most that it may lose, and optionally each level's fraction of it, as in
    `split={4: 0.5, 8: 0.5}`. Or give each level's `liquidity` (the paper's b_k).
    """

    budget: Decimal | None
    split: Mapping[int, Decimal] | None
    liquidity: Mapping[int, Decimal] | None

    def __init__(
        self,
        *,
        budget: Number | None = None,
        split: Mapping[int, Number] | None = None,
        liquidity: Mapping[int, Number] | None = None,
    ) -> None:
        if (liquidity is None) == (budget is None) or (split is not None and budget is None):
            raise InvalidInput("an LCMM takes a budget, a budget and its split, or a liquidity")
        object.__setattr__(self, "budget", _budget(budget))
        object.__setattr__(self, "split", _levels(split, "split", _share))
        object.__setattr__(self, "liquidity", _levels(liquidity, "liquidity", _in_limits))
        total = sum(map(Fraction, self.split.values()), Fraction(0)) if self.split else Fraction(1)
        if abs(total - 1) > _SPLIT_SLACK:
            raise InvalidInput(f"the shares in split must add up to 1, not {plain(total)}")

    def __hash__(self) -> int:
        return hash((self.budget, *(self.split or self.liquidity or {}).items()))


def _in_limits(value: object, what: str) -> Decimal:
    number = exact(value, what)
    if not LEAST <= number <= MOST:
        raise InvalidInput(f"{what} must be from 0.001 to {MOST:,}, not {plain(number)}")
    return to_decimal(number)


def _budget(value: object) -> Decimal | None:
    if value is None:
        return None
    budget = _in_limits(value, "budget")
    exact_micro(budget, "budget")
    return budget


def _share(value: object, what: str) -> Decimal:
    number = exact(value, what)
    if not 0 < number <= 1:
        raise InvalidInput(f"{what} must be from 0 to 1, not {plain(number)}")
    return to_decimal(number)


def _levels(
    given: Mapping[int, Number] | None, what: str, read: Callable[[object, str], Decimal]
) -> dict[int, Decimal] | None:
    if given is None:
        return None
    if not isinstance(given, Mapping) or not given:
        raise InvalidInput(f"an LCMM's {what} maps levels to numbers, as in {{4: 0.5, 8: 0.5}}")
    levels: dict[int, Decimal] = {}
    for level, value in given.items():
        if isinstance(level, bool) or not isinstance(level, numbers.Integral) or level < 1:
            raise InvalidInput(f"levels are whole numbers from 1, not {shown(level)}")
        name = f"{what} at level {shown(int(level))}"
        levels[int(level)] = read(value, name) if exact(value, name) else Decimal(0)
    return dict(sorted(levels.items()))
