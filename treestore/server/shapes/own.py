"""Results that only their own member is given."""

from __future__ import annotations

from typing import Any, Literal

from pydantic import Field

from treestore.server.shapes.results import (
    Claim,
    DealInBrief,
    Exact,
    Leg,
    Outcomes,
    Page,
    Profit,
    Result,
    Standing,
    Status,
)

Role = Literal["viewer", "member", "author", "admin"]
EntryKind = Literal[
    "deposit", "withdraw", "trade", "resolve", "void", "unresolve", "place", "cancel", "expire"
]


class Me(Result):
    trader: str
    name: str
    balance: Exact
    reserved: Exact
    available: Exact
    entries: int = Field(description="How many lines the statement has.")
    can_sign_out: bool = Field(description="False for a token, and for a host's own sign-in.")
    role: Role
    groups: list[str]
    may: list[Literal["trade", "comment", "propose", "ask", "run_any", "manage"]]
    has_tokens: bool = Field(description="False with a host's own sign-in.")
    has_mail: bool = Field(description="Whether this server sends any.")


class Entry(Result):
    seq: int
    at: Exact
    kind: EntryKind
    amount: Exact
    balance: Exact
    reserved: Exact
    market: str | None
    key: str | None
    deal: int | None
    order: int | None


class Stake(Standing):
    """A standing of your own, with its market's title and status."""

    title: str
    status: Status


class Holdings(Profit):
    """`items` is your payoff. A market that is not netted sells only whole `positions`."""

    items: list[Leg]
    next: None = None
    positions: list[Leg]
    counted: list[Leg] = Field(description="Your payoff, less the trades that were refunded.")
    refund: Exact = Field(description="The part of `value` that is for those trades.")
    refunded: list[DealInBrief] = Field(description="The first 100 of them.")
    claims: list[Claim] = Field(description="On a joint market with no `on`, what is `counted`.")


class LastBet(Result):
    """`stake` is all that you would then risk there, spent or not."""

    belief: dict[str, Any] = Field(description="As you sent it.")
    stake: Exact


class KeyUse(Result):
    used: bool


class LinkOwner(Result):
    name: str


class Link(Result):
    link: str


class Token(Result):
    id: str
    token: str = Field(description="It is shown only this once.")


class Credential(Result):
    """A session is a device that is signed in."""

    id: str
    kind: Literal["link", "session", "token"]
    label: str
    read_only: bool
    made_at: Exact | None
    expires_at: Exact | None
    is_this: bool = Field(description="Whether this request came by it.")


class WaysIn(Result):
    oidc: bool = Field(description="Whether `/api/oidc` signs in by a company's account.")
    mail: bool = Field(description="Whether a link can be asked for by mail.")


class Asked(Result):
    title: str
    outcomes: Outcomes


class Activity(Result):
    """A trade has its `leg`. Several are a bet, a cash_out or a rebalance, if they buy, sell or do
    both. `refund` is the part of a payout that was for orders which were `refunded`."""

    seq: int
    at: Exact
    kind: Literal[EntryKind, "bet", "cash_out", "rebalance"]
    market: str | None
    amount: Exact
    balance: Exact
    held_back: Exact
    leg: Leg | None
    order: int | None
    refunded: bool
    refund: Exact
    claim: Claim | None


class Activities(Page[Activity]):
    markets: dict[str, Asked] = Field(description="Those that the items name.")
