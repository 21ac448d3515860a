"""Results. Most are read from the library's records, and have their names."""

from __future__ import annotations

from datetime import date
from decimal import Decimal
from typing import Annotated, Any, Generic, Literal, Self, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

import treestore
from treestore.team import TeamMarket

T = TypeVar("T")

Status = Literal["scheduled", "open", "closed", "resolved", "void"]
OrderStatus = Literal["open", "filled", "cancelled", "expired"]


def _in_full(value: object) -> str:
    if isinstance(value, date):
        return value.isoformat()
    return f"{value:f}" if isinstance(value, Decimal) else str(value)


# Money, shares, an outcome or a time, in full. A JSON number would lose digits.
Exact = Annotated[str, BeforeValidator(_in_full)]


# Null for another's trade in an anonymous market.
Trader = Annotated[str | None, BeforeValidator(lambda trader: trader or None)]
Tag = Literal["p", "br", "em", "strong", "code", "a", "ul", "ol", "li", "blockquote", "h3"]


def _as_intervals(where: dict[str, Any]) -> dict[str, Any]:
    """An axis's `(low, high)`, unless it has been read already."""
    return {
        axis: dict(zip(("low", "high"), ends, strict=True)) if isinstance(ends, tuple) else ends
        for axis, ends in where.items()
    }


def _as_details(details: dict[str, Any]) -> Any:
    where = {"where": _as_intervals(details["where"])} if "where" in details else {}
    return _as_json(details | where)


def _as_json(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _as_json(each) for name, each in value.items()}
    return value if value is None or isinstance(value, int | tuple | list) else _in_full(value)


class Result(BaseModel):
    model_config = ConfigDict(
        from_attributes=True, json_schema_serialization_defaults_required=True
    )

    @classmethod
    def of(cls, record: object, **more: object) -> Self:
        """From a record's fields, with `more` in place of some."""
        taken = {name: getattr(record, name) for name in cls.model_fields if name not in more}
        return cls.model_validate(taken | more)


class Fault(BaseModel):
    where: str = Field(description="A line of a sheet, or a market's name.")
    message: str


class Problem(BaseModel):
    """RFC 9457. `code` is the library's class, if it has one, and the rest are its figures."""

    type: str = "about:blank"
    title: str
    status: int
    code: str
    detail: str
    cost: Exact | None = None
    limit: Exact | None = None
    held: Exact | None = None
    available: Exact | None = None
    needed: Exact | None = None
    reason: str | None = Field(default=None, description="The cause, where a code has several.")
    as_of: int | None = None
    faults: list[Fault] | None = None


class Page(Result, Generic[T]):
    items: list[T]
    next: int | None = Field(
        default=None, description="Give it as `after` for more. Null at the end."
    )


class PageByName(Result, Generic[T]):
    items: list[T]
    next: str | None = Field(description="Give it as `after` for more. Null at the end.")


class Health(Result):
    status: Literal["ok"] = "ok"


class Price(Result):
    price: float


class Bin(Result):
    low: Exact | None
    high: Exact | None
    price: float


class Leg(Result):
    low: Exact | None
    high: Exact | None
    shares: Exact


class Interval(Result):
    low: Exact | None
    high: Exact | None


Where = Annotated[dict[str, Interval], BeforeValidator(_as_intervals)]


class Claim(Result):
    """What an order on a joint market is on: `shares` that pay `where` each axis that is named lies
    in its interval. Their cost comes back unless what is `given` happens. A payoff of any other
    shape has no `shares`."""

    shares: Exact | None
    where: Where
    given: Where


def claim_in(market: TeamMarket | None, order: Any) -> treestore.Claim | None:
    outcomes = market and market.outcomes
    return outcomes.claim(order) if isinstance(outcomes, treestore.Joint) else None


def claims_in(market: TeamMarket, payoff: treestore.Payoff) -> list[treestore.Claim]:
    outcomes = market.outcomes
    return outcomes.claims(payoff) if isinstance(outcomes, treestore.Joint) else []


class Quote(Result):
    shares: Exact
    cost: Exact
    fee: Exact
    price_before: float
    price_after: float


class Trade(Result):
    """Only its own trader is given the `key`. An erased member's `name` is null. So are both
    `trader` and `name`, for another's trade in an anonymous market."""

    seq: int
    trader: Trader
    name: str | None
    low: Exact | None
    high: Exact | None
    shares: Exact
    cost: Exact
    fee: Exact
    price_before: float
    price_after: float
    key: str | None
    at: Exact
    repeated: bool
    deal: int
    order: int | None


class LimitOrder(Result):
    id: int
    trader: str
    low: Exact | None
    high: Exact | None
    shares: Exact
    filled: Exact
    limit: Exact
    status: OrderStatus
    expires_at: Exact | None
    key: str | None
    at: Exact
    claim: Claim | None

    @classmethod
    def made_in(cls, market: TeamMarket | None, order: treestore.LimitOrder) -> Self:
        return cls.of(order, claim=claim_in(market, order))


class Payoff(Result):
    legs: list[Leg]


class Deal(Result):
    payoff: Payoff
    cost: Exact
    fee: Exact
    trades: list[Trade]
    repeated: bool
    expected: Exact | None
    along: Payoff | None = Field(description="With `on`, the payoff in that axis's terms.")
    refund: Exact = Field(description="What it pays if what was `given` does not happen.")
    claim: Claim | None
    claims: list[Claim] = Field(description="On a joint market, the payoff as rectangles.")

    @classmethod
    def by(cls, name: str | None, deal: treestore.Deal, market: TeamMarket) -> Self:
        trades = [Trade.of(each, name=name) for each in deal.trades]
        return cls.of(
            deal, trades=trades, claim=claim_in(market, deal), claims=claims_in(market, deal.payoff)
        )


class DealInBrief(Result):
    """One of several `trades` has no one interval, so its `leg` is null."""

    seq: int
    at: Exact
    trader: Trader
    name: str | None
    trades: int
    cost: Exact
    leg: Leg | None
    claim: Claim | None = Field(description="On a joint market, in place of the leg.")

    @classmethod
    def by(cls, name: str | None, deal: treestore.Deal, market: TeamMarket) -> Self:
        first, count, claim = deal.trades[0], len(deal.trades), claim_in(market, deal)
        leg = first if count == 1 and not claim else None
        return cls.of(first, name=name, trades=count, cost=deal.cost, leg=leg, claim=claim)


class Event(Result):
    """`by` is null for the operator. `held` says whether that member then held shares, and is null
    in an anonymous market."""

    number: int
    at: Exact
    trades: int
    kind: Literal["close", "reopen", "edit", "deepen", "rule_out", "resolve", "void", "unresolve"]
    details: Annotated[dict[str, Any], BeforeValidator(_as_details)]
    by: str | None
    name: str | None
    held: bool | None


class Snapshot(Result):
    seq: int
    at: Exact
    q10: Exact | None
    median: Exact | None
    q90: Exact | None
    price: float
    prices: dict[str, float]


class Profit(Result):
    paid: Exact
    value: Exact
    profit: Exact
    banked: Exact = Field(description="The part of the profit that no outcome can now undo.")
    at_risk: Exact = Field(description="The rest of it.")


class Standing(Profit):
    market: str
    trader: str
    name: str | None


class Rank(Profit):
    trader: str
    name: str | None
    markets: int


class Outcomes(Result):
    """A tick of time is in seconds. Numbers with none may have up to 30 decimal places."""

    kind: Literal["numbers", "dates", "times", "choices", "joint"]
    low: Exact | None = None
    high: Exact | None = None
    tick: Exact | None = None
    open_low: bool = False
    open_high: bool = False
    unit: str = ""
    names: list[str] = []
    axes: list[Axis] = []


class Axis(Outcomes):
    name: str


class PriceGrid(Result):
    """`prices[i][j]` is for bin i of the first of the `axes`, and bin j of the second."""

    axes: list[str]
    edges: list[list[Exact | None]] = Field(description="Rising, or on choices the names.")
    prices: list[list[float]]
    correlation: float | None


class Branch(Result):
    """A choice, and the other axis's forecast if it happens."""

    choice: str
    price: float
    forecast: Forecast | None


class Forecast(Result):
    """The bins are round, and finest where the outcome is likely. Choices have no quantiles.

    A joint market has only one for each of its `axes`, and then `branches`, or a `grid`. A list of
    markets leaves out the `grid` and the `whole_range`."""

    q10: Exact | None = None
    median: Exact | None = None
    q90: Exact | None = None
    bins: list[Bin]
    whole_range: list[Bin]
    axes: dict[str, Forecast]
    branches: list[Branch]
    grid: PriceGrid | None
    q25: Exact | None = None
    q75: Exact | None = None


class Settlement(Result):
    """Trades after `as_of` were refunded, the first of them made at `cut_off`, and the forecast is
    from before them. A rough outcome lies from `low` to `high`: evenly, or about a `median`, or on
    `choices` that each paid so much a share."""

    as_of: int | None
    cut_off: Exact | None
    low: Exact | None
    high: Exact | None
    median: Exact | None
    choices: dict[str, float]
    where: Where = Field(description="Where a joint market's outcome lies.")
    values: dict[str, Exact] = Field(description="A joint market's outcome, if it is exact.")


class Market(Result):
    name: str
    title: str
    tags: list[str]
    outcomes: Outcomes
    funded: bool
    netted: bool
    fee: Exact
    max_stake: Exact | None
    status: Status
    outcome: Exact | None
    closes_at: Exact | None
    trades: int
    deals: int
    traders: int
    forecast: Forecast
    settlement: Settlement | None
    opened_at: Exact
    group: str | None
    judge: str | None
    judge_trades: bool
    anonymous: bool
    rule_out_past: bool
    zone: str
    opens_at: Exact | None
    series: str | None
    period: Exact | None
    plan: Exact | None


class Markup(Result):
    """A piece of Markdown. A link's `href` is http, https or mailto."""

    tag: Tag
    href: str | None = None
    start: int | None = None
    children: list[Markup | str] = []


class MarketInFull(Market):
    details: str
    events: int = Field(description="How many there have been.")
    whole_range: list[Bin] = Field(description="Round bins from end to end. Empty on choices.")
    latest_events: list[Event] = Field(description="Newest first.")
    latest_deals: list[DealInBrief] = Field(description="Newest first.")
    ruled_out: list[Interval] = Field(description="They may overlap.")
    judge_name: str | None
    markup: list[Markup | str] = Field(description="The details, parsed.")
    max_loss: Exact
