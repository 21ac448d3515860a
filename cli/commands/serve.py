"""`serve`: the HTTP API and the page."""

from __future__ import annotations

import ipaddress
import os
import socket
import sys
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

_DEMO_CREDIT, _FIRST_ADMIN = 1000, "Admin"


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
@click.option(
    "--oidc-issuer", metavar="URL", help="Let people sign in at this OpenID Connect provider."
)
@click.option(
    "--oidc-client-id",
    metavar="ID",
    help="Your client there. Its secret is $TREESTORE_OIDC_SECRET.",
)
@click.option(
    "--oidc-admit-all",
    is_flag=True,
    help="Make a member of anyone who signs in there, and not only of those who were invited.",
)
def serve(
    cli: CliContext,
    host: str,
    port: int,
    public_url: str | None,
    demo: bool,
    oidc_issuer: str | None,
    oidc_client_id: str | None,
    oidc_admit_all: bool,
) -> None:
    """Serve the page and the HTTP API, until Ctrl-C.

    On an empty database it prints a link for the first admin, who can do the rest from the page.
    With $TREESTORE_SMTP_URL and $TREESTORE_MAIL_FROM, it mails invitations, notices and digests.
    """
    try:
        from treestore import server
    except ModuleNotFoundError as missing:
        raise TreestoreError(
            f'serving needs {missing.name}; in treestore\'s folder, run pip install ".[server]"'
        ) from None

    oidc, secret = None, os.environ.get("TREESTORE_OIDC_SECRET")
    if oidc_issuer or oidc_client_id or oidc_admit_all:
        if not (oidc_issuer and oidc_client_id and secret):
            raise click.UsageError(
                "Give --oidc-issuer and --oidc-client-id, and set TREESTORE_OIDC_SECRET."
            )
        oidc = server.OpenId(oidc_issuer, oidc_client_id, secret, oidc_admit_all)
    has_mail = cli.team.has_mail  # which refuses bad settings
    listener, address = listen(host, port)
    with listener:
        site = cli.team.set_public_url(public_url or address)
        public, link = site if public_url else "", _open_demo(cli) if demo else _first_admin(cli)
        has_admin = any(each.role == "admin" for each in cli.team.members())
        cli.close()
        if not (ipaddress.ip_address(listener.getsockname()[0]).is_loopback or public):
            output.note(
                "Other machines can reach this, and plain HTTP shows them members' sign-ins. Put "
                "a TLS proxy in front, and give its address as --public-url."
            )
        print(f"Serving at {address}{f', for {public}' * bool(public)}. Ctrl-C stops it.")
        if has_mail:
            print(f"It sends mail, with links to {site}.")
        if link:
            print(f"Open this link to sign in, as an admin:\n{link}")
        elif not has_admin:
            print(
                "To run it from the page, make an admin: `treestore member add NAME --role admin`,"
            )
            print("or `treestore member edit NAME --role admin`.")
        sys.stdout.flush()
        server.serve(listener, cli.url, public, oidc)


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


def _first_admin(cli: CliContext) -> str | None:
    """A link, on an empty database, and again at each start until it has been used."""
    if cli.market_names():
        return None
    if not (members := cli.team.members()):
        with suppress(AlreadyExists):  # another server has just started too
            return cli.team.add(_FIRST_ADMIN, cli.team.settings().credit, role="admin").link
    elif [(each.name, each.role) for each in members] == [(_FIRST_ADMIN, "admin")] and all(
        each.kind == "link" for each in cli.team.credentials(_FIRST_ADMIN)
    ):
        return cli.team.link(_FIRST_ADMIN).link
    return None


def _open_demo(cli: CliContext) -> str | None:
    """A link for its guest. A second run goes on with the first one's markets."""
    from .. import demo_markets

    for name in demo_markets.GUEST, *demo_markets.BOTS:
        with suppress(AlreadyExists):
            cli.team.add(name, _DEMO_CREDIT)
    cli.team.edit_member(demo_markets.GUEST, role="admin")
    bots = {name: cli.team.member(name).trader for name in demo_markets.BOTS}

    def open_once(store: Store) -> None:
        if not store.markets(tag="demo"):
            demo_markets.open_programme(store, bots)

    with progress.bar("Opening the demo's markets", counted=False):
        cli.store.transact(open_once)
    return cli.team.link(demo_markets.GUEST).link
