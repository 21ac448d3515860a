"""The results that a `Team` and an `Actor` return."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from treestore.market import MarketProperties
from treestore.payoffs import Payoff
from treestore.records import Account, Position, Standing, Status


@dataclass(frozen=True, slots=True)
class Member:
    """Others see their `name`, which is None once it is erased. They trade as `trader`. `former`
    has their earlier names, in lower case, but for any that another has taken since."""

    trader: str
    name: str | None
    added_at: datetime
    removed: bool
    former: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Invitation:
    """A `link` signs its member in, once, within 7 days. Someone who was skipped has none, and if
    they were erased, no `trader`. `was` says what the name was before: new, present, removed,
    renamed or erased."""

    trader: str | None
    name: str
    was: Literal["new", "present", "removed", "renamed", "erased"]
    link: str | None = field(default=None, repr=False)


@dataclass(frozen=True, slots=True)
class Removal:
    """The `trader` that now has their trades and their money, and how many of their limit orders
    were `cancelled`. `name` is None if it is erased."""

    trader: str
    name: str | None
    cancelled: int


@dataclass(frozen=True, slots=True)
class Profile:
    """An actor's `account`, and how many `entries` its statement has."""

    account: Account
    entries: int


@dataclass(frozen=True, slots=True)
class Holdings:
    """What an actor has in one market. A netted market has no `positions` of its own."""

    standing: Standing
    payoff: Payoff
    positions: list[Position]


@dataclass(frozen=True, slots=True)
class Version:
    """Whatever changes a market changes one of these, so a cache can go by them. `renames` counts
    those of its traders. The sum of several has no `status`."""

    trades: int
    events: int
    renames: int
    status: Status | None = None


class TeamMarket(MarketProperties):
    """A market that an actor has found, with its `MarketProperties`. It can do nothing itself: give
    it to an actor, who may be another."""
