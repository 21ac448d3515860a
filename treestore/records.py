"""The results that the library returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Any, Generic, Literal, TypeAlias

from treestore.payoffs import Payoff
from treestore.units.grid import V
from treestore.units.resting import OrderStatus

Status: TypeAlias = Literal["scheduled", "open", "closed", "resolved", "void"]
EntryKind: TypeAlias = Literal[
    "deposit", "withdraw", "trade", "resolve", "void", "unresolve", "place", "cancel", "expire"
]


@dataclass(frozen=True, slots=True)
class Quote:
    """What a trade would do now. `cost` includes `fee`, and is negative when the trader is paid."""

    shares: Decimal
    cost: Decimal
    fee: Decimal
    price_before: float
    price_after: float


@dataclass(frozen=True, slots=True)
class Trade(Generic[V]):
    """One line of a market's log. `seq` numbers the market's trades from 1, with no gaps.

    A sale has negative `shares` and `cost`. `cost` includes `fee`. `repeated` is true if an order's
    key returned a trade that was made before. `deal` is the `seq` of the first line of the order
    that made this one, which for a buy or a sale is its own. Equality ignores those two.
    `order` is the id of the limit order that this line filled, if any.
    """

    seq: int
    trader: str
    low: V
    high: V
    shares: Decimal
    cost: Decimal
    fee: Decimal
    price_before: float
    price_after: float
    key: str | None
    at: datetime
    repeated: bool = field(default=False, compare=False)
    deal: int = field(default=0, compare=False)
    order: int | None = None


@dataclass(frozen=True, slots=True)
class LimitOrder(Generic[V]):
    """An order that waits for its price. `id` numbers the market's limit orders from 1.

    A sale has negative `shares` and `filled`. `status` is open, filled, cancelled or expired. One
    that was cancelled or has expired may have been partly filled first.
    """

    id: int
    trader: str
    low: V
    high: V
    shares: Decimal
    filled: Decimal
    limit: Decimal
    status: OrderStatus
    expires_at: datetime | None
    key: str | None
    at: datetime


@dataclass(frozen=True, slots=True)
class Deal(Generic[V]):
    """A payoff that was bought as a whole, or in a quote, would be.

    `cost` includes `fee`, and is negative when the trader is paid. `trades` holds the lines that
    it added to the log, and so is empty in a quote. `repeated` is as in a `Trade`.

    `expected` is what a bet or a rebalance adds to the expected profit, by its belief. It is None
    for any other deal, for a repeat, and in `deals`. Equality ignores it.

    Of an order on a `View`, `along` is the payoff in that axis's terms, though not in `deals`. The
    `refund` is what it pays if its condition fails, and `expected` is given that it holds.
    """

    payoff: Payoff[V]
    cost: Decimal
    fee: Decimal
    trades: tuple[Trade[V], ...]
    repeated: bool = field(default=False, compare=False)
    expected: Decimal | None = field(default=None, compare=False)
    along: Payoff | None = field(default=None, compare=False)
    refund: Decimal = field(default=Decimal(0), compare=False)


@dataclass(frozen=True, slots=True)
class Claim:
    """So many `shares` of a joint market that pay `where` each axis that it names is in its
    `(low, high)`. Their cost comes back unless the axis in `given` is in its own.

    A payoff of any other shape has no `shares`, and `where` has the axes that it depends on.
    """

    shares: Decimal | None
    where: dict[str, tuple[Any, Any]] = field(hash=False)
    given: dict[str, tuple[Any, Any]] = field(default_factory=dict, hash=False)


@dataclass(frozen=True, slots=True)
class Standing:
    """How a trader is doing in one market: `profit` is `value` less `paid`.

    `paid` is what all their trades cost, fees included, less what their sales brought. `value` is
    what `cash_out` would bring now if there were no limit orders. Once it is settled, it is their
    payout. Of the profit, `banked` is the gain or the loss that no outcome can now undo, and the
    rest is `at_risk`. Equality ignores those two.
    """

    market: str
    trader: str
    paid: Decimal
    value: Decimal
    profit: Decimal
    banked: Decimal = field(default=Decimal(0), compare=False)
    at_risk: Decimal = field(default=Decimal(0), compare=False)


@dataclass(frozen=True, slots=True)
class Rank:
    """A line of a leaderboard: the sum of a trader's standings in so many `markets`."""

    trader: str
    markets: int
    paid: Decimal
    value: Decimal
    profit: Decimal
    banked: Decimal = field(default=Decimal(0), compare=False)
    at_risk: Decimal = field(default=Decimal(0), compare=False)


@dataclass(frozen=True, slots=True)
class Score:
    """How good a market's forecast proved to be.

    `probability` is the price of the tick that won, and `gain` the natural log of that over its
    opening price: above 0, the traders improved on the opening. `rank` is the price below that
    tick, plus half its own. Over many well-calibrated markets, ranks spread evenly from 0 to 1.

    `error` is the continuous ranked probability score, in the outcome's units, days or seconds. On
    choices or cells it is the Brier score, and `rank` is None. For a rough outcome, the prices, the
    rank and the error are averages over the outcomes that it allows.

    `ticks` has `(below, price, paid)` for each choice, or each tick that had at least 2%: the price
    of those before it, its own, and what a share of it was paid. `median_error` and `plan_error`
    are how far those two were from an exact `outcome`. Equality ignores `ticks` and what follows.
    """

    market: str
    probability: float
    gain: float
    rank: float | None
    error: float
    ticks: tuple[tuple[float, float, float], ...] = field(default=(), compare=False, repr=False)
    series: str | None = field(default=None, compare=False)
    period: date | None = field(default=None, compare=False)
    outcome: Any = field(default=None, compare=False)
    median: Any = field(default=None, compare=False)
    plan: Any = field(default=None, compare=False)
    median_error: Decimal | None = field(default=None, compare=False)
    plan_error: Decimal | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True)
class Forecast:
    """A row of `Store.forecasts`. `low` and `high` bound the middle 80%. On choices, the
    `favourite` has a `chance` instead.

    `change` is how far the `median`, or that chance, has moved in seven days: in the outcome's
    units, days or seconds. It is None if the log is too long to replay. A resolved market has its
    last forecast that counted. A joint market has a row for each `axis`.
    """

    market: str
    title: str
    status: Status
    period: date | None
    low: Any
    median: Any
    high: Any
    favourite: str | None
    chance: float | None
    change: Decimal | float | None
    outcome: Any
    traders: int
    series: str | None = None
    plan: Any = None
    axis: str | None = None


@dataclass(frozen=True, slots=True)
class Position(Generic[V]):
    """A trader's shares of one exact interval. `paid` is what they cost, less any proceeds."""

    trader: str
    low: V
    high: V
    shares: Decimal
    paid: Decimal


@dataclass(frozen=True, slots=True)
class Bin(Generic[V]):
    """An interval and its price."""

    low: V
    high: V
    price: float


@dataclass(frozen=True, slots=True)
class Summary(Generic[V]):
    """A forecast at a glance. The outcome has an 80% chance of lying from `q10` to `q90`, and a
    50% chance from `q25` to `q75`.

    The `bins` are round, and finest where the outcome is likely. `whole_range` is empty unless it
    was asked for. `spans_powers` says whether a log scale would show the forecast better. On
    choices, each has a bin, and the quantiles are None.

    A joint market's has only the summary of each of its `axes`, and then either the `branches` of
    its first axis of choices, or a `grid` on the two axes' own bins.
    """

    q10: V
    median: V
    q90: V
    bins: list[Bin[V]]
    whole_range: list[Bin[V]]
    spans_powers: bool
    axes: dict[str, Summary] = field(default_factory=dict)
    branches: list[Branch] = field(default_factory=list)
    grid: PriceGrid | None = None
    q25: V | None = field(default=None, compare=False)
    q75: V | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True)
class Branch:
    """One of the 12 likeliest choices of a joint market, its price, and the `forecast` of the other
    axis if it happens. That is None if its price is 0."""

    choice: str
    price: float
    forecast: Summary | None


@dataclass(frozen=True, slots=True)
class PriceGrid:
    """`prices[i][j]` is for bin i of the first of the `axes`, and bin j of the second. Each has its
    rising `edges`, or on choices the names. `correlation` is as `Prior.joint` takes it, and None
    with choices."""

    axes: tuple[str, str]
    edges: tuple[list[Any], list[Any]]
    prices: list[list[float]]
    correlation: float | None


@dataclass(frozen=True, slots=True)
class Snapshot(Generic[V]):
    """The forecast just after the trade numbered `seq`, or with 0, when the market opened.

    That trade is the last of its deal, and was made `at` that time. The outcome had an 80% chance
    of lying from `q10` to `q90`. `price` is that of the interval that was asked for, and so 1 if
    none was.

    On choices, `prices` has each one's price, by name, and the three quantiles are None. On any
    other market it is empty.
    """

    seq: int
    at: datetime
    q10: V
    median: V
    q90: V
    price: float
    prices: dict[str, float] = field(default_factory=dict, hash=False)


@dataclass(frozen=True, slots=True)
class Payout:
    """What a settlement gives a trader. A negative amount is owed by the trader."""

    trader: str
    amount: Decimal


@dataclass(frozen=True, slots=True)
class Account:
    """A trader's money. `reserved` is held back for short sales that may lose, and open orders.

    The rest of the balance is `available`, to trade with or to withdraw.
    """

    balance: Decimal
    reserved: Decimal
    available: Decimal


@dataclass(frozen=True, slots=True)
class Entry:
    """One line of an account's statement. `seq` numbers the account's entries from 1.

    `kind` is deposit, withdraw, trade, resolve, void or unresolve. It is place, cancel or expire
    if a limit order changed only what is reserved. `amount` is the change to the balance, and
    `balance` and `reserved` are as they stood afterwards. `market` is None for a deposit or a
    withdrawal, and `key` is the one that came with the transfer or the trade. A trade's entry has
    that trade's `deal` and `order`, and equality ignores those.
    """

    seq: int
    at: datetime
    kind: EntryKind
    amount: Decimal
    balance: Decimal
    reserved: Decimal
    market: str | None
    key: str | None
    deal: int | None = field(default=None, compare=False)
    order: int | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True)
class MarketInfo(Generic[V]):
    """A market's state. `status` is scheduled, open, closed, resolved or void.

    `collected` is the sum of the trades' costs, fees included, and `volume` counts the shares
    bought and sold. `at_risk` is the maker's loss if the worst outcome came now. Once the market
    is settled that is 0, and the maker's result is `collected - paid_out`.

    `trades` counts the lines of the log, and `deals` the orders that made them. `outcome` is the
    text "above" or "below" if the market was resolved so, and None if it was resolved roughly.

    `max_loss` is the most that the maker can lose as things now stand, and `depth` the product of
    the factors by which the market was deepened. `traders` counts all who have traded in it.
    """

    status: Status
    outcome: V | None
    closes_at: datetime | None
    trades: int
    collected: Decimal
    fees: Decimal
    volume: Decimal
    at_risk: Decimal
    paid_out: Decimal
    deals: int = field(default=0, compare=False)
    max_loss: Decimal = field(default=Decimal(0), compare=False)
    depth: int = field(default=1, compare=False)
    traders: int = field(default=0, compare=False)
    opens_at: datetime | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True)
class Event:
    """Something that was done to a market, after so many `trades`. `number` counts the
    market's events from 1, with no gaps. `details` depends on the `kind`:

    - close: nothing. A closing time that passes is no event.
    - edit, and a reopen that moved the closing time: each field that changed, with its new value,
      and under `before`, the old ones. `edits` has the same as a list.
    - deepen: the `factor`, and the `depth` and `max_loss` that it left.
    - rule_out: `low` and `high`, and `passed` if the server ruled out days that were over.
    - resolve: `outcome`, `as_of` (a trade's seq, or None) and `paid_out`. A rough outcome is None,
      and lies from `low` to `high`. For those two, a joint market has `where`, as in a `Claim`.
    - void and unresolve: `paid_out`, which for an unresolve is minus what it took back.

    `by` is the id of the member who did it, and `held` whether they then held shares there. Both
    are None for the operator.
    """

    number: int
    at: datetime
    trades: int
    kind: Literal["close", "reopen", "edit", "deepen", "rule_out", "resolve", "void", "unresolve"]
    details: dict[str, Any] = field(hash=False)
    by: str | None = None
    held: bool | None = None

    @property
    def edits(self) -> list[Edit]:
        before = self.details.get("before", {})
        return [Edit(self.at, self.trades, f, was, self.details[f]) for f, was in before.items()]


@dataclass(frozen=True, slots=True)
class Edit:
    """A change to the `field` of a market, such as its title, its closes_at or a choice.

    `trades` counts those made before it. A closing time of None means that there was none. A
    change of judge names neither, since a member can be erased.
    """

    at: datetime
    trades: int
    field: str
    before: str | bool | date | tuple[str, ...] | None
    after: str | bool | date | tuple[str, ...] | None


@dataclass(frozen=True, slots=True)
class Imported:
    """What an import did, or with `dry_run` would do.

    Of the file's `orders`, some were `traded` now, at a total `cost`. The rest were `skipped`
    because their key had been traded before; `repeats` counts those whose key came earlier in the
    same file. `notes` says how the file was read, and points out what may be a mistake.
    """

    orders: int
    traded: int
    skipped: int
    cost: Decimal
    dry_run: bool
    repeats: int = 0
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Preview:
    """What a settlement would do now: how many `traders` it would pay or charge, and the net
    `amount` that they would get. It is `repeated` if it stands already, and would pay nothing more.
    `refunded` counts the trades that `as_of` leaves out.

    `overdrawn` has `(trader, amount)` for each account that it would leave with less than nothing
    available, worst first. The amount is what would be available, and so is negative. It counts
    what is freed by cancelling their limit orders.

    A deepening and a rule-out pay nobody. The first has the `max_loss` that it would leave.
    """

    traders: int
    amount: Decimal
    repeated: bool = False
    refunded: int = field(default=0, compare=False)
    overdrawn: tuple[tuple[str, Decimal], ...] = field(default=(), compare=False)
    max_loss: Decimal | None = None


@dataclass(frozen=True, slots=True)
class Progress:
    """How far a long call has got. Its `progress` function is given one now and then.

    `stage` is verifying or rebuilding, which count nodes; replaying, which counts trades; valuing
    or scoring, which count markets; or for an import, reading and then trading, which counts
    orders. `total` is None if it is not known. An import also gives each of its notes as a `note`,
    as soon as it has it.

    The function runs in the thread that does the work, maybe while the market is locked, so keep it
    quick. If it raises, the call stops, and nothing is written.
    """

    stage: Literal[
        "verifying", "rebuilding", "replaying", "valuing", "scoring", "reading", "trading"
    ]
    done: int
    total: int | None = None
    note: str = ""


Watcher: TypeAlias = Callable[[Progress], object]
