"""Members' links, sessions and tokens. Each is a random secret, and only its hash is stored."""

from __future__ import annotations

import hashlib
import secrets
from collections.abc import Collection
from datetime import timedelta
from urllib.parse import urlsplit

from treestore.errors import InvalidInput
from treestore.storage.database import Database
from treestore.storage.transaction import Transaction
from treestore.team import tables
from treestore.team.tables import CredentialOwner, Kind

LINK_LIFE, SESSION_LIFE = timedelta(days=7), timedelta(days=365)
_LIVES = {"link": LINK_LIFE, "session": SESSION_LIFE, "token": None}
_USUAL_SITE = "http://127.0.0.1:8000"


def digest(secret: str) -> str:
    """Of a secret, or of the link that ends in it."""
    if not isinstance(secret, str):
        raise InvalidInput(f"a secret must be text, not a {type(secret).__name__}")
    return hashlib.sha256(secret.strip().rpartition("/")[2].encode(errors="replace")).hexdigest()


def issue(tx: Transaction, trader: str, kind: Kind) -> str:
    secret = f"treestore_{secrets.token_urlsafe(32)}"  # a prefix helps a scanner to find a leak
    tx.send(*tables.grant(digest(secret), trader, kind, _LIVES[kind]))
    return secret


def owners(db: Database, given: Collection[str], kind: Kind) -> dict[str, CredentialOwner]:
    """By their secrets, of those that are good."""
    if isinstance(given, str) or kind not in _LIVES:
        raise InvalidInput("give a list of secrets, even for one, and token, session or link")
    digests = {secret: digest(secret) for secret in given}
    found = db.ask(tables.owners(digests.values(), kind))
    return {secret: found[hashed] for secret, hashed in digests.items() if hashed in found}


def redeem(db: Database, link: str) -> str | None:
    hashed = digest(link)

    def work(tx: Transaction) -> str | None:
        owner = tx.ask(tables.owners([hashed], "link")).get(hashed)
        if owner and tx.ask(tables.revoke(hashed, "link")):
            return issue(tx, owner.trader, "session")
        return None

    return db.write(work, piecemeal=True)


def end_session(db: Database, secret: str) -> None:
    db.write(lambda tx: tx.ask(tables.revoke(digest(secret), "session")))


def new_link(tx: Transaction, trader: str, site: str) -> str:
    """A browser sends nobody what follows the #, so no proxy logs it, and no GET uses it up."""
    return f"{site}/#/join/{issue(tx, trader, 'link')}"


def site(db: Database, given: str | None) -> str:
    """Where members reach the server."""
    return _read_site(given) if given else db.ask(tables.site()) or _USUAL_SITE


def set_site(db: Database, url: str) -> str:
    usual = _read_site(url)
    db.write(lambda tx: tx.send(tables.set_site(usual)))
    return usual


def _read_site(url: str) -> str:
    """The refusal does not quote it, since it may hold a password."""
    try:
        parts = urlsplit(url.strip())
        is_plain = parts.hostname and parts.port != 0 and not set(url.strip()) & set(' @?#;"<>\\')
    except (ValueError, AttributeError):
        is_plain = False
    if not (is_plain and parts.scheme in ("http", "https") and url.isascii() and url.isprintable()):
        raise InvalidInput(
            "the public URL must be an address such as https://markets.example.com, "
            "in ASCII, with no user, ? or #"
        )
    return f"{parts.scheme}://{parts.netloc.lower()}{parts.path.rstrip('/')}"
