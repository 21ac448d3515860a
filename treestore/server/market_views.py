"""A market, and the report, as a page shows them."""

from __future__ import annotations

import asyncio
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from treestore import Deal, Event, InvalidInput, MarketInfo, Report, Summary
from treestore.server import markdown
from treestore.server.shapes import reports, results
from treestore.team import AsyncActor, TeamMarket

_BINS = 60  # at most; round ones are often half as many
_LATEST = 12
_LINES_SEARCHED = 2 * _LATEST, 200, 1200, 4000  # for the latest deals, of which a bet makes many
_RANGES = [n / 10 for n in range(1, 10)]
_FROM_INFO = "status", "outcome", "opens_at", "closes_at", "trades", "deals", "traders"


async def at_a_glance(actor: AsyncActor, market: TeamMarket) -> results.Market:
    brief, *_ = await _brief(actor, await actor.market(market), whole=False)
    return brief


async def in_full(actor: AsyncActor, market: TeamMarket) -> results.MarketInFull:
    """It has no people's names yet."""
    market = await actor.market(market)
    brief, summary, info = await _brief(actor, market, whole=True)
    events, deals = await actor.events(market), await _latest_deals(actor, market, brief)
    as_of = brief.settlement.as_of if brief.settlement else None
    counted = [each for each in events if as_of is None or each.trades < as_of]
    return results.MarketInFull.of(
        brief,
        details=market.details,
        events=len(events),
        whole_range=summary.whole_range,
        latest_events=[results.Event.of(e, name=None) for e in _newest_first(events)[:_LATEST]],
        latest_deals=[results.DealInBrief.by(None, deal, market) for deal in deals],
        ruled_out=[
            each.details
            for each in _newest_first(counted)[::-1]
            if each.kind == "rule_out" and "low" in each.details
        ],
        judge_name=None,
        markup=await asyncio.to_thread(markdown.parse, market.details),
        max_loss=info.max_loss,
    )


def _newest_first(events: list[Event]) -> list[Event]:
    """Of the days that have passed, only the last, which takes in the rest."""
    earlier = {each.number for each in events if "passed" in each.details}
    earlier.discard(max(earlier, default=0))
    return [each for each in reversed(events) if each.number not in earlier]


def report(found: Report, markets: Iterable[TeamMarket]) -> reports.Report:
    """Of those of the `markets` that it has."""
    by_name = {market.name: market for market in markets}
    scores = [
        reports.Score.of(each, title=market.title, unit=_unit(market))
        for each in found.scores
        if (market := by_name.get(each.market))
    ]
    has_ranges = any(score.rank is not None for score in scores)
    units, plans = {score.series: score.unit for score in scores}, found.plans
    series = (
        [reports.SeriesErrors.of(s, unit=units.get(s.series, "")) for s in plans.series]
        if plans
        else []
    )
    return reports.Report.of(
        found,
        markets=len(scores),
        ranges=[found.coverage(chance) for chance in _RANGES if has_ranges],
        scores=scores,
        plans=plans and reports.Plans.of(plans, series=series),
        left_out=len(by_name) - len(scores),
    )


def _unit(market: TeamMarket) -> str:
    own: str = getattr(market.outcomes, "unit", "")
    return {"dates": "days", "times": "seconds"}.get(market.outcomes.kind, own)


async def _brief(
    actor: AsyncActor, market: TeamMarket, whole: bool
) -> tuple[results.Market, Summary, MarketInfo]:
    """Its forecast is the last that counted."""
    info = await actor.info(market)
    settled = await actor.settlement(market) if info.status in ("resolved", "void") else None
    summary = None
    if settled and settled.as_of is not None:
        with suppress(InvalidInput):  # it is too large to replay
            summary = await actor.summary(market, _BINS, at=settled.as_of, whole=whole)
    summary = summary or await actor.summary(market, _BINS, whole=whole)
    state = {name: getattr(info, name) for name in _FROM_INFO}
    values = info.outcome if isinstance(info.outcome, dict) else {}
    state["settlement"] = settled and results.Settlement.of(settled, values=values)
    state["forecast"] = replace(summary, whole_range=[], grid=summary.grid if whole else None)
    state["outcomes"] = market.outcomes.as_dict()
    return (
        results.Market.of(market, **state, opened_at=await actor.opened_at(market)),
        summary,
        info,
    )


async def _latest_deals(actor: AsyncActor, market: TeamMarket, info: results.Market) -> list[Deal]:
    for lines in _LINES_SEARCHED[: None if info.outcomes.axes else -1]:
        deals, after = list[Deal](), max(info.trades - lines, 0)
        while after < info.trades and (page := await actor.deals(market, after, lines)):
            deals, after = deals + page, page[-1].trades[-1].seq
        if len(deals) >= min(_LATEST, info.deals):
            break
    return deals[: -_LATEST - 1 : -1]
