"""Make one trader of the spellings that look the same, and point out those that nearly do."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Iterator
from itertools import groupby, islice
from operator import itemgetter

from treestore.sheets.spool import Sorter
from treestore.units.names import plain_name

_STORED = 0  # in place of a line
_MOST_SPELLINGS = 1000  # of one name, held at once
_MOST_RECENT = 10_000


class Names:
    """A name that is already stored is never changed, since it may hold money."""

    def __init__(self, spellings: Sorter) -> None:
        self._spellings, self._recent = spellings, set[str]()
        self._stored: dict[str, list[str]] = {}  # by plain form, where any is not that form

    def observe(self, line: int, name: str) -> None:
        if name not in self._recent:
            if len(self._recent) >= _MOST_RECENT:
                self._recent.clear()
            self._recent.add(name)
            self._spellings.add(_family(name), name, line)

    def compare(self, stored: Iterable[str]) -> Iterator[str]:
        """Learn the stored names, and give a remark on each name of the file that needs one."""
        for name in stored:
            self._spellings.add(_family(name), name, _STORED)
        for _, family in groupby(self._spellings, itemgetter(0)):
            known, lines = list[str](), dict[str, int]()
            for name, uses in islice(groupby(family, itemgetter(1)), _MOST_SPELLINGS):
                for _, _, line in uses:
                    if line != _STORED:
                        lines[name] = line
                        break
                    if name not in known:
                        known.append(name)
            if lines:
                yield from self._remarks(known, lines)

    def trader(self, name: str) -> str:
        plain = plain_name(name)
        stored = self._stored.get(plain, [])
        if name in stored:
            return name
        return stored[0] if stored and plain not in stored else plain

    def _remarks(self, known: list[str], lines: dict[str, int]) -> Iterator[str]:
        for plain in {plain_name(name) for name in known if plain_name(name) != name}:
            self._stored[plain] = [name for name in known if plain_name(name) == plain]
        traders = dict.fromkeys(known, "already known")
        for name, line in sorted(lines.items(), key=itemgetter(1)):
            trader = self.trader(name)
            if trader != name:
                yield f"Read {name!a} on line {line} as {trader!a}, which looks the same."
            traders.setdefault(trader, f"line {line}")
        if len(traders) > 1:
            same = len(set(map(plain_name, traders))) == 1
            show = ascii if same else repr
            some = " and ".join(f"{show(n)} ({where})" for n, where in islice(traders.items(), 4))
            how = "look the same" if same else "differ only in letter case or form"
            yield f"{some} {how}, and are separate traders."


def _family(name: str) -> str:
    return unicodedata.normalize("NFKC", plain_name(name)).casefold()
