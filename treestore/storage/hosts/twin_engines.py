"""Connect on the same terms as a host's async Engine, for our own blocking transactions."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict
from sqlalchemy import Engine, event

from treestore.errors import InvalidInput
from treestore.storage.driver.addresses import KEYWORDS
from treestore.storage.driver.engines import TWIN_OF, is_built_in, own_engine, require_psycopg


def sync_twin(host: Engine) -> Engine:
    """A blocking Engine with the host's URL, `connect_args`, options and listeners.

    Where the terms cannot be copied, it refuses to connect. That leaves `using` working, which
    needs no connection of ours.
    """
    require_psycopg(host)
    address = _address_of(host)
    twin = own_engine(address or {})
    twin.update_execution_options(**{**host.get_execution_options(), TWIN_OF: host})

    def replay(name: str, theirs: Any, ours: Any, *arguments: Any) -> Iterator[Any]:
        """Call the host's listeners, except those on a class, which the twin has too."""
        for listener in getattr(theirs.dispatch, name):
            if not is_built_in(listener) and listener not in list(getattr(ours.dispatch, name)):
                try:
                    yield listener(*arguments)
                except (AttributeError, TypeError) as error:
                    raise _cannot_copy(f"its {name} listener needs an async connection") from error

    def do_connect(*arguments: Any) -> Any:
        if address is None:
            raise _cannot_copy("it makes its connections with a function of its own")
        for made in replay("do_connect", host.dialect, twin.dialect, *arguments):
            if isinstance(made, psycopg.Connection):
                return made
            if made is not None:
                raise _cannot_copy("its do_connect listener makes async connections")
        return None

    def forward(name: str, owner: Callable[[Engine], Any]) -> None:
        def listener(*arguments: Any) -> None:
            list(replay(name, owner(host), owner(twin), *arguments))

        event.listen(twin, name, listener)

    event.listen(twin, "do_connect", do_connect)
    forward("connect", lambda engine: engine.pool)
    forward("checkout", lambda engine: engine.pool)
    forward("engine_connect", lambda engine: engine)
    return twin


def _address_of(host: Engine) -> dict[str, Any] | None:
    """The URL and `connect_args` together. SQLAlchemy keeps them only in a closure."""
    creator = host.pool._creator
    if getattr(creator, "__qualname__", "") != "create_engine.<locals>.connect":
        return None
    kept = inspect.getclosurevars(creator).nonlocals
    if "cparams" not in kept or kept.get("dialect") is not host.dialect:
        return None
    given = kept["cparams"]
    named = {name: value for name, value in given.items() if name in KEYWORDS and value is not None}
    return {**conninfo_to_dict(given.get("conninfo", "")), **named}


def _cannot_copy(why: str) -> InvalidInput:
    return InvalidInput(
        f"treestore cannot connect on the same terms as this async Engine, since {why}; "
        "give connect() a sync Engine with those terms, or work through store.using()"
    )
