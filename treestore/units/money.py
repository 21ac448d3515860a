"""Shares and money as whole millionths, and the rounding that gets them there."""

from __future__ import annotations

from decimal import Decimal

from treestore.errors import InvalidInput
from treestore.units.numbers import exact, plain

MICRO = 10**6
MAX_SHARES = 10**9
MAX_SHARES_MICRO = MAX_SHARES * MICRO


def from_micro(micro: int) -> Decimal:
    return Decimal(f"{micro}e-6")  # construction is exact under any context


def floor_micro(value: object, what: str) -> int:
    number = exact(value, what)
    return number.numerator * MICRO // number.denominator


def ceil_micro(value: object, what: str) -> int:
    number = exact(value, what)
    return -(-number.numerator * MICRO // number.denominator)


def toward_zero_micro(value: object, what: str) -> int:
    return int(exact(value, what) * MICRO)


def exact_micro(value: object, what: str) -> int:
    """An amount that must not be rounded."""
    number = exact(value, what)
    micro, rest = divmod(number.numerator * MICRO, number.denominator)
    if rest:
        raise InvalidInput(f"{what} has at most 6 decimal places, and {plain(number)} has more")
    return micro


def shares_micro(value: object) -> int:
    """Signed shares, rounded toward zero."""
    number = exact(value, "shares")
    top, bottom = number.numerator, number.denominator
    if abs(top) > MAX_SHARES * bottom:
        raise InvalidInput(
            f"an order is at most {MAX_SHARES:,} shares; split it", reason="too_large"
        )
    micro = abs(top) * MICRO // bottom
    if not micro:
        raise InvalidInput(
            f"an order is at least 0.000001 shares, not {plain(number)}", reason="too_small"
        )
    return micro if top > 0 else -micro
