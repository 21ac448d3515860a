"""What a route is handed: who is asking, what they may still ask, and the app's shared parts."""

from __future__ import annotations

import hashlib
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass
from typing import Annotated, NamedTuple
from urllib.parse import unquote

from fastapi import Depends, Path, Query, Request

from treestore import AsyncMarket, AsyncStore, Deal, LimitOrder, Trade
from treestore.aio.inside import id_of
from treestore.operations.metering import Timed
from treestore.server.doors import Door, Visitor
from treestore.server.limits import MOST_ITEMS, Allowance
from treestore.server.live.feeds import Feeds
from treestore.server.matching_limits import Call, MatchingLimits
from treestore.server.metrics import Metrics
from treestore.server.reads import Reads
from treestore.server.shapes import results

VISIT = "treestore.visit"
KEY_PATTERN = "^[!-~]([ -~]{0,126}[!-~])?$"


@dataclass(frozen=True)
class Services:
    store: AsyncStore
    door: Door
    reads: Reads
    feeds: Feeds
    metrics: Metrics
    matching: MatchingLimits
    public_url: str  # empty unless an operator gave one


class Visit(NamedTuple):
    services: Services
    who: Visitor
    allowance: Allowance

    def matching(self, market: AsyncMarket, call: Call) -> AbstractAsyncContextManager[Timed]:
        """Around whatever may meet limit orders."""
        return self.services.matching.metered(id_of(market), self.who.trader, call)

    def stored_key(self, key: str) -> str:
        """A market's keys are common to its traders, so each gets a part of them. It is by a hash,
        which a rename changes along with the name."""
        return f"{hashlib.sha256(self.who.trader.encode()).hexdigest()[:20]}:{key}"

    def own_key(self, stored: str | None) -> str | None:
        """As the member gave it. None if it was not theirs, as an operator's is not."""
        prefix = self.stored_key("")
        return stored.removeprefix(prefix) if stored and stored.startswith(prefix) else None

    def trade(self, made: Trade, name: str | None) -> results.Trade:
        """As this member may see it."""
        key = self.own_key(made.key) if made.trader == self.who.trader else None
        return results.Trade.of(made, name=name, key=key)

    def limit_order(self, theirs: LimitOrder) -> results.LimitOrder:
        return results.LimitOrder.of(theirs, key=self.own_key(theirs.key))

    def deal(self, made: Deal, name: str | None) -> results.Deal:
        trades = [self.trade(each, name) for each in made.trades]
        return results.Deal.of(made, trades=trades)


async def visiting(request: Request) -> Visit:
    visit: Visit = request.scope[VISIT]
    return visit


async def named_market(
    request: Request, name: Annotated[str, Path(description="The market's name.")]
) -> AsyncMarket:
    return await (await visiting(request)).services.reads.market(unquote(name))


Visiting = Annotated[Visit, Depends(visiting)]
NamedMarket = Annotated[AsyncMarket, Depends(named_market)]
After = Annotated[int, Query(ge=0, lt=2**53, description="The `next` of the page before.")]
AfterName = Annotated[str, Query(max_length=200, description="The `next` of the page before.")]
Limit = Annotated[int, Query(ge=1, le=MOST_ITEMS, description="The most items in a page.")]
