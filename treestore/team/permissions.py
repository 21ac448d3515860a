"""Who may see and do what. Every call of an `Actor` is judged here, and nowhere else.

- Each role may do what `ROLES` says, and a read-only token may write nothing.
- A market in a group exists only for that group's members. `visibility` finds no other.
- A market is run by its judge, and by any admin who sees it. Its judge does not trade in it, unless
  it says so. Only a funded one is traded.
- Nobody is shown who else has traded or commented in an anonymous market.
- A comment is changed only by its writer, and removed by them or by whoever runs its market.
- Only a member sees their account, their holdings, their limit orders, their inbox and their keys.
- Someone who has been removed may do nothing.
- An audience sees what its members have in common, and owns nothing.
"""

from __future__ import annotations

import hashlib
import time
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias, TypeVar

from treestore.errors import InvalidInput, TreestoreError
from treestore.records import Deal, Entry, LimitOrder, Trade
from treestore.storage.database import Database
from treestore.team.people import tables
from treestore.team.results import Member, Role, TeamMarket
from treestore.units.names import read_key

Keyed = TypeVar("Keyed", Trade, LimitOrder, Entry)
# To `ask` is also to approve proposals, and to be a judge. To `manage` is of people and credit.
Permission: TypeAlias = Literal["trade", "comment", "propose", "ask", "run_any", "manage"]

ROLES: dict[Role, tuple[Permission, ...]] = {
    "viewer": (),
    "member": ("trade", "comment", "propose"),
    "author": ("trade", "comment", "propose", "ask"),
    "admin": ("trade", "comment", "propose", "ask", "run_any", "manage"),
}
MOST_KEY_CHARS = 128
TRUSTED_S = 1  # after a member or a market was last found in the database


def traders_among(people: Iterable[Member], group: str | None) -> list[str]:
    """Those whose role lets them trade, of the group if there is one."""
    inside = (each for each in people if group is None or group in each.groups)
    return [each.trader for each in inside if "trade" in ROLES[each.role]]


class Forbidden(TreestoreError):
    """The actor may not do that, or has been removed."""


class TooManyRequests(TreestoreError):
    """The actor has written all the comments that they may for now, and must wait `wait_s`."""

    wait_s: float = 0


def is_stale(found_at: float) -> bool:
    return time.monotonic() - found_at >= TRUSTED_S


@dataclass(eq=False)
class Rights:
    """With no `trader`, those of an audience, or with every group, of the operator. `checked_at` is
    None for whoever is no member. `token` is the hash of the token that they came by, if any."""

    trader: str | None = None
    role: Role = "viewer"
    groups: frozenset[str] | None = frozenset()
    checked_at: float | None = None
    read_only: bool = False
    token: str | None = None

    @classmethod
    def of(cls, member: Member, checked_at: float | None = None) -> Rights:
        return cls(member.trader, member.role, frozenset(member.groups), checked_at)

    @property
    def identity(self) -> Hashable:
        return self.trader or self.groups

    @property
    def are_stale(self) -> bool:
        return self.checked_at is not None and is_stale(self.checked_at)

    def check(self, db: Database) -> None:
        began = time.monotonic()
        found = [member for member in db.ask(tables.with_ids([self.owner])) if not member.removed]
        if not found:
            raise Forbidden(
                "this member has been removed, or has a new id; sign in again", reason="removed"
            )
        self.role, self.groups, self.checked_at = found[0].role, frozenset(found[0].groups), began

    @property
    def audience(self) -> Rights:
        """The same for all who see the same markets."""
        return Rights(groups=self.groups)

    @property
    def owner(self) -> str:
        """For whatever is someone's own."""
        if self.trader is None:
            raise Forbidden("an audience owns nothing, and cannot trade; act as a member")
        return self.trader

    def is_in(self, group: str | None) -> bool:
        return group is None or self.groups is None or group in self.groups

    def has(self, permission: Permission) -> bool:
        is_member = self.checked_at is not None or self.groups is None
        return permission in ROLES[self.role] and (is_member or permission in ("trade", "comment"))

    def require(self, permission: Permission, writes: bool = True) -> None:
        if not self.has(permission):
            least = next(role for role, allowed in ROLES.items() if permission in allowed)
            raise Forbidden(f"that takes the role of {least}; ask an admin", reason="role")
        if writes:
            self.require_writable()

    def require_writable(self) -> None:
        if self.read_only:
            raise Forbidden("this token can only read; use another", reason="read_only")

    def trader_in(self, market: TeamMarket) -> str:
        """For an order."""
        trader = self.owner
        self.require("trade")
        if not market.funded:
            raise Forbidden(
                f"market {market.name!r} is not funded, so it cannot be traded here",
                reason="not_funded",
            )
        if self._is_barred_judge(market):
            raise Forbidden(f"you judge {market.name!r}, so you cannot trade in it", reason="judge")
        return trader

    def may_keep_orders_in(self, market: TeamMarket) -> bool:
        return self.has("trade") and self.is_in(market.group) and not self._is_barred_judge(market)

    def may_judge(self, group: str | None) -> bool:
        return "ask" in ROLES[self.role] and self.is_in(group)

    def runs(self, market: TeamMarket) -> bool:
        return self.has("ask") and (self.has("run_any") or market.judge == self.trader)

    def require_running(self, market: TeamMarket) -> None:
        self.require("ask")
        if not self.runs(market):
            raise Forbidden(
                f"only its judge or an admin can run {market.name!r}", reason="not_judge"
            )

    def stored_key(self, key: object) -> str | None:
        """A market's keys are common to its traders, so each gets a part of them. That is by a hash
        of their id, which `rename_in_market` works out too. It can never change."""
        own = read_own_key(key)
        return own and self._key_prefix + own

    def seen(self, record: Keyed) -> Keyed:
        """With its key as they gave it, or with none if it is another's, or an operator's."""
        is_theirs = (
            self.trader is not None and getattr(record, "trader", self.trader) == self.trader
        )
        if record.key and is_theirs and record.key.startswith(prefix := self._key_prefix):
            return replace(record, key=record.key.removeprefix(prefix))
        return replace(record, key=None) if record.key else record

    def seen_in(self, market: TeamMarket, trade: Trade) -> Trade:
        is_hidden = market.anonymous and trade.trader != self.trader
        return replace(trade, trader="", key=None) if is_hidden else self.seen(trade)

    def seen_deal(self, deal: Deal) -> Deal:
        """One of their own."""
        return replace(deal, trades=tuple(map(self.seen, deal.trades)))

    def _is_barred_judge(self, market: TeamMarket) -> bool:
        return market.judge == self.trader and not market.judge_trades

    @property
    def _key_prefix(self) -> str:
        return f"{hashlib.sha256(self.owner.encode()).hexdigest()[:20]}:"


OPERATOR = Rights(role="admin", groups=None)


def able_judge(market: TeamMarket, people: Mapping[str, Rights]) -> str | None:
    """Its judge, if they are among these and may still judge it. If not, the admins run it."""
    judge = people.get(market.judge or "")
    return judge.trader if judge and judge.may_judge(market.group) else None


def read_own_key(key: object) -> str | None:
    if (own := read_key(key)) and len(own) > MOST_KEY_CHARS:
        raise InvalidInput(f"a member's key has at most {MOST_KEY_CHARS} characters")
    return own
