"""Decide how a text file's bytes are to be decoded."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Iterator
from typing import IO

from treestore.errors import InvalidInput
from treestore.sheets.records import MAX_LINE_CHARS
from treestore.units.messages import shown

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_REMEDY = "save it as UTF-8, or give --encoding, such as cp1252, cp1250, cp1251 or cp932"

# Nearly any bytes decode as cp1252, so what tells another code page is spelling that no Western
# language has. A false alarm costs one option, and a miss garbles a name.
_SMALL = "àáâãäåæçèéêëìíîïñòóôõöøùúûüœšž"
_ACCENTED = f"{_SMALL}{_SMALL.upper()}ß"
_LETTER = f"[A-Za-z{_ACCENTED}]"
_IN_WORDS = "\xa0’´–—·"
_AROUND_WORDS = "€£¥§©®™°ºª«»‘“”„…•¡¿×"
_PAIRS = "ç[ãõ]|ää|öö|[äöü]ß|é[éè]|ñ[áéíóú]|[áéíóú]ñ"
_NOT_WESTERN = re.compile(
    f"[^\\x00-\\x7f{_ACCENTED}{_IN_WORDS}{_AROUND_WORDS}]"
    f"|(?!(?i:{_PAIRS}))[{_ACCENTED}]{{2}}"
    f"|[a-z][{_SMALL.upper()}]"
    f"|{_LETTER}[{_AROUND_WORDS}]+{_LETTER}|[£¥©®]{_LETTER}|{_LETTER}[£¥¡¿„]"
    "|[^\\x00-\\x7f\xa0]{3}"
    "|[ÂÃ][^\\x00-\\x7fÇÕ]"  # UTF-8, in a file that also has other bytes
)


def choose_encoding(file: IO[bytes], given: str | None, notes: list[str]) -> str:
    """An encoding in which all of `file` decodes. Any choice but Unicode's own is noted."""
    file.seek(0)
    head = file.read(4096)
    named = _codec(given) if given is not None else None
    evident = _marked(head) or _wide(head)
    if evident and named and not evident.startswith(named.removesuffix("-sig")):
        notes.append(f"Read the file as {evident}, which its bytes show, and not as {named}.")
    encoding = evident or named or "utf-8"
    if control := _CONTROL.search(head.decode(evident or "latin-1", "replace")):
        line = len(control.string[: control.end()].splitlines())
        raise InvalidInput(
            f"the file is neither text nor an xlsx workbook: line {line} has the control "
            f"character U+{ord(control[0]):04X}; save it as CSV or xlsx"
        )
    if _decodes(file, encoding):
        return encoding
    if evident or named:
        raise InvalidInput(f"{_first_bad(file, encoding)} is not valid {encoding}; {_REMEDY}")
    notes.append(_western(file))
    return "cp1252"


def lines(file: IO[bytes], encoding: str, errors: str = "strict") -> Iterator[tuple[int, str]]:
    """The numbered lines of `file`, each ending in a line feed whatever ended it there."""
    with _text(file, encoding, errors) as text:
        for number, line in enumerate(iter(lambda: text.readline(MAX_LINE_CHARS + 1), ""), 1):
            if len(line) > MAX_LINE_CHARS and not line.endswith("\n"):
                raise InvalidInput(
                    f"line {number} is longer than {MAX_LINE_CHARS:,} characters; "
                    "put one order on each line"
                )
            # Files that were joined have a mark on later lines too, and DOS ends one with ^Z.
            yield number, line.strip("\ufeff\x1a")


def _text(file: IO[bytes], encoding: str, errors: str) -> IO[str]:
    """A view of `file` from its start, which leaves it open."""
    view = open(file.fileno(), encoding=encoding, errors=errors, closefd=False)  # noqa: SIM115
    view.seek(0)
    return view


def _codec(name: str) -> str:
    try:
        # The lookup alone would let through codecs, such as zip, that do not give text.
        io.TextIOWrapper(io.BytesIO(), name, "replace").read()
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        raise InvalidInput(
            f"--encoding {shown(name)} is not a known encoding; give one such as utf-8 or cp1252"
        ) from None


def _marked(head: bytes) -> str | None:
    return next(
        (name for name in ("utf-8", *_WIDE) if head.startswith("\ufeff".encode(name))), None
    )


def _wide(head: bytes) -> str | None:
    """UTF-16 or UTF-32 with no mark: the one in which digits and delimiters come out as ASCII."""
    if b"\0" in head:
        for name in _WIDE:
            text = head.decode(name, "replace")
            if "\0" not in text and 2 * sum(map(str.isascii, text)) > len(text):
                return name
    return None


def _decodes(file: IO[bytes], encoding: str) -> bool:
    try:
        with _text(file, encoding, "strict") as text:
            while text.read(2**20):
                pass
    except UnicodeError:
        return False
    return True


def _first_bad(file: IO[bytes], encoding: str) -> str:
    bad = (
        f"line {number}" for number, line in lines(file, encoding, "replace") if "\ufffd" in line
    )
    try:
        return next(bad, "the file")
    except UnicodeError:  # some codecs raise whatever they are told to do
        return "the file"


def _western(file: IO[bytes]) -> str:
    """The note for a file that reads as Western text in cp1252. Any other is refused."""
    example = ""
    for number, line in lines(file, "cp1252", "replace"):
        if line.isascii():
            continue
        if _NOT_WESTERN.search(line):
            raise InvalidInput(
                f"{_first_bad(file, 'utf-8')} is not valid UTF-8, and line {number} does not "
                f"look like Western text in cp1252 either; {_REMEDY}"
            )
        if not example:
            word = next(word for word in re.split(r'[,;|"\t\n]', line) if not word.isascii())
            example = f"line {number} has {shown(word)}"
    return f"Read the file as cp1252, in which {example}; if that is wrong, give --encoding."
