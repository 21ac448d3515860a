"""Refuse what a route would otherwise ignore in its query, and so answer another question."""

from __future__ import annotations

from functools import lru_cache

from fastapi import FastAPI, Request

from treestore import InvalidInput


async def require_known_query(request: Request) -> None:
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
