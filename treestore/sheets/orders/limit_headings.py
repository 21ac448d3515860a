"""Tell a heading that means a limit on an order. To skip its column would trade without it."""

from __future__ import annotations

import re
from difflib import get_close_matches
from itertools import pairwise

from treestore.sheets.files.header import names_remarks, words_of

_MONEY = "cost|price|px|spend|pay|amount|total|proceeds|kosten|preis|prix|cout|prijs"
_WORD = re.compile(
    rf"(?:{_MONEY})?(?:max.*|limi[et].*|lim|lmt|cap(?:ped)?|ceiling|floor)|cap(?:{_MONEY})"
    rf"|min(?:im.*|{_MONEY})|mx|nte|wtp|worst|spend.*|exceed.*|stop|bound|allowance|tolerance"
    r"|.*(?:budget|grenze|grens)|h(?:o|oe)chst.*|mindest.*|plafond|massim[oa]|tope|teto|tetto"
    r"|presupuesto|orcamento|maks.*|макс.*|лимит.*|предел.*|бюджет"
)
_PHRASE = re.compile(
    rf"\b(?:at (?:most|least)|up to|(?:more|less|greater|higher|lower) than|or (?:less|better)"
    rf"|not? (?:over|above|below|under)|to pay|to price|^min|(?:{_MONEY}) (?:min|under|below)"
    rf"|(?:upper|top|highest|lowest|most|least|target|reserve|acceptable|allowed) (?:{_MONEY}))\b"
    # On an order, a price is what its owner will accept.
    r"|^(?:(?:order|bid|ask|buy|sell|unit) )?(?:price|px|preis|prix|precio)"
    r"(?: [a-z]{3}| per share)?$"
)
_SIGN = re.compile("[<≤≦]|上限|下限|最大|最高|最低|限[价價额額度]|指値|予算|预算|한도|최대")
_MISSPELT = (
    *("maxcost", "maximumcost", "minproceeds", "maxprice", "costlimit", "maximum", "minimum"),
    *("limit", "budget", "ceiling", "threshold", "slippage"),
)
_MOST_WORDS = 20


def names_a_limit(heading: str) -> bool:
    words = words_of(heading)[:_MOST_WORDS]
    if names_remarks(heading):
        return False
    if _SIGN.search(heading) or _PHRASE.search(" ".join(words)) or any(map(_WORD.fullmatch, words)):
        return True
    spellings = {*words, *map("".join, pairwise(words))}
    return any(get_close_matches(each[:30], _MISSPELT, 1, 0.8) for each in spellings)
