"""What the driver's errors mean to a caller."""

from __future__ import annotations

import psycopg
from sqlalchemy.exc import DBAPIError

from treestore.errors import Conflict, SchemaMismatch, TreestoreError, Unavailable

DRIVER_ERRORS = (psycopg.Error, DBAPIError)
CONFLICTS = ("40001", "40P01")
_SESSION_LIMITS = ("25P03", "25P04")  # idle_in_transaction_session_timeout, transaction_timeout
# Where a Citus coordinator reports on its workers. A lost one, or a moved shard, may have no code.
_ABOUT_WORKERS = (
    "adaptive_executor.c",
    "connection_management.c",
    "metadata_cache.c",
    "remote_commands.c",
    "remote_transaction.c",
)
# What it says while the nodes disagree on where a shard is. Its messages are never translated.
_SHARD_MOVED = (
    "cannot execute a distributed query from a query on a shard",
    "could not find valid entry for shard placement",
)


class ConnectionLost(Unavailable):
    """The connection died. Whatever had not yet asked to commit is rolled back."""


class SessionTimedOut(ConnectionLost):
    """The server's own time limit ended it, as it would end another try."""


class WorkerLost(ConnectionLost):
    """A Citus coordinator lost a worker. It lives to say so, and so nothing was committed."""


class NoRoomToSerialize(Unavailable):
    """The server's tables of SERIALIZABLE transactions, and of what they have read, are full."""


class FateUnknown(Unavailable):
    """A commit may have been asked for, and no answer came."""


def fate_unknown(why: str) -> FateUnknown:
    return FateUnknown(
        f"{why}, so the change may or may not have been made; send it again with the same key, "
        "or look before you repeat it"
    )


class ReadOnly(Unavailable):
    """A write was asked of a replica, or of a read-only transaction."""


def read_only() -> ReadOnly:
    return ReadOnly(
        "this server or transaction is read-only, as a replica is; send writes to the primary"
    )


class LockTimeout(Unavailable):
    """A wait for a lock, or for a place in its queue, ran out."""


def waited_too_long() -> Unavailable:
    return LockTimeout(
        "timed out waiting for another transaction's lock; nothing was written, "
        "so send it again, or raise timeout_s"
    )


def already_failed() -> TreestoreError:
    return TreestoreError("the caller's transaction has already failed; roll it back")


def all_connections_taken() -> Unavailable:
    return Unavailable(
        "timed out waiting for a pooled connection; send it again, or use a larger pool"
    )


def unreachable(error: Exception) -> Unavailable:
    return Unavailable(
        f"cannot reach PostgreSQL ({first_line(error)}); "
        "check the URL, and that the server is running"
    )


def driver_error(error: BaseException) -> BaseException:
    return (error.orig or error) if isinstance(error, DBAPIError) else error


def sqlstate(error: BaseException) -> str:
    return getattr(driver_error(error), "sqlstate", None) or ""


def is_duplicate(error: TreestoreError) -> bool:
    """Whether a unique index refused one of our statements."""
    return error.__cause__ is not None and sqlstate(error.__cause__) == "23505"


def _diagnostic(error: BaseException, field: str) -> str | None:
    cause = driver_error(error)
    return getattr(cause.diag, field) if isinstance(cause, psycopg.Error) else None


def raised_in(error: BaseException) -> str | None:
    """The server's function that raised it. Unlike the message, that is never translated."""
    return _diagnostic(error, "source_function")


def is_about_a_worker(error: BaseException) -> bool:
    return (
        sqlstate(error).startswith(("08", "57P", "XX000"))
        and _diagnostic(error, "severity_nonlocalized") == "ERROR"
        and _diagnostic(error, "source_file") in _ABOUT_WORKERS
    )


def first_line(error: BaseException) -> str:
    return " ".join(str(driver_error(error)).strip().partition("\n")[0].split())


def explain(error: Exception, writes: bool) -> TreestoreError:
    """The error for any failure of one of our own statements."""
    code, line = sqlstate(error), first_line(error)
    again = "send it again with the same key" if writes else "ask again"
    if code in CONFLICTS:
        return Conflict("the transaction lost to a concurrent one; roll back and run it all again")
    if code == "55P03":
        return waited_too_long()
    # The second is a standby's refusal of SERIALIZABLE.
    if code == "25006" or (code == "0A000" and raised_in(error) == "call_enum_check_hook"):
        return read_only()
    if code in _SESSION_LIMITS:
        return SessionTimedOut(f"PostgreSQL gave up ({line}); raise that limit, or {again}")
    if is_about_a_worker(error):
        if line.startswith(_SHARD_MOVED):
            return Conflict("the market moved to another worker; roll back and run it all again")
        return WorkerLost(f"a worker is out of reach ({line}); {again}")
    # 26000: our prepared statements were dropped, and a new connection will have its own.
    if code.startswith(("08", "57P", "26000")) or (
        not code and isinstance(driver_error(error), psycopg.OperationalError)
    ):
        return ConnectionLost(f"the connection to PostgreSQL was lost ({line}); {again}")
    if code in ("3F000", "42P01", "42883", "42703"):
        return SchemaMismatch(
            f"the database's schema is not this release's ({line}); run `treestore db status`"
        )
    if code == "42501":
        return TreestoreError(f"{line}; have the role granted its rights on the treestore schema")
    if code == "42P05":
        return TreestoreError(
            f"PostgreSQL refused: {line}; behind PgBouncer before 1.24, or with its "
            "max_prepared_statements at 0, give the Engine connect_args={'prepare_threshold': None}"
        )
    if code == "25P02":
        return already_failed()
    if code.startswith(("53", "57", "58")):
        no_room = _diagnostic(error, "source_file") == "predicate.c"
        kind = NoRoomToSerialize if no_room else Unavailable
        return kind(f"PostgreSQL gave up ({line}); {again}")
    return TreestoreError(f"PostgreSQL refused: {line}")
