"""`serve`: the HTTP API and the page."""

from __future__ import annotations

import ipaddress
from typing import TYPE_CHECKING

import click

from treestore.errors import TreestoreError

from ..printing import output, progress
from ..reading.command import Command
from ..reading.options import public_url_option
from ..reading.session import Session

if TYPE_CHECKING:
    from treestore import Store

_DEMO_CREDIT = 1000


@click.command(
    cls=Command,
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
@click.pass_obj
def serve(session: Session, host: str, port: int, public_url: str | None, demo: bool) -> None:
    """Serve the page and the HTTP API, until Ctrl-C.

    Members can trade there in the funded markets. `treestore member add` lets one in.
    """
    from treestore.operations import credentials

    try:
        from treestore.server import running
    except ModuleNotFoundError as missing:
        raise TreestoreError(
            f'serving needs {missing.name}; in treestore\'s folder, run pip install ".[server]"'
        ) from None

    public = credentials.read_site(public_url) if public_url else ""
    listener, address = running.listen(host, port)
    with listener:
        credentials.note_site(session.db, site := public or address)
        link = demo and credentials.link_to(site, _open_demo(session))
        session.close()
        if not (ipaddress.ip_address(listener.getsockname()[0]).is_loopback or public):
            output.note(
                "Other machines can reach this, and plain HTTP shows them members' sign-ins. Put "
                "a TLS proxy in front, and give its address as --public-url."
            )
        print(f"Serving at {address}{f', for {public}' * bool(public)}. Ctrl-C stops it.")
        hint = "To let someone in, run `treestore member add NAME --credit 1000`."
        print(f"Open this link to sign in:\n{link}" if link else hint, flush=True)
        running.run(session.url, listener, public)


def _open_demo(session: Session) -> str:
    """The secret of a link for its guest. A second run goes on with the first one's markets."""
    from treestore.operations import members
    from treestore.server import demo

    guest, *bots = members.add(session.db, [demo.GUEST, *demo.BOTS], _DEMO_CREDIT)

    def open_once(store: Store) -> None:
        if not store.markets(tag="demo"):
            traders = (str(bot.trader) for bot in bots)
            demo.open_programme(store, dict(zip(demo.BOTS, traders, strict=True)))

    with progress.bar("Opening the demo's markets", counted=False):
        session.store.transact(open_once)
    return guest.secret or members.issue(session.db, guest.trader, "link")[1]
