"""A market, and the report, as a page shows them."""

from __future__ import annotations

from treestore import Deal, MarketInfo, Report, Summary
from treestore.server.shapes import results
from treestore.team import AsyncActor, TeamMarket

_BINS = 60  # at most; round ones are often half as many
_LATEST = 12
_LINES_SEARCHED = 2 * _LATEST, 200, 1200  # for the latest deals, of which a bet makes many
_RANGES = [n / 10 for n in range(1, 10)]
_FROM_INFO = "status", "outcome", "closes_at", "trades", "deals", "traders"


async def at_a_glance(actor: AsyncActor, market: TeamMarket) -> results.Market:
    market = await actor.market(market)
    return _brief(market, await actor.info(market), await actor.summary(market, _BINS))


async def in_full(actor: AsyncActor, market: TeamMarket) -> results.MarketInFull:
    """Its deals have no names yet."""
    market = await actor.market(market)
    info, summary = await actor.info(market), await actor.summary(market, _BINS, whole=True)
    events = await actor.events(market)
    return results.MarketInFull.of(
        _brief(market, info, summary),
        details=market.details,
        events=len(events),
        whole_range=summary.whole_range,
        latest_events=events[: -_LATEST - 1 : -1],
        latest_deals=[*map(_in_brief, await _latest_deals(actor, market, info))],
    )


def report(found: Report) -> results.Report:
    has_ranges = any(score.rank is not None for score in found.scores)
    ranges = [found.coverage(chance) for chance in _RANGES if has_ranges]
    return results.Report.of(found, markets=len(found.scores), ranges=ranges)


def _brief(market: TeamMarket, info: MarketInfo, summary: Summary) -> results.Market:
    state = {name: getattr(info, name) for name in _FROM_INFO}
    return results.Market.of(market, outcomes=market.outcomes.as_dict(), forecast=summary, **state)


async def _latest_deals(actor: AsyncActor, market: TeamMarket, info: MarketInfo) -> list[Deal]:
    for lines in _LINES_SEARCHED:
        deals, after = list[Deal](), max(info.trades - lines, 0)
        while after < info.trades and (page := await actor.deals(market, after, lines)):
            deals, after = deals + page, page[-1].trades[-1].seq
        if len(deals) >= min(_LATEST, info.deals):
            break
    return deals[: -_LATEST - 1 : -1]


def _in_brief(deal: Deal) -> results.DealInBrief:
    first, count = deal.trades[0], len(deal.trades)
    leg = first if count == 1 else None
    return results.DealInBrief.of(first, name=None, trades=count, cost=deal.cost, leg=leg)
