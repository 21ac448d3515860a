"""A market, and the report, as a page shows them. These block."""

from __future__ import annotations

from treestore import Conflict, Deal, Market, MarketInfo, Score
from treestore.charts import calibration, scales
from treestore.charts.bins import histogram
from treestore.operations.stored import Glance, StoredMarket
from treestore.outcomes import as_fields
from treestore.pricing import forecast
from treestore.pricing.definition import TreeSource
from treestore.server.shapes import results

_BINS = 60  # at most; round ones are often half as many
_LATEST = 12
_LINES_SEARCHED = 2 * _LATEST, 200, 1200  # for the latest deals, of which a bet makes many
_RANGES = [n / 10 for n in range(1, 10)]
_FROM_INFO = "status", "outcome", "closes_at", "trades", "deals", "traders"


def at_a_glance(market: Market, stored: StoredMarket) -> results.Market:
    return _summary(market, market.info(), _charted(stored, whole=False))


def in_full(market: Market, stored: StoredMarket) -> results.MarketInFull:
    """Its deals have no names yet."""
    info, charted, events = market.info(), _charted(stored, whole=True), list(market.events())
    return results.MarketInFull.of(
        _summary(market, info, charted),
        details=market.details,
        events=len(events),
        whole_range=charted.get("whole_range", []),
        latest_events=events[: -_LATEST - 1 : -1],
        latest_deals=[_in_brief(deal) for deal in _latest_deals(market, info)],
    )


def report(scores: list[Score]) -> results.Report:
    ordered = calibration.ordered(scores)
    return results.Report.of(
        None,
        markets=len(scores),
        ranges=[calibration.coverage(ordered, chance) for chance in _RANGES if ordered],
        improvement=calibration.improvement(scores) if scores else None,
        scores=scores,
        choices=calibration.confidence(scores),
    )


def _summary(market: Market, info: MarketInfo, charted: object) -> results.Market:
    state = {name: getattr(info, name) for name in _FROM_INFO}
    return results.Market.of(market, outcomes=as_fields(market.outcomes), forecast=charted, **state)


def _charted(stored: StoredMarket, whole: bool) -> dict[str, object]:
    """From one state of the market, unless a trade comes between two of its loads."""
    try:
        return _forecast(Glance(stored), whole)
    except Conflict:
        return _forecast(stored, whole)


def _forecast(prices: TreeSource, whole: bool) -> dict[str, object]:
    grid = prices.definition.grid
    if not grid.has_order:
        return {"bins": forecast.bins(prices, range(grid.ticks + 1))}
    log = scales.calls_for_log(prices)
    q10, median, q90 = map(grid.value, forecast.quantile_ticks(prices, forecast.QUANTILES))
    bins = forecast.bins(prices, histogram(prices, _BINS, log))
    wide = forecast.bins(prices, histogram(prices, _BINS, log, whole)) if whole else []
    return {"q10": q10, "median": median, "q90": q90, "bins": bins, "whole_range": wide}


def _latest_deals(market: Market, info: MarketInfo) -> list[Deal]:
    for lines in _LINES_SEARCHED:
        deals = list(market.deals(max(info.trades - lines, 0)))
        if len(deals) >= min(_LATEST, info.deals):
            break
    return deals[: -_LATEST - 1 : -1]


def _in_brief(deal: Deal) -> results.DealInBrief:
    first, count = deal.trades[0], len(deal.trades)
    leg = first if count == 1 else None
    return results.DealInBrief.of(first, name=None, trades=count, cost=deal.cost, leg=leg)
