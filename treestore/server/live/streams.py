"""One open stream. It ends when its member is removed or changes groups, its feed fails, or the
server stops."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import nullcontext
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
        services, audience = self._context.services, self._context.actor.audience

        async def is_still_allowed() -> bool:
            now = await services.auth.identify(Request(scope))
            return now is not None and (now.actor, now.actor.audience) == (
                self._context.actor,
                audience,
            )

        async def until_shut_out() -> None:
            while True:
                await until_next(services.auth.recheck_s)
                if not await is_still_allowed():
                    return

        async def write(body: bytes) -> None:
            await send({"type": "http.response.body", "body": body, "more_body": True})

        async def relay(feed: F) -> None:
            async for frames in self._frames(feed):
                if audience.in_groups and not await is_still_allowed():
                    return  # not even a second of a private market's news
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
            nullcontext() if self._market.group else services.metrics.streams.track_inprogress(),
            services.feeds.watching(self._kind, audience, self._market) as feed,
        ):
            await send({"type": "http.response.start", "status": 200, "headers": _HEADERS})
            jobs = relay(feed), ping(), until_gone(), until_shut_out()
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
