"""How a market was settled, and what a member holds in it, with what was refunded set apart."""

from __future__ import annotations

from dataclasses import replace
from itertools import accumulate, islice, pairwise

from treestore.market import Market
from treestore.operations.lifecycle import settling
from treestore.payoffs import from_ticks, to_ticks
from treestore.pricing.joint.holdings import held_on
from treestore.pricing.joint.slices import Slice
from treestore.records import Standing
from treestore.storage.driver.queries import Query
from treestore.storage.tables import markets, settlements, trades
from treestore.storage.transaction import Transaction
from treestore.team.results import Holdings, Settlement
from treestore.units.chances import CERTAIN, Chances, one_tick, possible
from treestore.units.grid import Grid
from treestore.units.kinds.joint import JointGrid
from treestore.units.money import from_micro
from treestore.units.steps import TickLeg

MOST_REFUNDS_LISTED = 100


def settlement(market: Market) -> Settlement | None:
    with market._stored.db.snapshot() as tx:
        if (paid := _current_settlement(tx, market)) is None:
            return None
        row, as_of = market._stored.row, paid.as_of
        later = [] if as_of is None else tx.ask(trades.span(row, as_of + 1, 1))
    found = Settlement(as_of, later[0].at if later else None)
    if isinstance(grid := market._grid, JointGrid) and paid.kind == "resolve":
        runs = possible(paid.chances or one_tick(paid.tick or 0), grid.ticks)
        return replace(found, where=grid.where(grid.bounds(run[:2] for run in runs), (0, 1)))
    return _roughly(found, grid, paid.chances) if paid.chances else found


def _current_settlement(tx: Transaction, market: Market) -> settlements.Settlement | None:
    now = tx.ask(markets.summary(market._stored.row))
    return settling.current_settlement(tx, market._stored, now)


def _roughly(found: Settlement, grid: Grid, chances: Chances) -> Settlement:
    runs = possible(chances, grid.ticks)
    low, high = grid.span(runs[0][0], runs[-1][1])
    found = replace(found, low=low, high=high)
    if not grid.has_order:
        paid = {str(grid.value(t)): each / CERTAIN for a, b, each in runs for t in range(a, b)}
        return replace(found, choices=paid)
    if len({each for *_, each in runs}) == 1 and all(x[1] == y[0] for x, y in pairwise(runs)):
        return found
    sums = accumulate(each * (b - a) for a, b, each in runs)
    (_, end, each), total = next(p for p in zip(runs, sums, strict=True) if 2 * p[1] >= CERTAIN)
    return replace(found, median=grid.value(end - 1 - (total - CERTAIN // 2) // each))


def holdings(market: Market, trader: str, view: Slice | None) -> Holdings:
    whole = _holdings(market, trader)
    return _on_view(whole, view) if view else whole


def _on_view(whole: Holdings, view: Slice) -> Holdings:
    grid, own, standing = view.grid, view.own_grid, whole.standing
    now, counted = (held_on(view, to_ticks(grid, each)) for each in (whole.payoff, whole.counted))
    runs = {grid.interval(each.low, each.high): each for each in whole.positions}
    sellable = [
        replace(each, **dict(zip(("low", "high"), own.span(low, high), strict=True)))
        for run, each in runs.items()
        for low, high, _ in view.along([(*run, 1)])
        if (low, high) != view.all and runs.keys() >= {*view.runs(low, high)}
    ]
    base = from_micro(counted.base)
    return replace(
        whole,
        standing=replace(standing, paid=standing.paid - base, value=standing.value - base),
        payoff=from_ticks(own, now.along),
        positions=sellable,
        counted=from_ticks(own, counted.along),
    )


def _holdings(market: Market, trader: str) -> Holdings:
    stored, zero = market._stored, from_micro(0)
    [standing] = list(market.standings(trader)) or [Standing(market.name, trader, zero, zero, zero)]
    exact = [] if market.netted else [each for each in market.positions(trader) if each.shares]
    payoff = market.payoff(trader)
    with stored.db.snapshot() as tx:
        paid = _current_settlement(tx, market)
        last = None if paid is None else 0 if paid.kind == "void" else paid.as_of
        if last is None:
            return Holdings(standing, payoff, exact, payoff, zero, [])
        counted, refund = tx.ask(_split(market.id, trader, last))
    refunded = [*islice(market.deals(last, trader), MOST_REFUNDS_LISTED)]
    counts = from_ticks(market._grid, counted)
    return Holdings(standing, payoff, exact, counts, from_micro(refund), refunded)


def _split(market_id: int, trader: str, last: int) -> Query[tuple[list[TickLeg], int]]:
    """What they held after the trade `last`, and what they have paid since."""
    sql = """SELECT low::text, high::text, sum(shares_micro * (seq <= %(last)s)::int)::text,
                    sum(cost_micro * (seq > %(last)s)::int)::text
             FROM treestore.trade WHERE market_id = %(market)s AND trader = %(trader)s
             GROUP BY low, high"""
    return Query(
        sql,
        {"market": market_id, "trader": trader, "last": last},
        lambda rows: (
            [(int(low), int(high), int(shares)) for low, high, shares, _ in rows],
            sum(int(row[3]) for row in rows),
        ),
    )
