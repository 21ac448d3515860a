"""A shorter way to the routes that come in crowds."""

from __future__ import annotations

import re
from collections.abc import Callable, Coroutine
from typing import Any, get_type_hints

from fastapi import Request, Response
from fastapi.routing import APIRoute
from pydantic import ValidationError

from treestore.server.visits import KEY_PATTERN, named_market, visiting

_is_key = re.compile(KEY_PATTERN).fullmatch


class OrderRoute(APIRoute):
    """For an endpoint of `(visit, market, key, order)`. FastAPI's way of finding those takes a
    third as long as all the rest of an order. So it only documents them, and refuses bad ones."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        usual, shape = super().get_route_handler(), get_type_hints(self.endpoint)["order"]

        async def handle(request: Request) -> Response:
            key = request.headers.get("idempotency-key", "")
            is_json = request.headers.get("content-type") == "application/json"
            if request.scope["query_string"] or not (is_json and _is_key(key)):
                return await usual(request)
            try:
                order = shape.model_validate_json(await request.body())
            except ValidationError:
                return await usual(request)
            market = await named_market(request, request.path_params["name"])
            made = await self.endpoint(await visiting(request), market, key, order)
            return Response(made.model_dump_json(), media_type="application/json")

        return handle
