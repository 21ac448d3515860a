"""Salted hashes of what has been forgotten, by which it is known if it comes again.

None leads to a trader. Each is of some texts, a line each, after the salt. That can never change.
"""

from __future__ import annotations

from collections.abc import Collection

from treestore.storage.driver.arrays import of_texts
from treestore.storage.driver.queries import Query, as_set, statement


def _hash(texts: str) -> str:
    return f"encode(sha256(convert_to(concat_ws(chr(10), salt.value, {texts}), 'UTF8')), 'hex')"


def _add(hashes: str, *params: object) -> Query[None]:
    """Sorted, so that their order tells nothing."""
    sql = f"INSERT INTO treestore.tombstone {hashes} ORDER BY 1 ON CONFLICT DO NOTHING"
    return statement(sql, params)


def add_transfers(trader: str) -> Query[None]:
    """Two for each keyed transfer: of the name and the key, and of those and the amount."""
    return _add(
        f"""SELECT unnest(ARRAY[{_hash("trader, key")}, {_hash("trader, key, amount_micro")}])
            FROM treestore.ledger, treestore.salt WHERE trader = %s AND key IS NOT NULL""",
        trader,
    )


def of_transfer(trader: str, key: str, amount_micro: int) -> Query[bool | None]:
    """Whether an earlier holder of the name used the key for this amount. None if none used it."""
    hashes = _hash("%(trader)s::text, %(key)s::text")
    hashes += ", " + _hash("%(trader)s::text, %(key)s::text, %(amount)s::text")
    return Query(
        f"""SELECT (SELECT count(*) FROM treestore.tombstone WHERE sha256 IN ({hashes}))
            FROM treestore.salt LIMIT 1""",
        {"trader": trader, "key": key, "amount": str(amount_micro)},
        lambda rows: rows[0][0] == 2 if rows[0][0] else None,
    )


def add_names(names: Collection[str]) -> Query[None]:
    hashes = f"SELECT {_hash('name')} FROM unnest(%s::text[]) name, treestore.salt"
    return _add(hashes, of_texts(names))


def of_names(names: Collection[str]) -> Query[set[str]]:
    """Those of them that have one."""
    sql = f"""SELECT name FROM unnest(%s::text[]) name, treestore.salt
              WHERE (SELECT true FROM treestore.tombstone WHERE sha256 = {_hash("name")})"""
    return Query(sql, (of_texts(names),), as_set)
