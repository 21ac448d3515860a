"""The advisory locks that writers queue on.

Every transaction takes its locks in one order: the market, then accounts by name. The advisory
locks are for speed; the row locks that follow them, in the same order, are what make it correct.
So two names that hash alike only share a queue.
"""

from __future__ import annotations

import zlib
from collections.abc import Iterable
from typing import TypeAlias

Lock: TypeAlias = tuple[int, int]

# First keys of the two-integer form, which keep our locks apart from a host's: "trs" and a letter.
_MARKET, _NAME, _ACCOUNT, _SCHEMA = (int.from_bytes(b"trs%c" % kind) for kind in b"mnas")

SCHEMA_LOCK: Lock = (_SCHEMA, 0)
RENAMING_LOCK: Lock = (_SCHEMA, 1)  # or two traders could be given one name
TEAM_LOCK: Lock = (_SCHEMA, 2)  # for changes to the members
NOTICES_LOCK: Lock = (_SCHEMA, 3)
OUTBOX_LOCK: Lock = (_SCHEMA, 4)
BATCH_LOCK: Lock = (_SCHEMA, 5)  # for opening or resolving many markets at once


def market_lock(market_id: int) -> Lock:
    """By its id, so that handles from before and after a rename share one queue."""
    return _MARKET, market_id % 2**31


def name_lock(name: str) -> Lock:
    """For giving a market this name."""
    return _NAME, zlib.crc32(name.encode()) >> 1


def comments_lock(market_id: int) -> Lock:
    return _NAME, -1 - market_id % 2**31


def account_lock(trader: str) -> Lock:
    return _ACCOUNT, zlib.crc32(trader.encode()) >> 1


def account_wait_lock(trader: str) -> Lock:
    """For those who only wait until an account is free. On its own lock they would delay groups."""
    return _ACCOUNT, zlib.crc32(trader.encode(), 1) >> 1


def as_array(locks: Iterable[Lock]) -> str:
    return "{" + ",".join(f"{kind},{key}" for kind, key in locks) + "}"
