"""`serve`: the HTTP API and the page."""

from __future__ import annotations

import ipaddress
import socket
from contextlib import suppress
from typing import TYPE_CHECKING

import click

from treestore import AlreadyExists, InvalidInput, TreestoreError

from ..printing import output, progress
from ..reading.command import command
from ..reading.context import CliContext
from ..reading.options import public_url_option

if TYPE_CHECKING:
    from treestore import Store

_DEMO_CREDIT = 1000


@command(
    json=False,
    example="""
        treestore serve --demo
        treestore serve --public-url https://markets.example.com""",
)
@click.option("--host", default="127.0.0.1", help="Where to listen. Default: 127.0.0.1.")
@click.option(
    "--port",
    metavar="N",
    type=click.IntRange(0, 65535),
    default=8000,
    help="Default: 8000. With 0, any that is free.",
)
@public_url_option("The address at which members reach it, if that is through a proxy.")
@click.option(
    "--demo", is_flag=True, help="Add made-up markets and bots, and print a link that signs you in."
)
def serve(cli: CliContext, host: str, port: int, public_url: str | None, demo: bool) -> None:
    """Serve the page and the HTTP API, until Ctrl-C.

    Members can trade there in the markets that were created with --funded.
    `treestore member add` lets one in.
    """
    try:
        from treestore import server
    except ModuleNotFoundError as missing:
        raise TreestoreError(
            f'serving needs {missing.name}; in treestore\'s folder, run pip install ".[server]"'
        ) from None

    listener, address = listen(host, port)
    with listener:
        site = cli.team.set_public_url(public_url or address)
        public, link = site if public_url else "", demo and _open_demo(cli)
        cli.close()
        if not (ipaddress.ip_address(listener.getsockname()[0]).is_loopback or public):
            output.note(
                "Other machines can reach this, and plain HTTP shows them members' sign-ins. Put "
                "a TLS proxy in front, and give its address as --public-url."
            )
        print(f"Serving at {address}{f', for {public}' * bool(public)}. Ctrl-C stops it.")
        hint = "To let someone in, run `treestore member add NAME --credit 1000`."
        print(f"Open this link to sign in:\n{link}" if link else hint, flush=True)
        server.serve(listener, cli.url, public)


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


def _open_demo(cli: CliContext) -> str | None:
    """A link for its guest. A second run goes on with the first one's markets."""
    from .. import demo_markets

    for name in demo_markets.GUEST, *demo_markets.BOTS:
        with suppress(AlreadyExists):
            cli.team.add(name, _DEMO_CREDIT)
    bots = {name: cli.team.member(name).trader for name in demo_markets.BOTS}

    def open_once(store: Store) -> None:
        if not store.markets(tag="demo"):
            demo_markets.open_programme(store, bots)

    with progress.bar("Opening the demo's markets", counted=False):
        cli.store.transact(open_once)
    return cli.team.link(demo_markets.GUEST).link
