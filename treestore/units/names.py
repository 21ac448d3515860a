"""Read names and keys into the form in which they are stored."""

from __future__ import annotations

import re
import unicodedata

from treestore.errors import InvalidInput
from treestore.units.messages import shown

MAX_NAME_CHARS = 200
# Joiners are invisible, but Persian, Indic scripts and emoji are spelled with them.
_JOINERS = "\u200c\u200d"
_PLAIN_LOOKING = {0x2010: "-", 0x2011: "-", 0x2800: " ", 0x3164: " ", 0xFFA0: " "}
# Joiners and selectors change nothing at a name's start or after a Latin letter. Digits, # and *
# are left out, since a selector makes emoji of them.
_UNSEEN = re.compile(
    r"(?:^|(?<=[ -\"$-)+-/:-\u024f]))[\u034f\u200c\u200d\ufe00-\ufe0f]+|(?<=[0-9])[\u200c\u200d]+"
)


def clean_name(value: object, what: str) -> str:
    """A name or key in the form in which it is stored and compared: NFC, trimmed."""
    if not isinstance(value, str):
        raise InvalidInput(f"{what} must be text, not {shown(value)}")
    name = unicodedata.normalize("NFC", value).strip()
    if not 1 <= len(name) <= MAX_NAME_CHARS:
        raise InvalidInput(f"{what} must have 1 to {MAX_NAME_CHARS} characters, not {len(name)}")
    if not name.isprintable():
        for char in name:
            if not (char.isprintable() or char in _JOINERS or unicodedata.category(char) == "Zs"):
                raise InvalidInput(
                    f"{what} {shown(name)} holds the unprintable character "
                    f"U+{ord(char):04X}; remove it"
                )
    return name


def clean_title(title: object) -> str:
    return "" if isinstance(title, str) and not title.strip() else clean_name(title, "title")


def plain_name(name: str) -> str:
    """A clean name without what the eye cannot tell from a plain space, a hyphen or nothing."""
    if not name.isascii():
        name = _UNSEEN.sub("", name.translate(_PLAIN_LOOKING)) or name
    return " ".join(name.split()) or name


def read_key(key: object) -> str | None:
    return None if key is None else clean_name(key, "key")
