"""The results that a `Team` and an `Actor` return."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from hashlib import sha256
from typing import Any, Generic, Literal, NamedTuple, TypeAlias, TypeVar

from treestore.market import MarketProperties
from treestore.operations.stored import StoredMarket
from treestore.payoffs import Leg, Payoff
from treestore.pricing.beliefs.opening import as_prior
from treestore.records import Account, Claim, Deal, Position, Standing, Status, Summary
from treestore.team.questions.question import Question

Role: TypeAlias = Literal["viewer", "member", "author", "admin"]
Every: TypeAlias = Literal["week", "month", "quarter"]
MailRate: TypeAlias = Literal["at_once", "daily", "never"]
NoticeKind: TypeAlias = Literal[
    "resolve", "void", "unresolve", "order", "comment", "closing", "closed", "proposed", "approved",
    "declined", "deposit", "withdraw", "address",
]  # fmt: skip

ID_CHARS = 10  # of a credential's hash


@dataclass(frozen=True, slots=True)
class Member:
    """Others see their `name`, which is None once it is erased. They trade as `trader`. `former`
    has their earlier names, in lower case, but for any that another has taken since."""

    trader: str
    name: str | None
    added_at: datetime
    removed: bool
    former: tuple[str, ...]
    email: str | None
    role: Role
    groups: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Newcomer:
    """Someone to add. Their `groups` must exist."""

    name: str
    email: str | None = None
    role: Role = "member"
    groups: Iterable[str] = ()


@dataclass(frozen=True, slots=True)
class Credential:
    """A link, a session or a token, without its secret, from which `id_of` gives its `id`."""

    id: str
    kind: Literal["link", "session", "token"]
    label: str
    read_only: bool
    made_at: datetime | None
    expires_at: datetime | None

    @staticmethod
    def id_of(secret: str) -> str:
        return sha256(secret.strip().encode(errors="replace")).hexdigest()[:ID_CHARS]


@dataclass(frozen=True, slots=True)
class Change:
    """Something done to a `trader` or a `group`, `by` a member, or with None by the operator.

    `kind` is added, removed, renamed, email, role, joined, left, credit, link, group_added or
    group_removed. `value` is the role or the amount.
    """

    at: datetime
    by: str | None
    kind: str
    trader: str | None
    group: str | None
    value: str | None


@dataclass(frozen=True, slots=True)
class Settings:
    """A new member's usual `credit`, and the most that an author's question may cost."""

    credit: Decimal
    most_cost: Decimal


@dataclass(frozen=True, slots=True)
class Opening:
    """How a question would open, sized for so many `traders`. `budget` is the most that it may
    cost, and `liquidity` the LMSR's b."""

    max_stake: Decimal
    budget: Decimal
    liquidity: float
    traders: int
    forecast: Summary


@dataclass(frozen=True, slots=True)
class Proposal:
    """A `question` as JSON, from a `trader`. It is waiting, approved or declined."""

    id: int
    at: datetime
    trader: str
    question: dict[str, Any]
    status: Literal["waiting", "approved", "declined"]
    decided_by: str | None
    note: str
    market: TeamMarket | None


@dataclass(frozen=True, slots=True)
class Effects:
    """A `Preview` for whoever runs a market. `payouts` has `(trader, amount, refund)`, where the
    amount includes the refund. It and `overdrawn` are None in an anonymous market. So many limit
    orders would be `cancelled`. `beyond` is below or above, for an outcome outside the range."""

    traders: int
    amount: Decimal
    repeated: bool
    refunded: int
    max_loss: Decimal | None
    payouts: list[tuple[str, Decimal, Decimal]] | None
    overdrawn: list[str] | None
    cancelled: int
    beyond: Literal["below", "above"] | None


@dataclass(frozen=True, slots=True)
class Asked:
    """A market of a `Batch`. It `was` new, or present already, or is changed in the fields that
    `differs` has. `range` is in words, and `budget` is the most that it may cost."""

    name: str
    title: str
    was: Literal["new", "present", "changed"]
    series: str | None
    period: date | None
    range: str
    opens_at: datetime | None
    closes_at: datetime | None
    zone: str
    group: str | None
    plan: Any
    budget: Decimal
    differs: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Resolved:
    """A market of a `Batch`, whose `outcome`, in words, `was` new, or present already. It pays so
    many `traders` a net `amount`. `beyond` is as in `Effects`."""

    market: str
    title: str
    outcome: str
    was: Literal["new", "present"]
    traders: int
    amount: Decimal
    beyond: Literal["below", "above"] | None


Item = TypeVar("Item", Asked, Resolved)


@dataclass(frozen=True, slots=True)
class Batch(Generic[Item]):
    """What was done to many markets, or in a dry run would be, and `notes` for whoever asked."""

    items: list[Item]
    notes: list[str]


@dataclass(frozen=True, slots=True)
class Series:
    """Its `markets`, by period. `title` is their commonest, with `{period}` and the like left in.
    `every` is week, month or quarter, or None if the periods do not show which."""

    name: str
    title: str
    every: Every | None
    markets: list[TeamMarket]


@dataclass(frozen=True, slots=True)
class Invitation:
    """A `link` signs its member in, once, within 7 days. Someone who was skipped has none, and if
    they were erased, no `trader`. `was` says what the name was before: new, present, removed,
    renamed or erased. In a dry run, every link is empty."""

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
    On a joint market it lies `where` a `Claim` would.
    """

    as_of: int | None
    cut_off: datetime | None
    low: Any = None
    high: Any = None
    median: Any = None
    choices: dict[str, float] = field(default_factory=dict)
    where: dict[str, tuple[Any, Any]] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Activity:
    """An `Entry`, or all those of one order. A trade has its `leg`. Several are a bet, a cash_out
    or a rebalance, if they buy, sell or do both. `refund` is that part of a payout. It has no
    `market` once that is hidden from the member. On a joint market, it has a `claim` and no leg."""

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
    claim: Claim | None = None


@dataclass(frozen=True, slots=True)
class Comment:
    """`id` rises in each market. One that is the reason for a `deal` has its `cost`. If it is
    anonymous, only its writer is given its `trader` and `name`."""

    id: int
    name: str | None
    text: str
    at: datetime
    deal: int | None
    trader: str | None
    edited_at: datetime | None
    cost: Decimal | None


@dataclass(frozen=True, slots=True)
class Notice:
    """Something that happened, as a sentence of `text` under a market's or a proposal's `title`.

    `kind` is resolve, void or unresolve, with the `amount` paid and their `profit`; order, with its
    id; comment; closing or closed; proposed, approved or declined; deposit or withdraw; or address.
    One about a market's comments, or an order, replaces an unread one about the same.
    """

    id: int
    kind: NoticeKind
    at: datetime
    read: bool
    market: str | None
    title: str | None
    text: str
    amount: Decimal | None
    profit: Decimal | None
    order: int | None


@dataclass(frozen=True, slots=True)
class MailSettings:
    """Their `notices` are mailed at_once, daily or never, and the `digest` weekly or not."""

    email: str | None
    notices: MailRate
    digest: bool


@dataclass(frozen=True, slots=True)
class Channel:
    """It hears of its `group`'s markets, or with None, of those for everyone. Its URL is secret."""

    id: int
    service: str
    group: str | None
    added_at: datetime
    error: str | None


@dataclass(frozen=True, slots=True)
class Failure:
    """What is not getting through `to` mail or a channel. `name` is the member's or the service's.
    It is None for a fault of the mail server, or if it would tell who has had a notice."""

    to: Literal["mail", "channel"]
    name: str | None
    error: str
    since: datetime
    next_at: datetime


@dataclass(frozen=True, slots=True)
class Version:
    """Whatever changes a market changes one of these, so a cache can go by them. `renames` counts
    those of its traders. The sum of several has no `status`, and a checksum of its `markets`."""

    trades: int
    events: int
    renames: int
    status: Status | None = None
    markets: int = 0


class Rules(NamedTuple):
    """What the team adds to a market, in the order of `RULES`."""

    group: str | None = None
    judge: str | None = None
    judge_trades: bool = False
    anonymous: bool = False
    rule_out_past: bool = False
    zone: str = "UTC"


RULES = "group_name, judge, judge_trades, anonymous, rule_out_past, zone"


class TeamMarket(MarketProperties):
    """A market's `MarketProperties`, with its `group`, `judge`, `judge_trades`, `anonymous`,
    `rule_out_past` and `zone`, as in a `Question`. To use it, give it to an actor."""

    def __init__(self, stored: StoredMarket, rules: Rules, found_at: float) -> None:
        super().__init__(stored)
        self._keep(rules, found_at)

    def question(self) -> Question:
        """To ask it again, at the same opening prices. It has no name, times, series or plan."""
        defined = self._definition
        return Question(
            *(defined.title, defined.outcomes, None, defined.details),
            prior=as_prior(defined.mass, defined.grid),
            tags=defined.tags,
            max_stake=self.max_stake,
            **self._rules._asdict(),
        )

    def _keep(self, rules: Rules, found_at: float) -> None:
        self._rules, self._found_at = rules, found_at
        self.group, self.judge, self.judge_trades, self.anonymous = rules[:4]
        self.rule_out_past, self.zone = rules[4:]
