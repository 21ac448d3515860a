"""A market's rows, as the records that callers get."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime
from itertools import groupby
from typing import Any, get_args

from treestore.errors import InvalidInput
from treestore.operations.stored import StoredMarket
from treestore.payoffs import Payoff, from_ticks
from treestore.pricing.joint.holdings import held_on
from treestore.pricing.joint.slices import Slice
from treestore.pricing.legs import as_deal
from treestore.records import Deal, Event, LimitOrder, Payout, Position, Progress, Trade, Watcher
from treestore.storage.tables import events, limit_orders, positions, settlements, trades
from treestore.storage.tables.events import EventRow
from treestore.storage.tables.trades import TradeRow
from treestore.units.grid import Grid
from treestore.units.kinds.joint import JointGrid
from treestore.units.messages import shown
from treestore.units.money import from_micro
from treestore.units.names import clean_name
from treestore.units.numbers import read_seq, whole
from treestore.units.resting import OrderStatus, Resting
from treestore.units.times import from_epoch


def as_trade(grid: Grid, row: TradeRow) -> Trade:
    seq, trader, low, high, shares, cost, fee, before, after, deal, key, _, at, order, _, again = (
        row
    )
    ends = grid.span(low, high)
    amounts = from_micro(shares), from_micro(cost), from_micro(fee)
    return Trade(seq, trader, *ends, *amounts, before, after, key, at, again, deal or seq, order)


def as_limit_order(grid: Grid, row: Resting) -> LimitOrder:
    return LimitOrder(
        *(row.id, row.trader, *grid.span(row.low, row.high)),
        *(from_micro(row.shares_micro), from_micro(row.filled_micro), from_micro(row.limit_micro)),
        status=row.status,
        expires_at=None if row.expires_us is None else from_epoch(row.expires_us),
        key=row.key,
        at=from_epoch(row.at_us),
    )


def deal_of(grid: Grid, rows: Sequence[TradeRow], repeated: bool = False) -> Deal:
    cost, fee = sum(row.cost_micro for row in rows), sum(row.fee_micro for row in rows)
    made = [as_trade(grid, row) for row in rows]
    refund = rows[-1].shares_micro if rows and rows[-1].request == trades.REFUND else 0
    return as_deal(grid, [row.leg for row in rows], cost, fee, made, repeated, refund)


def log(market: StoredMarket, after: object, trader: object) -> Iterator[Trade]:
    rows = trades.log(market.db, market.row, read_seq(after), read_filter(trader))
    return (as_trade(market.definition.grid, row) for row in rows)


def deals(market: StoredMarket, after: object, trader: object) -> Iterator[Deal]:
    rows = trades.log(market.db, market.row, seen := read_seq(after), read_filter(trader))
    orders = groupby(rows, lambda row: row.deal or row.seq)
    return (deal_of(market.definition.grid, [*lines]) for first, lines in orders if first > seen)


def orders(
    market: StoredMarket, trader: object, status: str | None, after: object
) -> Iterator[LimitOrder]:
    if status is not None and status not in (statuses := get_args(OrderStatus)):
        raise InvalidInput(f"status must be one of {', '.join(statuses)}, not {shown(status)}")
    rows = limit_orders.listed(market.db, market.row, read_filter(trader), status, read_seq(after))
    return (as_limit_order(market.definition.grid, row) for row in rows)


def held(market: StoredMarket, trader: object) -> Iterator[Position]:
    rows = positions.positions(market.db, market.row, read_filter(trader))
    span = market.definition.grid.span
    return (
        Position(name, *span(low, high), from_micro(shares), from_micro(paid))
        for name, low, high, shares, paid in rows
    )


def payoff(market: StoredMarket, trader: object) -> Payoff:
    legs = market.db.ask(positions.of_one(market.row, clean_name(trader, "trader")))
    return from_ticks(market.definition.grid, legs)


def payoff_on(market: StoredMarket, view: Slice, trader: object) -> Payoff:
    legs = market.db.ask(positions.of_one(market.row, clean_name(trader, "trader")))
    return from_ticks(view.own_grid, held_on(view, legs).along)


def payouts(market: StoredMarket, trader: object, event: object) -> Iterator[Payout]:
    only = read_filter(trader)

    def paid() -> Iterator[Payout]:  # like every stream, it asks nothing until it is read
        number = None if event is None else settlement_of(market, event)
        for name, amount in settlements.payouts(market.db, market.row, only, number):
            yield Payout(name, from_micro(amount))

    return paid()


def read_filter(trader: object) -> str | None:
    return None if trader is None else clean_name(trader, "trader")


def quietly(_: Progress) -> None:
    """The watcher of work that nobody watches."""


def read_watcher(progress: Watcher | None) -> Watcher:
    if progress is not None and not callable(progress):
        raise InvalidInput(f"progress must be a function, not {shown(progress)}")
    return progress or quietly


_FIRST_EDITS = "name", "title", "details", "tags", "opens_at", "closes_at"
_STORED: dict[str, Callable[[Any], object]] = {
    "tags": tuple,
    "period": date.fromisoformat,
    "opens_at": datetime.fromisoformat,
    "closes_at": datetime.fromisoformat,
}


def event_log(market: StoredMarket, after: object) -> Iterator[Event]:
    rows = events.log(market.db, market.row, read_seq(after))
    return (as_event(market.definition.grid, row) for row in rows)


def settlement_of(market: StoredMarket, event: object) -> int:
    number = whole(event, "event", 1, 2**31 - 2)
    found = market.db.ask(events.span(market.row, number, 1))
    if not found or found[0].settlement is None:
        fault = f"is a {found[0].kind}" if found else "has not happened"
        raise InvalidInput(
            f"event {number} of market {market.row.name!r} {fault}; "
            "give the number of a resolve, a void or an unresolve"
        )
    return found[0].settlement


def as_event(grid: Grid, row: EventRow) -> Event:
    stored, details = row.details, dict[str, Any]()
    if "before" in stored:
        fields = sorted(stored["before"], key=lambda field: (*_FIRST_EDITS, field).index(field))
        details |= {**_settings(stored, fields), "before": _settings(stored["before"], fields)}
    if row.kind == "deepen":
        details |= {"factor": stored["factor"], "depth": stored["depth"]}
        details["max_loss"] = from_micro(stored["max_loss_micro"])
    if row.kind == "resolve":
        details |= {"outcome": row.outcome and grid.stored_outcome(row.outcome), "as_of": row.as_of}
    if isinstance(grid, JointGrid) and "runs" in stored:
        details["where"] = grid.where(grid.bounds(stored["runs"]))
    elif "low" in stored:
        details["low"], details["high"] = grid.span(stored["low"], stored["high"])
    if row.settlement is not None:
        details["paid_out"] = from_micro(row.paid_out_micro)
    if stored.get("passed"):
        details["passed"] = True
    return Event(row.number, row.at, row.trades, row.kind, details, row.by, stored.get("held"))


def _settings(stored: dict[str, Any], fields: list[str]) -> dict[str, Any]:
    """A plan stays text, since it may be from before the market was on what it now is."""

    def read(field: str, value: Any) -> Any:
        return value if value is None or field not in _STORED else _STORED[field](value)

    return {field: read(field, stored[field]) for field in fields}
