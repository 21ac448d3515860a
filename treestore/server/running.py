"""Run the app on uvicorn, for `treestore serve`."""

from __future__ import annotations

import gc
import logging
import os
import socket
import sys
from contextlib import suppress
from types import FrameType

import psutil
import uvicorn

from treestore import AsyncStore, connect_async
from treestore.maintenance import embedded_pid, stop
from treestore.server.app import assemble, services_for
from treestore.server.routes.oidc import OpenId

_LAST_ORDERS_S = 10
_KEEP_ALIVE_S = 75  # longer than a proxy's usual 60, so that it is never we who hang up first
_SWITCH_S, _YOUNG_OBJECTS = 0.001, 100_000


class _Server(uvicorn.Server):
    def __init__(
        self, store: AsyncStore, public_url: str, oidc: OpenId | None, is_embedded: bool
    ) -> None:
        self._store, self._services = store, services_for(store, None, public_url)
        self._is_embedded = is_embedded
        self._database_when_stopped: int | None = None
        super().__init__(
            uvicorn.Config(
                assemble(self._services, oidc),
                http="h11",  # httptools drops the body of a request that offers an upgrade
                # psycopg refuses the loop that uvicorn would choose on Windows.
                loop="asyncio:SelectorEventLoop" if sys.platform == "win32" else "auto",
                log_level="warning",
                access_log=False,
                server_header=False,
                ws="none",
                timeout_keep_alive=_KEEP_ALIVE_S,
                timeout_graceful_shutdown=_LAST_ORDERS_S,
            )
        )

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        if self._is_embedded and not self.should_exit:
            self._database_when_stopped = embedded_pid()
        super().handle_exit(sig, frame)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._services.feeds.closing.set()  # or uvicorn would wait for the streams
        await super().shutdown(sockets)
        await self._store.close()
        if self._is_embedded and self._must_stop(embedded_pid()):
            stop()

    def _must_stop(self, database: int | None) -> bool:
        """The embedded server usually outlives us. But one that we started is part of our service
        under systemd, which would kill it. And one that was told to stop with us, and that the last
        orders then started again, is not wanted."""
        is_service = os.environ.get("SYSTEMD_EXEC_PID") == str(os.getpid())
        is_ours = database in [child.pid for child in psutil.Process().children()]
        return is_ours and (is_service or database != self._database_when_stopped)


def serve(
    listener: socket.socket,
    url: str | None = None,
    public_url: str = "",
    oidc: OpenId | None = None,
) -> None:
    """What `treestore serve` does: take over this process, and answer on a listening socket until
    Ctrl-C or SIGTERM. Orders that are under way are answered first."""
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    server = _Server(
        connect_async(url), public_url, oidc, not (url or os.environ.get("TREESTORE_URL"))
    )
    logging.getLogger("uvicorn.error").addFilter(_is_worth_logging)
    _tune_interpreter()
    with suppress(KeyboardInterrupt):
        server.run([listener])


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """Some clients offer an upgrade with every request, and go on well without it."""
    return not str(record.msg).startswith(("Unsupported upgrade", "No supported WebSocket"))


def _tune_interpreter() -> None:
    """This process is ours. An app that a host mounts leaves these alone."""
    # A thread at long work keeps the interpreter for this long, each time that a request wants it.
    sys.setswitchinterval(_SWITCH_S)
    # At the usual threshold, requests that wait grow old, and a third of the time goes on searching
    # them, and all the kept nodes, for cycles.
    gc.freeze()
    gc.set_threshold(_YOUNG_OBJECTS)
