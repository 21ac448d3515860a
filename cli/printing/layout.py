"""Fit lines and tables to a terminal, so that it never has to break one inside a number."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile
from operator import eq
from typing import TextIO

INDENT = "    "
_WORD = re.compile(r" *(?:\[[^ ]+, [^ ]+\)[^ ]*|[^ ]+)")  # an interval stays in one piece


def columns(stream: TextIO) -> int:
    """The terminal's width. A pipe or a file has no limit."""
    if not stream.isatty():
        return sys.maxsize
    try:
        return int(os.environ.get("COLUMNS") or os.get_terminal_size(stream.fileno()).columns) or 80
    except (OSError, ValueError):
        return 80


def size(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def wrap(text: str, width: int, indent: str = "") -> str:
    """Break lines at spaces only. The parts after the first get `indent`."""
    return "\n".join(part for line in text.split("\n") for part in _parts(line, width, indent))


def _parts(line: str, width: int, indent: str) -> Iterator[str]:
    if size(line) > width:
        words, line = _WORD.findall(line), ""
        for word in words:
            for piece in re.findall(" *[^ ]+", word) if size(indent + word) > width else [word]:
                if line and size(line + piece) > width:
                    yield line
                    line, piece = indent, piece.lstrip(" ")
                line += piece
    yield line


def fold(widths: Sequence[int], width: int) -> list[range]:
    """Which of a table's columns go on each line of a row."""
    starts, used = [0], 0
    for at, wanted in enumerate(widths):
        if at > starts[-1] and used + wanted > width:
            starts.append(at)
            used = len(INDENT)
        used += wanted + 2
    return [range(*ends) for ends in zip(starts, [*starts[1:], len(widths)], strict=True)]


def shortened(text: str, width: int) -> str:
    """Without its middle, if it is too wide, since long names often differ only at the end."""
    head, tail = text[: width * 2 // 3], text[-(width // 3) :]
    while size(text) > width:
        head, tail = (head[:-1], tail) if len(head) > 2 * len(tail) else (head, tail[1:])
        text = f"{head}…{tail}"
    return text


def brief_name(name: str, names: Iterable[str], width: int) -> str:
    """Shortened. If another would then look the same, it keeps the part in which they differ."""
    brief = shortened(name, width)
    alike = [other for other in names if other != name and shortened(other, width) == brief]
    if not alike:
        return brief
    shared = max(sum(takewhile(bool, map(eq, name, other))) for other in alike)
    head, start = width // 3, max(shared - width // 3, width // 3)
    end = start + width // 2
    return f"{name[:head]}…{name[start:end]}{'…' * (end < len(name))}"
