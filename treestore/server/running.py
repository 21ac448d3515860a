"""Run the app on uvicorn, for `treestore serve`."""

from __future__ import annotations

import gc
import logging
import socket
import sys
from contextlib import suppress

import uvicorn

from treestore import InvalidInput, connect_async
from treestore.server.app import assemble, services_for
from treestore.server.visits import Services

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
    def __init__(self, services: Services) -> None:
        self._services = services
        super().__init__(
            uvicorn.Config(
                assemble(services),
                log_level="warning",
                access_log=False,
                server_header=False,
                ws="none",
                timeout_keep_alive=_KEEP_ALIVE_S,
                timeout_graceful_shutdown=_LAST_ORDERS_S,
            )
        )

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._services.feeds.closing.set()  # or uvicorn would wait for the streams
        await super().shutdown(sockets)
        await self._services.store.close()


def run(database_url: str | None, listener: socket.socket, public_url: str) -> None:
    """Until Ctrl-C or SIGTERM. Orders that are under way are answered first."""
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    server = _Server(services_for(connect_async(database_url), None, public_url))
    _tune_interpreter()
    with suppress(KeyboardInterrupt):
        server.run([listener])


def _tune_interpreter() -> None:
    """This process is ours. An app that a host mounts leaves these alone."""
    # A thread at long work keeps the interpreter for this long, each time that a request wants it.
    sys.setswitchinterval(_SWITCH_S)
    # At the usual threshold, requests that wait grow old, and a third of the time goes on searching
    # them, and all the kept nodes, for cycles.
    gc.freeze()
    gc.set_threshold(_YOUNG_OBJECTS)
