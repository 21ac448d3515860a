"""What the driver's errors mean to a caller."""

from __future__ import annotations

import psycopg
from sqlalchemy.exc import DBAPIError

from treestore.errors import Conflict, SchemaMismatch, TreestoreError, Unavailable

DRIVER_ERRORS = (psycopg.Error, DBAPIError)


class ConnectionLost(Unavailable):
    """The connection died. Whatever had not yet asked to commit is rolled back."""


class ReadOnly(Unavailable):
    def __init__(self) -> None:
        super().__init__(
            "this server or transaction is read-only, as a replica is; send writes to the primary"
        )


def waited_too_long() -> Unavailable:
    return Unavailable(
        "timed out waiting for another transaction's lock; nothing was written, "
        "so send it again, or raise timeout_s"
    )


def unreachable(error: Exception) -> Unavailable:
    return Unavailable(
        f"cannot reach PostgreSQL ({first_line(error)}); "
        "check the URL, and that the server is running"
    )


def first_line(error: Exception) -> str:
    cause = error.orig if isinstance(error, DBAPIError) else error
    return " ".join(str(cause).strip().partition("\n")[0].split())


def transient(error: Exception) -> TreestoreError | None:
    """The error for a failure that says nothing about the statement that met it."""
    cause = error.orig if isinstance(error, DBAPIError) else error
    if not isinstance(cause, psycopg.Error):
        return None
    code = cause.sqlstate or ""
    if code in ("40001", "40P01"):
        return Conflict("the transaction lost to a concurrent one; roll back and run it all again")
    if code == "55P03":
        return waited_too_long()
    if code == "25006" or (code == "0A000" and "serializable" in str(cause).lower()):
        return ReadOnly()
    # 26000: our prepared statements were dropped, and a new connection will have its own.
    if code.startswith(("08", "57P", "25P03", "26000")) or (
        not code and isinstance(cause, psycopg.OperationalError)
    ):
        return ConnectionLost(
            f"the connection to PostgreSQL was lost ({first_line(cause)}); "
            "send it again with the same key"
        )
    return None


def explain(error: Exception) -> TreestoreError:
    """The error for any failure of one of our own statements."""
    if known := transient(error):
        return known
    cause = error.orig if isinstance(error, DBAPIError) else error
    code, line = getattr(cause, "sqlstate", None) or "", first_line(error)
    if code in ("3F000", "42P01", "42883", "42703"):
        return SchemaMismatch(
            f"the database's schema is not this release's ({line}); run `treestore db status`"
        )
    if code == "42501":
        return TreestoreError(f"{line}; have the role granted its rights on the treestore schema")
    if code == "25P02":
        return TreestoreError("the caller's transaction has already failed; roll it back")
    if code.startswith(("53", "57", "58")):
        return Unavailable(f"PostgreSQL gave up ({line}); send it again with the same key")
    return TreestoreError(f"PostgreSQL refused: {line}")
