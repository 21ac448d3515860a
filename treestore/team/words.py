"""Money, times, outcomes and orders in words, for notices, mail and channels."""

from __future__ import annotations

from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any
from zoneinfo import ZoneInfo

from treestore.outcomes import Joint, Outcomes
from treestore.records import Event, LimitOrder
from treestore.units.numbers import plain

_EXCERPT_CHARS = 200
_FATES = {
    "open": "is open",
    "filled": "has filled",
    "cancelled": "was cancelled",
    "expired": "has expired",
}


def money(amount: Decimal) -> str:
    """Without its sign."""
    return "less than 0.01" if 0 < abs(amount) * 100 < 1 else f"{abs(amount):,.2f}"


def profit(amount: Decimal) -> str:
    return f"you {'made' if amount > 0 else 'lost'} {money(amount)}" if amount else "you broke even"


def percent(price: float) -> str:
    return "over 99%" if 0.99 < price < 1 else "under 1%" if 0 < price < 0.01 else f"{price:.0%}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def time(moment: datetime, zone: str) -> str:
    local = moment.astimezone(ZoneInfo(zone))
    return f"{local:%A} {local.day} {local:%B}, {local:%H:%M %Z}"


def quoted(name: str | None, text: str) -> str:
    """The start of a comment, on one line."""
    line = " ".join(text.split())
    short = line if len(line) <= _EXCERPT_CHARS else f"{line[: _EXCERPT_CHARS - 1].rstrip()}…"
    return f"{name or 'Someone'}: “{short}”"


def settlement(outcomes: Outcomes[Any], event: Event, is_correction: bool = False) -> str:
    """It has no full stop."""
    if event.kind != "resolve":
        return "Cancelled" if event.kind == "void" else "No longer settled"
    verb, details = "Corrected, and resolved" if is_correction else "Resolved", event.details
    if (outcome := details["outcome"]) is not None:
        link = "with" if isinstance(outcomes, Joint) else "as" if isinstance(outcome, str) else "at"
        return f"{verb} {link} {outcomes.say(outcome)}"
    if outcomes.kind == "choices":
        return f"{verb} as a split between choices"
    if outcomes.kind == "joint" or "low" not in details:
        return f"{verb} roughly"
    return f"{verb} roughly, in {outcomes.say_interval(details['low'], details['high'], paid=True)}"


def order(outcomes: Outcomes[Any], made: LimitOrder) -> str:
    verb, done = ("buy", "bought") if made.shares > 0 else ("sell", "sold")
    if isinstance(outcomes, Joint):
        about = outcomes.say_where(outcomes.claim(made).where)
    else:
        about = outcomes.say_interval(made.low, made.high, paid=True)
    limit = plain(Fraction(made.limit) * 100)
    words = f"Your order to {verb} {_shares(made.shares)} of {about} at {limit}%"
    part = f" You have {done} {_shares(made.filled)}." * (0 != made.filled != made.shares)
    return f"{words} {_FATES[made.status]}.{part}"


def _shares(amount: Decimal) -> str:
    return f"{money(amount).removesuffix('.00')} share{'s' * (abs(amount) != 1)}"
