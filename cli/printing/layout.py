"""Fit lines and tables to a terminal, so that it never has to break one inside a number."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterator, Sequence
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
