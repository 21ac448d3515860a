"""Find a column that says which orders buy and which sell, whatever its heading."""

from __future__ import annotations

import enum
import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from treestore.sheets.cells import Cell, Unreadable
from treestore.sheets.files.header import Header, names_remarks, words_of
from treestore.units.messages import shown

Marks: TypeAlias = dict[int, str]
"""The cells of one row that may state its side, by column."""


class Form(enum.Enum):
    PLAIN = enum.auto()  # means a side wherever it stands
    LETTER = enum.auto()
    LOOSE = enum.auto()  # has other meanings, so it needs a heading that suggests a side
    MISSPELT = enum.auto()
    IN_A_PHRASE = enum.auto()  # as in 'sell now', which may be an order or a remark


class Side(NamedTuple):
    sign: int
    form: Form


_PHRASES = {
    (1, Form.PLAIN): "buy|buys|buying|bought|purchase|buy to open|buy to close|buy to cover"
    "|buy long|kauf|kaufen|achat|acheter|compra|comprar|acquisto|koop|kopen|kupno|kop"
    "|покупка|купить|買|買い|买|买入|買入|매수",
    (-1, Form.PLAIN): "sell|sells|selling|sold|sale|sell to open|sell to close|sell short"
    "|short sell|short sale|verkauf|verkaufen|vente|vendre|venta|vender|venda|vendita|verkoop"
    "|verkopen|sprzedaz|salj|продажа|продать|売|売り|卖|卖出|賣|賣出|매도",
    (1, Form.LETTER): "b",
    (-1, Form.LETTER): "s",
    (1, Form.LOOSE): "long|bid|bot|bto|cover|l|k",
    (-1, Form.LOOSE): "short|ask|offer|sld|sto|stc|ss|v",
    (-1, Form.MISSPELT): "sel|sll|slel|esll|selll|seel|ssell",
}
_SIDES = {
    " ".join(words_of(phrase)): Side(*side)
    for side, phrases in _PHRASES.items()
    for phrase in phrases.split("|")
}
# Words of a heading that say that its column holds sides, or that it may.
_CERTAIN = set(words_of("side direction action sign bs buysell seite richtung aktion sens lado"))
_LIKELY = set(words_of("type transaction txn operation position order trade way kind typ tipo art"))
_FILLER = {"or", "is", "of"}
_LONGEST_CHARS = 40
_NUMERIC = re.compile(r"-?[0-9]+[-.,0-9]").match  # most skipped cells, and too many to cache


@lru_cache(maxsize=1024)
def _side(text: str) -> Side | None:
    words = words_of(text)
    if len(words) == 2 and words[1] in ("order", "market", "limit"):
        del words[1]
    side = _SIDES.get(" ".join(words))
    if (side is None and len(words) == 2) or "?" in text:
        signs = [s.sign for s in map(_SIDES.get, words) if s and s.form is Form.PLAIN]
        return Side(min(signs), Form.IN_A_PHRASE) if signs else None
    # S1 is a label, not a sale.
    return None if side and side.form is not Form.PLAIN and not text.isalpha() else side


class Sides:
    """Observes every row's skipped cells, and only then says which way each row goes."""

    def __init__(self, header: Header) -> None:
        self._headings = header.skipped
        self._read = set(header.positions.values())
        self._certain, self._likely = set[int](), set[int]()
        for at, heading in header.skipped.items():
            words = set(words_of(heading)) - _FILLER
            telling = words & _CERTAIN or (words & _SIDES.keys() and len("".join(words)) > 1)
            if words and words <= _CERTAIN | _LIKELY | _SIDES.keys():
                (self._certain if telling else self._likely).add(at)
        self._rows = 0
        self._seen: defaultdict[int, Counter[Side | None]] = defaultdict(Counter)
        self._columns: list[int] = []

    def observe(self, cells: Mapping[int, Cell]) -> Marks:
        self._rows += 1
        marks = {}
        for at, cell in cells.items():
            if at not in self._read:
                brief = isinstance(cell, str) and len(cell) <= _LONGEST_CHARS
                side = _side(cell) if brief and not _NUMERIC(str(cell)) else None
                if side or at in self._certain:
                    self._seen[at][side] += 1
                    text = "?" if isinstance(cell, Unreadable) else str(cell)
                    marks[at] = text[: _LONGEST_CHARS + 1]
        return marks

    def decide(self) -> list[int]:
        """The columns of sides."""
        self._columns = [at for at in sorted(self._seen) if self._holds_sides(at)]
        return self._columns

    def sign(self, marks: Marks, written_sign: int) -> int | tuple[str, str]:
        """1 to buy or -1 to sell, or else the heading at fault and what is wrong.

        `written_sign` is that of the shares, and 0 if they have none.
        """
        sign = written_sign
        for at in self._columns:
            side = _side(marks.get(at, ""))
            if side is None or side.form in (Form.MISSPELT, Form.IN_A_PHRASE):
                what = f"{shown(marks[at])} is not a clear side" if at in marks else "has no side"
                return self.heading(at), f"{what}; write buy or sell"
            if sign == -side.sign:
                other = "the sign of the shares" if written_sign else "another column"
                return self.heading(at), f"{shown(marks[at])} contradicts {other}; correct either"
            sign = side.sign
        for at, text in marks.items():
            side = _side(text)
            if side and side.sign != (sign or 1) and self._may_be_meant(at, side):
                return self.heading(at), (
                    f"{shown(text)} may be a side, and the order goes the other way; put buy or "
                    "sell in every row under the heading side, or else reword this cell"
                )
        return sign or 1

    def heading(self, at: int) -> str:
        return shown(self._headings[at]) if at in self._headings else str(at + 1)

    def _holds_sides(self, at: int) -> bool:
        if at in self._certain:
            return True
        seen = {side: count for side, count in self._seen[at].items() if side}
        forms = {Form.PLAIN}
        if at in self._likely:
            forms |= {Form.LETTER, Form.LOOSE}
        elif self._letters(at) == self._rows and len(seen) == 2:
            forms.add(Form.LETTER)
        return 2 * sum(count for side, count in seen.items() if side.form in forms) > self._rows

    def _may_be_meant(self, at: int, side: Side) -> bool:
        """In another column, a word with other meanings is a doubt only among more of its kind."""
        if side.form is Form.IN_A_PHRASE and names_remarks(self._headings.get(at, "")):
            return False
        if side.form in (Form.LETTER, Form.LOOSE, Form.IN_A_PHRASE):
            return side.sign < 0 and 2 * self._seen[at].total() >= self._rows
        return True

    def _letters(self, at: int) -> int:
        return sum(self._seen[at][Side(sign, Form.LETTER)] for sign in (1, -1))
