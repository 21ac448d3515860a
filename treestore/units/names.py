"""Read names, keys and other text into the form in which they are stored."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from itertools import islice

from treestore.errors import InvalidInput
from treestore.units.messages import shown

MAX_NAME_CHARS, MAX_UNIT_CHARS, MAX_DETAILS_CHARS = 200, 20, 10_000
MAX_TAGS = 20
# Joiners are invisible, but Persian, Indic scripts and emoji are spelled with them.
_JOINERS = "\u200c\u200d"
_LINE_END = re.compile("\r\n?|[\u2028\u2029]")
_PLAIN_LOOKING = {0x2010: "-", 0x2011: "-", 0x2800: " ", 0x3164: " ", 0xFFA0: " "}
# Joiners and selectors change nothing at a name's start or after a Latin letter. Digits, # and *
# are left out, since a selector makes emoji of them.
_UNSEEN = re.compile(
    r"(?:^|(?<=[ -\"$-)+-/:-\u024f]))[\u034f\u200c\u200d\ufe00-\ufe0f]+|(?<=[0-9])[\u200c\u200d]+"
)


def clean_name(value: object, what: str) -> str:
    """A name or key in the form in which it is stored and compared: NFC, trimmed."""
    return _clean(value, what, 1, MAX_NAME_CHARS)


def clean_title(title: object) -> str:
    return "" if isinstance(title, str) and not title.strip() else clean_name(title, "title")


def clean_series(series: object) -> str | None:
    return None if series is None else for_a_url(clean_name(series, "series"), "series")


def for_a_url(name: str, what: str) -> str:
    if name in (".", ".."):
        raise InvalidInput(f"no URL could reach a {what} called {name!r}; choose another name")
    return name


def clean_unit(unit: object) -> str:
    return _clean(unit, "unit", 0, MAX_UNIT_CHARS)


def clean_details(details: object) -> str:
    return clean_lines(details, "details", 0, MAX_DETAILS_CHARS)


def clean_lines(text: object, what: str, least: int, most: int) -> str:
    lines = _LINE_END.sub("\n", text) if isinstance(text, str) else text
    return _clean(lines, what, least, most, _JOINERS + "\n\t")


def clean_tags(tags: object) -> tuple[str, ...]:
    """Each once, in the order given."""
    if isinstance(tags, str | bytes) or not isinstance(tags, Iterable):
        raise InvalidInput(f"tags must be a list of texts, as in ['2027'], not {shown(tags)}")
    if len(given := list(islice(tags, MAX_TAGS + 1))) > MAX_TAGS:
        raise InvalidInput(f"a market has at most {MAX_TAGS} tags")
    return tuple(dict.fromkeys(clean_name(tag, "a tag") for tag in given))


def _clean(value: object, what: str, least: int, most: int, unseen: str = _JOINERS) -> str:
    if not isinstance(value, str):
        raise InvalidInput(f"{what} must be text, not {shown(value)}")
    text = unicodedata.normalize("NFC", value).strip()
    if not least <= len(text) <= most:
        raise InvalidInput(f"{what} must have {least} to {most:,} characters, not {len(text)}")
    if not text.isprintable():
        for char in text:
            if not (char.isprintable() or char in unseen or unicodedata.category(char) == "Zs"):
                raise InvalidInput(
                    f"{what} {shown(text)} holds the unprintable character "
                    f"U+{ord(char):04X}; remove it"
                )
    return text


def folded(name: str) -> str:
    """What is the same for names that differ only in case or spacing."""
    return unicodedata.normalize("NFC", "".join(plain_name(name).casefold().split()))


def caseless(name: str) -> str:
    """As `folded`, for people: Ann A and Anna are two."""
    return unicodedata.normalize("NFC", plain_name(name).casefold())


def plain_name(name: str) -> str:
    """A clean name without what the eye cannot tell from a plain space, a hyphen or nothing."""
    if not name.isascii():
        name = _UNSEEN.sub("", name.translate(_PLAIN_LOOKING)) or name
    return " ".join(name.split()) or name


def read_key(key: object) -> str | None:
    return None if key is None else clean_name(key, "key")


def natural(name: str) -> tuple[list[str | int], str]:
    """A key that sorts w2 before w10."""
    parts = re.split("([0-9]+)", name.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], name
