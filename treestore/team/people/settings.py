"""What holds for the whole team: the server's address, the usual credit, and a question's cost."""

from __future__ import annotations

from urllib.parse import urlsplit

from treestore.errors import InvalidInput
from treestore.makers import MOST
from treestore.storage.database import Database
from treestore.storage.driver.queries import Query, first_row, scalar, statement
from treestore.team.results import Settings
from treestore.units.money import MICRO, exact_micro, from_micro

_USUAL_SITE = "http://127.0.0.1:8000"
_USUAL_CREDIT_MICRO = 1000 * MICRO
_CREDITS_A_QUESTION = 10


def current() -> Query[Settings]:
    """Until an admin sets it, the usual credit is the median of the members' first deposits."""

    def read(row: tuple[str | None, ...]) -> Settings:
        credit = int(row[0] or row[1] or _USUAL_CREDIT_MICRO)
        most_cost = int(row[2] or _CREDITS_A_QUESTION * max(credit, _USUAL_CREDIT_MICRO))
        return Settings(from_micro(credit), from_micro(most_cost))

    sql = """SELECT (SELECT credit_micro::text FROM treestore.site),
                    (SELECT (percentile_disc(0.5) WITHIN GROUP (ORDER BY amount_micro))::text
                     FROM treestore.member JOIN treestore.ledger USING (trader)
                     WHERE removed_at IS NULL AND seq = 1 AND kind = 'deposit'),
                    (SELECT most_cost_micro::text FROM treestore.site)"""
    return Query(sql, (), first_row).then(read)


def change(db: Database, **given: object) -> Settings:
    """One that is None stays as it is."""
    amounts = {name: exact_micro(each, name) for name, each in given.items() if each is not None}
    for name, micro in amounts.items():
        if not MICRO <= micro <= MOST * MICRO:
            raise InvalidInput(f"{name} must be from 1 to {MOST:,}")
    if amounts:
        db.write(lambda tx: tx.send(_set({f"{name}_micro": amounts[name] for name in amounts})))
    return db.ask(current())


def site(db: Database, given: str | None = None) -> str:
    """Where members reach the server."""
    if given:
        return _read_site(given)
    return db.ask(Query("SELECT url FROM treestore.site", (), scalar)) or _USUAL_SITE


def set_site(db: Database, url: str) -> str:
    usual = _read_site(url)
    db.write(lambda tx: tx.send(_set({"url": usual})))
    return usual


def _set(columns: dict[str, int] | dict[str, str]) -> Query[None]:
    values = ", ".join(f"%({name})s" for name in columns)
    changes = ", ".join(f"{name} = excluded.{name}" for name in columns)
    sql = f"""INSERT INTO treestore.site ({", ".join(columns)}) VALUES ({values})
              ON CONFLICT (one) DO UPDATE SET {changes}"""
    return statement(sql, {**columns})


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
