"""One open stream. It ends when its member is removed, its feed fails, or the server stops."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator, Callable
from typing import Generic

from starlette.requests import Request
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from treestore.server.context import RequestContext
from treestore.server.live.feeds import F, until_next
from treestore.team import TeamMarket

_PING_S = 10
# The second keeps nginx from holding events back.
_HEADERS = [(b"content-type", b"text/event-stream; charset=utf-8"), (b"x-accel-buffering", b"no")]


class EventStream(Response, Generic[F]):
    def __init__(
        self,
        context: RequestContext,
        market: TeamMarket,
        kind: type[F],
        frames: Callable[[F], AsyncIterator[bytes]],
        ping: bytes,
    ) -> None:
        super().__init__()
        self._context, self._market, self._kind = context, market, kind
        self._frames, self._ping = frames, ping

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        services = self._context.services

        async def write(body: bytes) -> None:
            await send({"type": "http.response.body", "body": body, "more_body": True})

        async def relay(feed: F) -> None:
            async for frames in self._frames(feed):
                await write(frames)

        async def ping() -> None:
            while True:
                await asyncio.sleep(_PING_S)
                await write(self._ping)

        async def until_gone() -> None:
            while (await receive())["type"] != "http.disconnect":
                pass

        with (
            self._context.allowance.stream(),
            services.metrics.streams.track_inprogress(),
            services.feeds.watching(self._kind, self._context.actor.audience, self._market) as feed,
        ):
            await send({"type": "http.response.start", "status": 200, "headers": _HEADERS})
            jobs = relay(feed), ping(), until_gone(), self._until_removed(scope)
            tasks = [asyncio.create_task(job) for job in (*jobs, services.feeds.closing.wait())]
            try:
                await asyncio.wait([*tasks, feed.task], return_when=asyncio.FIRST_COMPLETED)
            finally:
                for task in tasks:
                    task.cancel()
                ended = await asyncio.gather(*tasks, return_exceptions=True)
        await send({"type": "http.response.body", "body": b""})
        for failure in ended:
            if isinstance(failure, Exception) and not isinstance(failure, OSError):
                raise failure

    async def _until_removed(self, scope: Scope) -> None:
        auth = self._context.services.auth
        while True:
            await until_next(auth.recheck_s)
            identity = await auth.identify(Request(scope))
            if not identity or identity.actor != self._context.actor:
                return
