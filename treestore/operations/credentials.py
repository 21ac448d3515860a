"""Members' links, sessions and tokens. Each is a random secret, and only its hash is stored."""

from __future__ import annotations

import hashlib
import secrets
from collections.abc import Collection
from datetime import timedelta
from urllib.parse import urlsplit

from treestore.errors import InvalidInput
from treestore.storage.database import Database
from treestore.storage.tables import members
from treestore.storage.tables.members import Holder, Kind
from treestore.storage.transaction import Transaction

LINK_LIFE, SESSION_LIFE = timedelta(days=7), timedelta(days=365)
_LIVES = {"link": LINK_LIFE, "session": SESSION_LIFE, "token": None}
_USUAL_SITE = "http://127.0.0.1:8000"


def digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def issue(tx: Transaction, trader: str, kind: Kind) -> str:
    secret = f"treestore_{secrets.token_urlsafe(32)}"  # a prefix helps a scanner to find a leak
    tx.send(*members.grant(digest(secret), trader, kind, _LIVES[kind]))
    return secret


def holders(db: Database, digests: Collection[str]) -> dict[str, Holder]:
    """Of those that are good."""
    return db.ask(members.holders(digests))


def redeem(db: Database, link: str) -> str | None:
    """Use a link up, and give a session's secret for it. None if it is no good."""
    hashed = digest(link)

    def work(tx: Transaction) -> str | None:
        holder = tx.ask(members.holders([hashed])).get(hashed)
        if holder and tx.ask(members.revoke(hashed, "link")):
            return issue(tx, holder.trader, "session")
        return None

    return db.write(work)


def end_session(db: Database, secret: str) -> None:
    db.write(lambda tx: tx.ask(members.revoke(digest(secret), "session")))


def link_to(site: str, secret: str) -> str:
    """A browser sends nobody what follows the #, so no proxy logs it, and no GET uses it up."""
    return f"{site}/#/join/{secret}"


def site(db: Database, given: str | None) -> str:
    """Where members reach the server."""
    return read_site(given) if given else db.ask(members.site()) or _USUAL_SITE


def note_site(db: Database, url: str) -> None:
    db.write(lambda tx: tx.send(members.set_site(url)))


def read_site(url: str) -> str:
    """The refusal does not quote it, since it may hold a password."""
    try:
        parts = urlsplit(url.strip())
        is_plain = parts.hostname and parts.port != 0 and not set(url.strip()) & set(' @?#;"<>\\')
    except ValueError:
        is_plain = False
    if not (is_plain and parts.scheme in ("http", "https") and url.isascii() and url.isprintable()):
        raise InvalidInput(
            "the public URL must be an address such as https://markets.example.com, "
            "in ASCII, with no user, ? or #"
        )
    return f"{parts.scheme}://{parts.netloc.lower()}{parts.path.rstrip('/')}"
