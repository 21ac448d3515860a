"""A market's status: closing, reopening, settling, and undoing a settlement."""

from __future__ import annotations

from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import get_args

from treestore.errors import InvalidInput, MarketClosed
from treestore.operations.stored import StoredMarket, status_of
from treestore.operations.writing import patience
from treestore.records import MarketInfo, Preview
from treestore.storage.database import Span
from treestore.storage.driver.queries import Query
from treestore.storage.tables import edits, markets, positions, settlements
from treestore.storage.tables.markets import State, Summary
from treestore.storage.tables.settlements import Kind, Settlement
from treestore.storage.transaction import Transaction
from treestore.units.grid import Value
from treestore.units.messages import shown
from treestore.units.money import from_micro
from treestore.units.numbers import plain
from treestore.units.times import moment

SETTLED = ("resolved", "void")


def info(market: StoredMarket) -> MarketInfo:
    return info_from(market, market.db.ask(markets.summary(market.row)))


def close(market: StoredMarket) -> MarketInfo:
    def decide(tx: Transaction, now: Summary) -> list[Query[None]]:
        _refuse_if_settled(market, now)
        return [markets.set_status(market.row, "closed", now.state.closes_at)]

    return market.write(_change(market, decide))


def reopen(market: StoredMarket, closes_at: object) -> MarketInfo:
    wanted = read_deadline(closes_at)

    def decide(tx: Transaction, now: Summary) -> list[Query[None]]:
        _refuse_if_settled(market, now)
        return set_times(market, now.state, "open", _next_deadline(now.state, wanted))

    return market.write(_change(market, decide))


def set_times(
    market: StoredMarket, state: State, status: str, closes_at: datetime | None
) -> list[Query[None]]:
    """Write the status and the closing time, and keep the earlier time on record."""
    return [
        *edits.record(market.row, state, "closes_at", state.closes_at, closes_at),
        markets.set_status(market.row, status, closes_at),
    ]


def read_deadline(closes_at: object) -> datetime | None:
    return None if closes_at is None else moment(closes_at, "closes_at")


def require_future(state: State, closes_at: datetime | None) -> None:
    if closes_at is not None and closes_at <= state.now:
        raise InvalidInput(f"closes_at {closes_at.isoformat()} has passed; give a later time")


def settle(market: StoredMarket, kind: Kind, outcome: Value | None = None) -> MarketInfo:
    def decide(tx: Transaction, now: Summary) -> list[Query[None]]:
        settlement, funded = _plan(market, now, kind, outcome), market.definition.funded
        if settlement is None:
            return []
        return settlements.settle(market.row, settlement, funded, tx.patience_ms)

    traders = partial(positions.names, market=market.row)
    return patience.write(market, _change(market, decide), Span.LONG, traders, piecemeal=True)


def preview(market: StoredMarket, kind: Kind, outcome: object) -> Preview:
    if kind not in get_args(Kind):
        raise InvalidInput(f"a settlement is resolve, void or unresolve, not {shown(kind)}")
    if (kind == "resolve") == (outcome is None):
        raise InvalidInput("give an outcome to preview a resolve, and only then")
    value = None if outcome is None else market.definition.grid.outcome(outcome)
    with market.db.snapshot() as tx:
        settlement = _plan(market, tx.ask(markets.summary(market.row)), kind, value)
        traders, amount = (
            tx.ask(settlements.preview(market.row, settlement)) if settlement else (0, 0)
        )
    return Preview(traders, from_micro(amount), repeated=settlement is None)


def standing_settlement(market: StoredMarket, now: Summary) -> Settlement | None:
    if now.state.status not in SETTLED:
        return None
    outcome = _outcome(market, now)
    return _settlement(
        market, "void" if outcome is None else "resolve", now.state.settlement, outcome
    )


def _plan(
    market: StoredMarket, now: Summary, kind: Kind, outcome: Value | None
) -> Settlement | None:
    """The settlement to record, or None if it already stands."""
    settled = now.state.status in SETTLED
    if kind == "unresolve":
        if not settled:
            raise InvalidInput(
                f"market {market.row.name!r} is {status_of(now.state)}, "
                "so there is no settlement to reverse"
            )
    elif settled and outcome == _outcome(market, now):
        return None
    else:
        _refuse_if_settled(market, now)
    return _settlement(market, kind, now.state.settlement + 1, outcome)


def _settlement(market: StoredMarket, kind: Kind, number: int, outcome: Value | None) -> Settlement:
    settlement = Settlement(kind, number, market.definition.netted)
    if outcome is None:
        return settlement
    tick = market.definition.grid.winning_tick(outcome)
    return settlement._replace(outcome=plain(outcome), tick=tick)


def _change(
    market: StoredMarket, decide: Callable[[Transaction, Summary], list[Query[None]]]
) -> Callable[[Transaction], MarketInfo]:
    def work(tx: Transaction) -> MarketInfo:
        summary = markets.summary(market.row)
        tx.send(markets.lock(market.row, tx.wait_ms), summary)
        tx.send(*decide(tx, summary.result), summary)
        return info_from(market, summary.result)

    return work


def _next_deadline(state: State, wanted: datetime | None) -> datetime | None:
    require_future(state, wanted)
    kept = wanted or state.closes_at
    return kept if kept is not None and kept > state.now else None


def _refuse_if_settled(market: StoredMarket, now: Summary) -> None:
    if now.state.status in SETTLED:
        outcome = _outcome(market, now)
        how = "void" if outcome is None else f"resolved at {market.definition.grid.say(outcome)}"
        raise MarketClosed(f"market {market.row.name!r} is already {how}; unresolve it first")


def _outcome(market: StoredMarket, now: Summary) -> Value | None:
    return None if now.outcome is None else market.definition.grid.stored_outcome(now.outcome)


def info_from(market: StoredMarket, now: Summary) -> MarketInfo:
    at_risk = 0 if now.state.status in SETTLED else max(now.peak_micro - now.collected_micro, 0)
    return MarketInfo(
        status=status_of(now.state),
        outcome=_outcome(market, now),
        closes_at=now.state.closes_at,
        trades=now.state.trades,
        collected=from_micro(now.collected_micro),
        fees=from_micro(now.fees_micro),
        volume=from_micro(now.state.volume_micro),
        at_risk=from_micro(at_risk),
        paid_out=from_micro(now.paid_out_micro),
        deals=now.deals,
    )
