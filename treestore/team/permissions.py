"""Who may see and do what. Every call of an `Actor` is judged here, and nowhere else.

- A member sees every market, with its log and its standings, and trades in those that are funded.
- Only they see their account, their holdings, their limit orders and their keys.
- Someone who has been removed may do nothing.
- An audience sees what its members have in common, and owns nothing.
"""

from __future__ import annotations

import hashlib
import time
from dataclasses import dataclass, field, replace
from typing import TypeVar

from treestore.errors import InvalidInput, TreestoreError
from treestore.market import MarketProperties
from treestore.records import Deal, Entry, LimitOrder, Trade
from treestore.storage.database import Database
from treestore.team import tables
from treestore.units.names import read_key

Keyed = TypeVar("Keyed", Trade, LimitOrder, Entry)

MOST_KEY_CHARS = 128
TRUSTED_S = 1  # after a member was last found in the database


class Forbidden(TreestoreError):
    """The actor may not do that, or has been removed."""


@dataclass(unsafe_hash=True)
class Rights:
    """With no `trader`, those of an audience. `checked_at` is None for whoever is no member."""

    trader: str | None = None
    checked_at: float | None = field(default=None, compare=False)

    @property
    def are_stale(self) -> bool:
        return self.checked_at is not None and time.monotonic() - self.checked_at >= TRUSTED_S

    def check(self, db: Database) -> None:
        began = time.monotonic()
        if all(member.removed for member in db.ask(tables.with_ids([self.owner]))):
            raise Forbidden(
                "this member has been removed, or has a new id; sign in again", reason="removed"
            )
        self.checked_at = began

    @property
    def audience(self) -> Rights:
        """The same for all who see the same markets."""
        return Rights()

    @property
    def owner(self) -> str:
        """For whatever is someone's own."""
        if self.trader is None:
            raise Forbidden("an audience owns nothing, and cannot trade; act as a member")
        return self.trader

    def trader_in(self, market: MarketProperties) -> str:
        """For an order."""
        if not market.funded:
            raise Forbidden(
                f"market {market.name!r} is not funded, so it cannot be traded here",
                reason="not_funded",
            )
        return self.owner

    def stored_key(self, key: object) -> str | None:
        """A market's keys are common to its traders, so each gets a part of them. That is by a hash
        of their id, which `rename_in_market` works out too. It can never change."""
        if (own := read_key(key)) and len(own) > MOST_KEY_CHARS:
            raise InvalidInput(f"a member's key has at most {MOST_KEY_CHARS} characters")
        return own and self._key_prefix + own

    def seen(self, record: Keyed) -> Keyed:
        """With its key as they gave it, or with none if it is another's, or an operator's."""
        is_theirs = (
            self.trader is not None and getattr(record, "trader", self.trader) == self.trader
        )
        if record.key and is_theirs and record.key.startswith(prefix := self._key_prefix):
            return replace(record, key=record.key.removeprefix(prefix))
        return replace(record, key=None) if record.key else record

    def seen_deal(self, deal: Deal) -> Deal:
        return replace(deal, trades=tuple(map(self.seen, deal.trades)))

    @property
    def _key_prefix(self) -> str:
        return f"{hashlib.sha256(self.owner.encode()).hexdigest()[:20]}:"
