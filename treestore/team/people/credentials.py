"""Members' links, sessions and tokens. Each is a random secret, and only its hash is stored.

One that was made with a token has that as its parent, and ends with it. Otherwise whoever had found
a token could outlast its revoking.
"""

from __future__ import annotations

import hashlib
import secrets
from collections.abc import Collection, Sequence
from datetime import timedelta
from typing import Any, Literal, NamedTuple, TypeAlias

from treestore.errors import InvalidInput, NotFound
from treestore.storage.database import Database
from treestore.storage.driver.arrays import of_texts
from treestore.storage.driver.queries import Query, in_microseconds, statement
from treestore.storage.transaction import Transaction
from treestore.team.people.tables import MEMBER, as_member
from treestore.team.results import ID_CHARS, Credential, Member
from treestore.units.names import clean_name, clean_title
from treestore.units.numbers import flag
from treestore.units.times import from_epoch

Kind: TypeAlias = Literal["link", "session", "token"]

LINK_LIFE, SESSION_LIFE = timedelta(days=7), timedelta(days=365)
MOST_A_MEMBER = 100  # that they may ask for themselves
_LIVES = {"link": LINK_LIFE, "session": SESSION_LIFE, "token": None}
_UNEXPIRED = "(expires_at IS NULL OR expires_at > statement_timestamp())"


class Owner(NamedTuple):
    """Of a credential that is good."""

    member: Member
    sha256: str
    read_only: bool
    parent: str | None


class Issued(NamedTuple):
    """A secret, and the writes that make it good."""

    secret: str
    writes: list[Query[None]]

    def sent(self, tx: Transaction) -> str:
        tx.send(*self.writes)
        return self.secret


def digest(secret: str) -> str:
    """Of a secret, or of the link that ends in it."""
    if not isinstance(secret, str):
        raise InvalidInput(f"a secret must be text, not a {type(secret).__name__}")
    return hashlib.sha256(secret.strip().rpartition("/")[2].encode(errors="replace")).hexdigest()


def issue(
    trader: str,
    kind: Kind,
    label: object = "",
    read_only: object = False,
    parent: str | None = None,
    life: timedelta | None = None,
) -> Issued:
    """It also sweeps away those of theirs that have expired."""
    secret = f"treestore_{secrets.token_urlsafe(32)}"  # a prefix helps a scanner to find a leak
    sweep = f"DELETE FROM treestore.credential WHERE trader = %s AND NOT {_UNEXPIRED}"
    sql = """INSERT INTO treestore.credential
             VALUES (%s, %s, %s, now() + %s::float8 * interval '1 s', %s, %s, now(), %s)"""
    seconds = (life := life or _LIVES[kind]) and life.total_seconds()
    row = digest(secret), trader, kind, seconds, clean_title(label), flag(read_only, "read_only")
    return Issued(secret, [statement(sweep, (trader,)), statement(sql, (*row, parent))])


def new_link(trader: str, site: str, **terms: Any) -> Issued:
    """A browser sends nobody what follows the #, so no proxy logs it, and no GET uses it up."""
    secret, writes = issue(trader, "link", **terms)
    return Issued(f"{site}/#/join/{secret}", writes)


def owners(db: Database, given: Collection[str], kind: Kind) -> dict[str, Owner]:
    """By their secrets, of those that are good."""
    if isinstance(given, str) or kind not in _LIVES:
        raise InvalidInput("give a list of secrets, even for one, and token, session or link")
    digests = {secret: digest(secret) for secret in given}
    found = db.ask(_owners(digests.values(), kind))
    return {secret: found[hashed] for secret, hashed in digests.items() if hashed in found}


def redeem(db: Database, link: str, label: str) -> str | None:
    hashed = digest(link)

    def work(tx: Transaction) -> str | None:
        owner = tx.ask(_owners([hashed], "link")).get(hashed)
        if owner and tx.ask(_delete("sha256 = %s AND kind = 'link'", hashed)):
            return issue(owner.member.trader, "session", label, parent=owner.parent).sent(tx)
        return None

    return db.write(work, piecemeal=True)


def end(secret: str) -> Query[None]:
    return _delete("sha256 = %s", digest(secret)).then(lambda _: None)


def end_session(db: Database, secret: str) -> None:
    db.write(lambda tx: tx.ask(_delete("sha256 = %s AND kind = 'session'", digest(secret))))


def revoke(db: Database, trader: str, given: object) -> None:
    wanted = clean_name(given, "an id").lower()
    theirs = f"trader = %s AND left(sha256, {ID_CHARS}) = %s"
    if not db.write(lambda tx: tx.ask(_delete(theirs, trader, wanted))):
        raise NotFound("no token or device has that id; it may have ended", reason="no_token")


def listed(trader: str) -> Query[list[Credential]]:
    """Oldest first."""

    def read(row: Sequence[Any]) -> Credential:
        made_at, expires_at = (each and from_epoch(each) for each in row[4:])
        return Credential(row[0][:ID_CHARS], row[1], row[2], row[3], made_at, expires_at)

    sql = f"""SELECT sha256, kind, label, read_only,
                     {in_microseconds("made_at")},
                     {in_microseconds("expires_at")}
              FROM treestore.credential WHERE trader = %s AND {_UNEXPIRED}
              ORDER BY made_at NULLS FIRST, sha256"""
    return Query(sql, (trader,), lambda rows: [*map(read, rows)])


def require_room(tx: Transaction, trader: str) -> None:
    if len(tx.ask(listed(trader))) >= MOST_A_MEMBER:
        raise InvalidInput(f"a member may have {MOST_A_MEMBER} tokens and devices; end one first")


def _owners(hashes: Collection[str], kind: Kind) -> Query[dict[str, Owner]]:
    return Query(
        f"""SELECT sha256, read_only, parent, {MEMBER}
            FROM treestore.credential JOIN treestore.member USING (trader)
            WHERE sha256 = ANY (%s::text[]) AND kind = %s
              AND removed_at IS NULL AND {_UNEXPIRED}""",
        (of_texts(hashes), kind),
        lambda rows: {row[0]: Owner(as_member(row[3:]), *row[:3]) for row in rows},
    )


def _delete(condition: str, *params: object) -> Query[bool]:
    """Whether it was there. Of several at once, one finds that it was."""
    return Query(f"DELETE FROM treestore.credential WHERE {condition} RETURNING true", params, bool)
