"""Put the app together."""

from __future__ import annotations

import mimetypes
from functools import partial
from importlib.metadata import version
from typing import Any

from fastapi import Depends, FastAPI, Request, Response
from starlette.staticfiles import StaticFiles

from treestore import AsyncStore, InvalidInput
from treestore.server import problems
from treestore.server.auth import COOKIE, Auth, HostAuth, MemberAuth, TraderOf
from treestore.server.caching import SingleFlight
from treestore.server.chores import Chore, Chores
from treestore.server.context import Services, require_known_query
from treestore.server.live.feeds import Feeds
from treestore.server.matching_limits import MatchingLimits
from treestore.server.metrics import Metrics
from treestore.server.middleware import Guard
from treestore.server.reads import Reads
from treestore.server.routes import (
    account,
    batches,
    comments,
    inbox,
    markets,
    people,
    questions,
    reports,
    service,
    sessions,
    trading,
)
from treestore.server.routes.oidc import OpenId
from treestore.server.routes.oidc import router as oidc_router
from treestore.server.shapes.results import Problem
from treestore.team import AsyncTeam

NEWS_EVERY_S = 2
_REFUSED = {
    "description": "A refusal.",
    "content": {problems.MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}},
}


def create_app(
    store: AsyncStore, *, trader_of: TraderOf | None = None, oidc: OpenId | None = None
) -> FastAPI:
    """The API and the page, as an ASGI app that you can serve, or mount in your own.

    With `trader_of`, your own sign-in replaces members' links and tokens. It is given each request,
    and returns the trader's id, or None to refuse. It may be an `async def`. With `oidc`,
    members may also sign in with their company's account. The store stays yours to migrate and to
    close.
    """
    if not isinstance(store, AsyncStore):
        raise InvalidInput("create_app() takes a store from connect_async()")
    if trader_of and oidc:
        raise InvalidInput("give trader_of or oidc, and not both")
    return assemble(services_for(store, trader_of), oidc)


def services_for(
    store: AsyncStore, trader_of: TraderOf | None = None, public_url: str = ""
) -> Services:
    team = AsyncTeam(store)
    auth: Auth = MemberAuth(team, public_url) if trader_of is None else HostAuth(team, trader_of)
    # A ping reads little, from a table that every role may read. Several share one statement.
    reads, ping = Reads(), partial(SingleFlight().join, None, partial(store.account, "anyone"))
    chores = Chores(
        Chore("rule out the days that have passed", team.rule_out_past, 30),
        Chore("post notices", team.post_notices, NEWS_EVERY_S),
        Chore("send mail", partial(team.send_mail, links=trader_of is None), NEWS_EVERY_S),
        Chore("send to channels", team.send_to_channels, NEWS_EVERY_S),
    )
    parts = Feeds(reads), Metrics(), MatchingLimits(), chores
    return Services(auth, reads, *parts, ping, team.unsubscribe, team.has_mail, public_url)


class _App(FastAPI):
    def openapi(self) -> dict[str, Any]:
        """With what the guard does, of which the routes know nothing."""
        document = super().openapi()
        document["security"] = [{"token": []}, {"session": []}]
        problem = Problem.model_json_schema(ref_template="#/components/schemas/{model}")
        document["components"]["schemas"] |= {**problem.pop("$defs"), "Problem": problem}
        document["components"]["securitySchemes"] = {
            "token": {"type": "http", "scheme": "bearer"},
            "session": {
                "type": "apiKey",
                "in": "cookie",
                "name": COOKIE,
                "description": "The name that `POST /session` gives it has a suffix for the site.",
            },
        }
        return document


def assemble(services: Services, provider: OpenId | None = None) -> FastAPI:
    app = _App(
        title="treestore",
        version=version("treestore"),
        description="Money, shares and outcomes are strings, so that no digit is lost.",
        openapi_url=None,
        redirect_slashes=False,
        lifespan=services.chores.lifespan,
        responses={"4XX": _REFUSED, "5XX": _REFUSED},
        generate_unique_id_function=lambda route: route.name,
        exception_handlers=dict.fromkeys(problems.EXPECTED, _refuse),
    )
    app.add_middleware(Guard, services=services)
    modules = batches, trading, markets, account, comments, inbox, reports, questions, people
    routers = [routes.router for routes in modules]
    if isinstance(services.auth, MemberAuth):
        routers.append(sessions.router(services.auth, provider is not None, services.has_mail))
        if provider:  # which may add anything to its query
            app.include_router(
                oidc_router(services.auth, provider, services.public_url), prefix="/api"
            )
    for router in routers:
        app.include_router(router, prefix="/api", dependencies=[Depends(require_known_query)])
    app.include_router(service.router(services))
    mimetypes.add_type("text/javascript", ".js")  # which Windows may have as plain text
    app.mount("/page", StaticFiles(directory=service.PAGE))
    return app


async def _refuse(request: Request, error: Exception) -> Response:
    return problems.answer(error)
