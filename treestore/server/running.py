"""Run the app on uvicorn, for `treestore serve`."""

from __future__ import annotations

import gc
import logging
import os
import socket
import sys
from contextlib import suppress
from types import FrameType
from typing import TYPE_CHECKING

import psutil
import uvicorn

from treestore import InvalidInput, connect_async
from treestore.server.app import assemble, services_for
from treestore.server.visits import Services
from treestore.storage.embedded import local_server

if TYPE_CHECKING:
    from treestore.storage.embedded.server import Server

_LAST_ORDERS_S = 10
_KEEP_ALIVE_S = 75  # longer than a proxy's usual 60, so that it is never we who hang up first
_SWITCH_S, _YOUNG_OBJECTS = 0.001, 100_000


def listen(host: str, port: int) -> tuple[socket.socket, str]:
    """A socket that takes connections from now on, and its address. Port 0 is any free one."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except (OSError, UnicodeError, TypeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise InvalidInput(f"cannot listen ({cause}); try another --port or --host") from None
    shown = {"0.0.0.0": "127.0.0.1", "": "127.0.0.1", "::": "::1"}.get(host, host)
    return listener, f"http://{f'[{shown}]' if ':' in shown else shown}:{listener.getsockname()[1]}"


class _Server(uvicorn.Server):
    def __init__(self, services: Services, embedded: Server | None) -> None:
        self._services, self._embedded = services, embedded
        self._database_when_stopped: psutil.Process | None = None
        super().__init__(
            uvicorn.Config(
                assemble(services),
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
        if self._embedded and not self.should_exit:
            self._database_when_stopped = self._embedded.process()
        super().handle_exit(sig, frame)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._services.feeds.closing.set()  # or uvicorn would wait for the streams
        await super().shutdown(sockets)
        await self._services.store.close()
        if self._embedded and self._must_stop(self._embedded.process()):
            self._embedded.stop()

    def _must_stop(self, database: psutil.Process | None) -> bool:
        """The embedded server usually outlives us. But one that we started is part of our service
        under systemd, which would kill it. And one that was told to stop with us, and that the last
        orders then started again, is not wanted."""
        is_service = os.environ.get("SYSTEMD_EXEC_PID") == str(os.getpid())
        is_ours = database in psutil.Process().children()
        return is_ours and (is_service or database != self._database_when_stopped)


def run(database_url: str | None, listener: socket.socket, public_url: str) -> None:
    """Until Ctrl-C or SIGTERM. Orders that are under way are answered first."""
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    services = services_for(connect_async(database_url), None, public_url)
    server = _Server(services, None if database_url else local_server())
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
