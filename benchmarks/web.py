"""HTTP clients that cost little, since they share the machine with the server that they measure."""

from __future__ import annotations

import asyncio
import json
import re
import time
from collections.abc import Callable

_LENGTH = re.compile(rb"content-length: (\d+)")
_TRADES = re.compile(rb'event: market\n.*?"trades":(\d+)')


def _head(method: str, path: str, token: str, *more: str) -> bytes:
    lines = f"{method} {path} HTTP/1.1", "Host: bench", f"Authorization: Bearer {token}", *more
    return ("\r\n".join(lines) + "\r\n\r\n").encode()


class Client:
    """One member's connection, kept alive."""

    def __init__(self, streams: tuple[asyncio.StreamReader, asyncio.StreamWriter], token: str):
        (self._reader, self._writer), self._token = streams, token

    async def post(self, path: str, body: object, key: str) -> bytes:
        data = json.dumps(body).encode()
        more = "Content-Type: application/json", f"Content-Length: {len(data)}"
        self._writer.write(
            _head("POST", path, self._token, *more, f"Idempotency-Key: {key}") + data
        )
        head = await self._reader.readuntil(b"\r\n\r\n")
        answer = await self._reader.readexactly(int(_LENGTH.findall(head)[0]))
        if not head.startswith(b"HTTP/1.1 200"):
            raise RuntimeError(answer.decode())
        return answer

    def close(self) -> None:
        self._writer.close()


class Viewer(asyncio.Protocol):
    """An open stream. It notes when each view first came, and when it learned of each trade."""

    def __init__(self, path: str, token: str) -> None:
        self._request, self.opened = _head("GET", path, token), time.monotonic()
        self.first, self.seen, self.news = dict[bytes, float](), dict[int, float](), asyncio.Event()

    def connection_made(self, transport: asyncio.Transport) -> None:
        self.transport = transport
        transport.write(self._request)

    def data_received(self, data: bytes) -> None:
        now = time.monotonic()
        for mark in b"HTTP/1.1 200", b"event: market", b"event: history", b"event: standings":
            if mark not in self.first and mark in data:
                self.first[mark] = now
        if len(self.first) > 1 and (found := _TRADES.search(data)):
            self.seen.setdefault(int(found[1]), now)
        self.news.set()

    async def until(self, condition: Callable[[Viewer], object]) -> None:
        async with asyncio.timeout(120):
            while not condition(self):
                self.news.clear()
                await self.news.wait()

    def learned_of(self, seq: int) -> float | None:
        return next((at for trades, at in self.seen.items() if trades >= seq), None)
