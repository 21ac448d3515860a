"""Print results for people and for programs. Users' text is never read as markup."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from treestore import Deal, Trade

from . import layout

if TYPE_CHECKING:
    from rich.console import Console


def columns_of(kind: Any) -> list[str]:
    """What a table or a CSV file shows of a class of records, or of some names with spaces between.
    No cell could hold `prices` or `ticks`."""
    names = kind.split() if isinstance(kind, str) else _names(kind)
    return [name for name in names if name not in ("repeated", "prices", "ticks")]


def fields(record: Any) -> dict[str, Any]:
    return {name: getattr(record, name) for name in _names(record)}


def _names(of: Any) -> Iterable[str]:
    return [*(getattr(of, "_fields", ()) or getattr(of, "__dataclass_fields__", ()) or vars(of))]


def text(value: Any) -> str:
    """A value in full, as programs read it."""
    if value is None or isinstance(value, str):
        return value or ""
    if hasattr(value, "isoformat"):
        return str(value.isoformat())
    return f"{value:f}" if hasattr(value, "quantize") else str(value)


def cell(record: Any, column: str) -> str:
    """An open end is written as an import reads it."""
    value = getattr(record, column)
    return {"low": "min", "high": "max"}.get(column, "") if value is None else text(value)


def amount(value: Decimal) -> str:
    """Shares or money in full, grouped and without trailing zeros."""
    grouped = f"{value:,f}"
    return grouped.rstrip("0").rstrip(".") if "." in grouped else grouped


def shares(signed: Decimal) -> str:
    size = signed.copy_abs()
    return f"{amount(size)} share{'s' * (size != 1)}"


def fee(charged: Decimal) -> str:
    """What follows a cost, if it had a fee."""
    return f", fee {amount(charged)}" if charged else ""


def percent(price: float) -> str:
    if 0.9999 < price < 1:
        return ">99.99%"
    return f"{price:.2%}" if price >= 0.0001 or not price else f"{100 * price:.2g}%"


def time(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M} UTC"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def tagged(tag: str | None, series: str | None = None) -> str:
    """What follows "market", if only some are meant."""
    labels = {"tagged": tag, "in the series": series}
    return "".join(f" {how} {label.strip()}" for how, label in labels.items() if label is not None)


def to_json(data: Any) -> str:
    return json.dumps(data, default=text)


def note(line: str) -> None:
    """Say something beside the result, where a pipe does not take it. It may quote a file."""
    from treestore.text import printable

    print(layout.wrap(printable(line), layout.columns(sys.stderr)), file=sys.stderr, flush=True)


def note_if_repeated(made: Trade | Deal) -> None:
    if made.repeated:
        note("That key was used before, so nothing more is traded. This is the first result.")


def note_cancelled(orders: int) -> None:
    if orders:
        note(f"Cancelled {plural(orders, 'open order')}.")


def note_lookalike(trader: str) -> None:
    """A typed name is taken as it is, but it may have been pasted with what the eye cannot see."""
    from treestore.text import plain_name

    if (plain := plain_name(name := trader.strip())) != name:
        note(f"{name!a} looks like {plain!a}, and is a separate trader.")


def console(stderr: bool = False) -> Console:
    from rich.console import Console

    class Quiet(Console):
        def on_broken_pipe(self) -> None:
            raise BrokenPipeError

    terminal = (sys.stderr if stderr else sys.stdout).isatty()
    return Quiet(stderr=stderr, force_terminal=terminal, markup=False, emoji=False, highlight=False)
