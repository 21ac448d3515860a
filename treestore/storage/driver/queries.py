"""A statement, and what to make of its rows."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeAlias, TypeVar

T = TypeVar("T")
U = TypeVar("U")

Rows: TypeAlias = Sequence[Sequence[Any]]
Params: TypeAlias = tuple[Any, ...] | dict[str, Any]


class Query(Generic[T]):
    """Once it has run, `result` is what `read` made of its rows. Reading may refuse, by raising.

    A `hot` one is on every trade's path, and is prepared where that is safe. Its parameters are
    texts, whole numbers and `Array`s. One that can run `alone` is a read that needs no settings: it
    bounds its own waits, and carries no names.
    """

    __slots__ = ("alone", "hot", "params", "read", "result", "sql")
    result: T

    def __init__(
        self,
        sql: str,
        params: Params,
        read: Callable[[Rows], T],
        hot: bool = False,
        alone: bool = False,
    ) -> None:
        self.sql, self.params, self.read, self.hot, self.alone = sql, params, read, hot, alone

    def then(self, use: Callable[[T], U]) -> Query[U]:
        """The same statement, whose result goes on to `use`."""
        return Query(self.sql, self.params, lambda rows: use(self.read(rows)), self.hot, self.alone)


def ignore(rows: Rows) -> None:
    pass


def scalar(rows: Rows) -> Any:
    """The first value of the first row, or None if there are no rows."""
    return rows[0][0] if rows else None


def first_row(rows: Rows) -> Any:
    return tuple(rows[0])


def as_set(rows: Rows) -> set[Any]:
    return {row[0] for row in rows}


def as_dict(rows: Rows) -> dict[Any, Any]:
    return {row[0]: row[1] for row in rows}


def statement(sql: str, params: Params = (), hot: bool = False) -> Query[None]:
    """One that is run only for its effect."""
    return Query(sql, params, ignore, hot)


def in_microseconds(time: str) -> str:
    """SQL for a time as a whole number, which every driver reads alike."""
    return f"(extract(epoch FROM {time}) * 1000000)::bigint"
