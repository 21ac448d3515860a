"""The bundled PostgreSQL server, which runs when no other is named."""

from __future__ import annotations

from importlib.util import find_spec
from typing import TYPE_CHECKING

from treestore.errors import Unavailable

if TYPE_CHECKING:
    from treestore.storage.embedded.server import Server


def local_server() -> Server:
    """This user's server, started or not. Its modules are loaded only now, since they need Unix."""
    if not (find_spec("pwd") and find_spec("fcntl")):
        raise Unavailable(
            "the embedded server needs Linux or macOS; set TREESTORE_URL to a server of your own"
        )
    from treestore.storage.embedded.server import Server

    return Server()
