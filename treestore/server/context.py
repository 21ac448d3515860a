"""What a route is handed: who is asking, what they may still ask, and the app's shared parts."""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Any, NamedTuple
from urllib.parse import unquote

from fastapi import Depends, FastAPI, Header, Path, Query, Request

from treestore import InvalidInput, Meter
from treestore.server.auth import Auth
from treestore.server.chores import Chores
from treestore.server.limits import MOST_ITEMS, Allowance
from treestore.server.live.feeds import Feeds
from treestore.server.matching_limits import Call, MatchingLimits
from treestore.server.metrics import Metrics, leave_uncounted
from treestore.server.reads import Reads
from treestore.team import AsyncActor, TeamMarket

CONTEXT = "treestore.context"


@dataclass(frozen=True)
class Services:
    auth: Auth
    reads: Reads
    feeds: Feeds
    metrics: Metrics
    matching: MatchingLimits
    chores: Chores
    ping_database: Callable[[], Awaitable[object]]
    unsubscribe: Callable[[str], Awaitable[None]]
    has_mail: bool
    public_url: str  # empty unless an operator gave one


class RequestContext(NamedTuple):
    services: Services
    actor: AsyncActor
    has_session: bool
    secret: str  # of the token or the session, if any
    allowance: Allowance

    def matching(self, market: TeamMarket, call: Call) -> AbstractAsyncContextManager[Meter]:
        """Around whatever may meet limit orders."""
        return self.services.matching.metered(market.id, self.actor.trader, call)


async def context_of(request: Request) -> RequestContext:
    context: RequestContext = request.scope[CONTEXT]
    return context


async def named_market(
    request: Request, name: Annotated[str, Path(description="The market's name.")]
) -> TeamMarket:
    context = await context_of(request)
    market = await context.services.reads.market(context.actor, unquote(name))
    leave_uncounted(request, market.group)
    return market


Context = Annotated[RequestContext, Depends(context_of)]
NamedMarket = Annotated[TeamMarket, Depends(named_market)]
After = Annotated[int, Query(ge=0, lt=2**53, description="The `next` of the page before.")]
AfterName = Annotated[str, Query(max_length=200, description="The `next` of the page before.")]
Limit = Annotated[int, Query(ge=1, le=MOST_ITEMS, description="The most items in a page.")]

_KEY = Header(
    alias="Idempotency-Key",
    pattern="^[!-~]([ -~]{0,126}[!-~])?$",
    description="Up to 128 ASCII characters of your own, such as a UUID. "
    "Sent again with the same key, a request gives its first result, and does nothing more.",
)
Key = Annotated[str, _KEY]
OptionalKey = Annotated[str | None, _KEY]
IsPreview = Annotated[bool, Query(description="Say what it would do, and change nothing.")]


async def require_known_query(request: Request) -> None:
    """Or a route would ignore part of its query, and so answer another question."""
    if not request.scope["query_string"]:
        return
    known = _parameters(request.app)[request.scope["endpoint"].__name__]
    for name in request.query_params:
        if name not in known:
            takes = f"takes only {', '.join(known)}" if known else "takes no query"
            raise InvalidInput(f"{name[:80]!r} is not known; this route {takes}")
        if len(set(request.query_params.getlist(name))) > 1:
            raise InvalidInput(f"{name} is given twice; give it once")


@lru_cache(maxsize=16)
def _parameters(app: FastAPI) -> dict[str, list[str]]:
    """By the name of each route's function."""
    return {
        route["operationId"]: [p["name"] for p in route.get("parameters", []) if p["in"] == "query"]
        for path in app.openapi()["paths"].values()
        for route in path.values()
    }


async def _view(
    on: Annotated[str | None, Query(description="An axis of a joint market.")] = None,
    given: Annotated[str | None, Query(description="A choice of the other axis.")] = None,
    given_low: Annotated[str | None, Query(description="Or the ends of a range of it.")] = None,
    given_high: str | None = None,
) -> dict[str, Any]:
    ends = None if given_low is None and given_high is None else (given_low, given_high)
    if ends and given is not None:
        raise InvalidInput("give given, or given_low and given_high, not both")
    terms = {"on": on, "given": ends or given}
    return {name: value for name, value in terms.items() if value is not None}


View = Annotated[dict[str, Any], Depends(_view)]
