"""The results that a `Team` and an `Actor` return."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from typing import Any, Literal

from treestore.market import MarketProperties
from treestore.payoffs import Leg, Payoff
from treestore.records import Account, Deal, LimitOrder, Position, Standing, Status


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
    """What an actor has in one market. A netted market has no `positions` of its own. A
    settlement may leave out some trades: `counted` is the payoff without them, and `refund` the
    part of the payout that is for them. `refunded` has the first 100."""

    standing: Standing
    payoff: Payoff
    positions: list[Position]
    counted: Payoff
    refund: Decimal
    refunded: list[Deal]


@dataclass(frozen=True, slots=True)
class LastBet:
    """A `belief` as it was kept, and the whole `stake`."""

    belief: dict[str, Any]
    stake: Decimal


@dataclass(frozen=True, slots=True)
class Listed:
    """A market that a search found, and whether the actor holds shares there."""

    market: TeamMarket
    held: bool


@dataclass(frozen=True, slots=True)
class Settlement:
    """Trades after `as_of` were refunded, the first of them made at `cut_off`. A rough outcome
    lies from `low` to `high`: evenly, or about a `median`, or on `choices` that each paid so much.
    """

    as_of: int | None
    cut_off: datetime | None
    low: Any = None
    high: Any = None
    median: Any = None
    choices: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Activity:
    """An `Entry`, or all those of one order. A trade has its `leg`. Several are a bet, a cash_out
    or a rebalance, if they buy, sell or do both. `refund` is that part of a payout."""

    seq: int
    at: datetime
    kind: str
    market: TeamMarket | None
    amount: Decimal
    balance: Decimal
    held_back: Decimal
    leg: Leg | None
    order: int | None
    refunded: bool
    refund: Decimal


@dataclass(frozen=True, slots=True)
class Notice:
    """A deposit, a withdrawal, a market's last settlement, or an `order` that has filled or ended.
    An order's time is when it was placed."""

    kind: str
    at: datetime
    market: TeamMarket | None = None
    amount: Decimal | None = None
    profit: Decimal | None = None
    order: LimitOrder | None = None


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
