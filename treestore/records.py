"""The results that the library returns."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal


@dataclass(frozen=True, slots=True)
class Quote:
    """What a trade would do now. `cost` includes `fee`, and is negative when the trader is paid."""

    shares: Decimal
    cost: Decimal
    fee: Decimal
    price_before: float
    price_after: float


@dataclass(frozen=True, slots=True)
class Trade:
    """One line of a market's log. `seq` numbers the market's trades from 1, with no gaps.

    A sale has negative `shares` and `cost`. `cost` includes `fee`.
    """

    seq: int
    trader: str
    low: Decimal | date
    high: Decimal | date
    shares: Decimal
    cost: Decimal
    fee: Decimal
    price_before: float
    price_after: float
    key: str | None
    at: datetime


@dataclass(frozen=True, slots=True)
class Position:
    """A trader's shares of one exact interval. `paid` is what they cost, less any proceeds."""

    trader: str
    low: Decimal | date
    high: Decimal | date
    shares: Decimal
    paid: Decimal


@dataclass(frozen=True, slots=True)
class Bin:
    """An interval and its price."""

    low: Decimal | date
    high: Decimal | date
    price: float


@dataclass(frozen=True, slots=True)
class Payout:
    """What a settlement gives a trader. A negative amount is owed by the trader."""

    trader: str
    amount: Decimal


@dataclass(frozen=True, slots=True)
class Account:
    """A trader's money. `reserved` is held back to pay for short sales that may lose.

    The rest of the balance is `available`, to trade with or to withdraw.
    """

    balance: Decimal
    reserved: Decimal
    available: Decimal


@dataclass(frozen=True, slots=True)
class MarketInfo:
    """A market's state. `status` is open, closed, resolved or void.

    `collected` is the sum of the trades' costs, fees included, and `volume` counts the shares
    bought and sold. `at_risk` is the maker's loss if the worst outcome came now. Once the market
    is settled that is 0, and the maker's result is `collected - paid_out`.
    """

    status: str
    outcome: Decimal | date | None
    closes_at: datetime | None
    trades: int
    collected: Decimal
    fees: Decimal
    volume: Decimal
    at_risk: Decimal
    paid_out: Decimal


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
