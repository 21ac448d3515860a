"""Series, as a page shows them: each period is a market at a glance."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress

from treestore import NotFound
from treestore.server.context import RequestContext
from treestore.server.shapes import batches, results
from treestore.team import Listed, TeamMarket, Version


def folded(found: Iterable[Listed]) -> list[Listed]:
    """The first market of each series stands for the rest."""
    firsts: dict[object, Listed] = {}
    for each in found:
        firsts.setdefault(each.market.series or each.market.id, each)
    return [*firsts.values()]


async def at_a_glance(
    context: RequestContext, markets: Sequence[TeamMarket], versions: Mapping[int, Version]
) -> list[results.Market]:
    """One that has just been deleted or hidden is left out."""
    actor, reads, items = context.actor, context.services.reads, []
    for market in (each for each in markets if each.id in versions):
        with suppress(NotFound):
            items.append(
                await reads.at_a_glance(actor, market, versions[market.id], context.allowance)
            )
    return items


async def with_periods(
    context: RequestContext, names: Collection[str], most: int
) -> list[batches.Series]:
    actor, shown = context.actor, []
    async with context.allowance.costly():
        found = await actor.series(names)
        versions = await actor.versions([market.id for each in found for market in each.markets])
        only = found[0].name if len(found) == 1 else None
        held = {each.market.id for each in await actor.search(mine="held", series=only)}
    for series in found:
        markets = [each for each in series.markets if each.id in versions]
        statuses = [versions[each.id].status for each in markets]
        running = (at for at, status in enumerate(statuses) if status not in ("resolved", "void"))
        first = max(min(next(running, len(markets)) - most // 2, len(markets) - most), 0)
        periods = await at_a_glance(context, markets[first : first + most], versions)
        shown.append(
            batches.Series.of(
                series,
                count=len(markets),
                periods=[*map(_without_bins, periods)],
                statuses=Counter(statuses),
                held=[each.name for each in markets if each.id in held],
            )
        )
    return shown


def _without_bins(market: results.Market) -> results.Market:
    """A series is drawn from the quantiles, wherever there are any."""
    if market.forecast.median is None:
        return market
    return market.model_copy(update={"forecast": market.forecast.model_copy(update={"bins": []})})
