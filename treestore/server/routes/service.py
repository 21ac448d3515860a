"""The page, unsubscribing, and what the server says of itself."""

from __future__ import annotations

import asyncio
from pathlib import Path
from typing import Any
from urllib.parse import quote

from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse, PlainTextResponse, RedirectResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from treestore import Unavailable
from treestore.server.context import Services
from treestore.server.shapes.results import Health

PAGE = Path(__file__).parents[1] / "page"
_HEALTH_WAIT_S = 5


def router(services: Services) -> APIRouter:
    routes = APIRouter(tags=["the server"])

    @routes.api_route("/", methods=["GET", "HEAD"], include_in_schema=False)
    async def page() -> Response:
        return FileResponse(PAGE / "index.html")

    @routes.get("/healthz", openapi_extra={"security": []})
    async def health() -> Health:
        """Whether the server can reach its database."""
        try:
            await asyncio.wait_for(services.ping_database(), _HEALTH_WAIT_S)
        except TimeoutError:
            raise Unavailable(f"the database gave no answer in {_HEALTH_WAIT_S} s") from None
        return Health()

    @routes.get("/metrics", response_class=PlainTextResponse)
    async def metrics() -> Response:
        """This process's requests and streams, for Prometheus."""
        return Response(generate_latest(services.metrics.registry), media_type=CONTENT_TYPE_LATEST)

    @routes.post("/api/unsubscribe/{code}", status_code=204, openapi_extra={"security": []})
    async def unsubscribe(code: str) -> None:
        """Mail no more notices or digests to whoever was sent this link (RFC 8058)."""
        await services.unsubscribe(code)

    @routes.get("/api/unsubscribe/{code}", include_in_schema=False)
    async def offer_to_unsubscribe(code: str) -> Response:
        """A scanner may fetch it, so it only leads to a button."""
        return RedirectResponse(f"../../#/unsubscribe/{quote(code, safe='')}", 303)

    @routes.get("/api/openapi.json")
    async def document(request: Request) -> dict[str, Any]:
        """This document."""
        root = services.public_url or request.scope.get("root_path") or "/"
        return {**request.app.openapi(), "servers": [{"url": root}]}

    return routes
