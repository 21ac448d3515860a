"""A market's status and totals, and what every change to them shares."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from datetime import datetime
from typing import NamedTuple

from treestore.errors import InvalidInput, KeyReused, MarketClosed
from treestore.operations.stored import StoredMarket, status_of
from treestore.records import MarketInfo
from treestore.storage.driver.queries import Query
from treestore.storage.tables import events, markets, positions, steps
from treestore.storage.tables.markets import State, Summary
from treestore.storage.transaction import Transaction
from treestore.units.grid import Value
from treestore.units.money import from_micro
from treestore.units.steps import flatten
from treestore.units.times import moment

SETTLED = ("resolved", "void")


def info(market: StoredMarket) -> MarketInfo:
    return market.db.read(lambda tx: _info(tx, market))


def differences(before: Mapping[str, object], wanted: Mapping[str, object]) -> dict[str, object]:
    """As an event has them: the fields that change, and under "before", what they were."""
    changed = {field: value for field, value in wanted.items() if value != before[field]}
    return changed and {**changed, "before": {field: before[field] for field in changed}}


def read_deadline(closes_at: object) -> datetime | None:
    return None if closes_at is None else moment(closes_at, "closes_at")


class Hours(NamedTuple):
    """When a market takes trades."""

    opens_at: datetime | None
    closes_at: datetime | None

    @classmethod
    def read(cls, opens_at: object, closes_at: object) -> Hours:
        opens, closes = read_opening(opens_at), read_deadline(closes_at)
        if opens and closes and opens >= closes:
            raise InvalidInput(
                f"it would open at {opens.isoformat()}, and close at {closes.isoformat()}; "
                "make it close after it opens",
                reason="closes_first",
            )
        return cls(opens, closes)


def read_opening(opens_at: object) -> datetime | None:
    return None if opens_at is None else moment(opens_at, "opens_at")


def require_future(state: State, when: datetime | None, what: str) -> None:
    if when is not None and when <= state.now:
        raise InvalidInput(
            f"{what} {when.isoformat()} has passed; give a later time", reason="time_passed"
        )


def require_scheduled(market: StoredMarket, state: State, so: str) -> None:
    if state.status != "scheduled":
        raise InvalidInput(
            f"market {market.row.name!r} is {status_of(state)}, and not scheduled, so {so}",
            reason="opened",
        )


def change(
    market: StoredMarket, decide: Callable[[Transaction, Summary], list[Query[None]]]
) -> Callable[[Transaction], MarketInfo]:
    """A write that locks the market, and then sends what is decided."""

    def work(tx: Transaction) -> MarketInfo:
        summary = markets.summary(market.row)
        tx.send(markets.lock(market.row, tx.wait_ms), summary)
        return _info(tx, market, *(() if is_repeat(tx, market) else decide(tx, summary.result)))

    return work


def is_repeat(tx: Transaction, market: StoredMarket) -> bool:
    if not (by := market.by) or by.key is None:
        return False
    if (first := tx.ask(events.request_of(market.row, by.trader, by.key))) not in (
        None,
        by.request,
    ):
        raise KeyReused(f"key {by.key!r} was used for something else here; use a new one")
    return first is not None


def record(
    tx: Transaction,
    market: StoredMarket,
    state: State,
    kind: str,
    details: Mapping[str, object],
    settlement: int | None = None,
) -> list[Query[None]]:
    """The statements that add an event to a market that is locked."""
    if by := market.by:
        held = any(
            shares for *_, shares in flatten(tx.ask(positions.of_one(market.row, by.trader)))
        )
        keyed = {} if by.key is None else {"own_key": by.key, "request": by.request}
        details = {**details, **keyed, "held": held}
    return events.record(market.row, state, kind, details, settlement, by and by.trader)


def refuse_if_settled(market: StoredMarket, now: Summary) -> None:
    if (how := now.state.status) in SETTLED:
        if (outcome := outcome_of(market, now)) is not None:
            how += f" at {market.definition.grid.say(outcome)}"
        how += f", as of trade {now.as_of}" * (now.as_of is not None)
        raise MarketClosed(
            f"market {market.row.name!r} is already {how}; unresolve it first",
            reason=now.state.status,
        )


def outcome_of(market: StoredMarket, now: Summary) -> Value | None:
    return None if now.outcome is None else market.definition.grid.stored_outcome(now.outcome)


def max_loss_micro(market: StoredMarket, now: Summary) -> int:
    return market.definition.max_loss_micro + now.added_loss_micro


def info_from(tx: Transaction, market: StoredMarket, now: Summary, traders: int) -> MarketInfo:
    return MarketInfo(
        status=status_of(now.state),
        outcome=outcome_of(market, now),
        closes_at=now.state.closes_at,
        trades=now.state.trades,
        collected=from_micro(now.collected_micro),
        fees=from_micro(now.fees_micro),
        volume=from_micro(now.state.volume_micro),
        at_risk=from_micro(0 if now.state.status in SETTLED else _at_risk(tx, market, now)),
        paid_out=from_micro(now.paid_out_micro),
        deals=now.deals,
        max_loss=from_micro(max_loss_micro(market, now)),
        depth=now.terms.depth,
        traders=traders,
        opens_at=now.opens_at,
    )


def _info(tx: Transaction, market: StoredMarket, *first: Query[None]) -> MarketInfo:
    summary, traders = markets.summary(market.row), positions.count_traders(market.row)
    tx.send(*first, summary, traders)
    return info_from(tx, market, summary.result, traders.result)


def _at_risk(tx: Transaction, market: StoredMarket, now: Summary) -> int:
    most = now.peak_micro
    if now.terms.depth > 1:  # then the tree has shares that nobody holds
        held = steps.of_positions(market.row, market.definition.grid.ticks, now.terms.ruled_out)
        _, most = tx.ask(held.extremes())
    return max(most - now.collected_micro, 0)
