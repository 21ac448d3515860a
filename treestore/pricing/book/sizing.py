"""How many shares a sum of money buys, or a price allows, once the book is counted."""

from __future__ import annotations

from functools import cache

from treestore.pricing.book.crossing import Offer
from treestore.pricing.book.matching import meet, search_to
from treestore.pricing.book.search import MOST_WORK
from treestore.pricing.book.source import Book
from treestore.pricing.charges import Charge
from treestore.trees.queries.solve import largest
from treestore.units.money import MAX_SHARES_MICRO, MICRO

_MOST_NEWTON_STEPS = 20


def for_spend(book: Book, low: int, high: int, spend: int, alone: int) -> int:
    """`alone` is what it buys from the maker, which is never more."""
    work = 0

    @cache
    def charged(shares: int) -> Charge:
        nonlocal work
        match = meet(book, (low, high, shares))
        work += match.work
        return match.charges[0]

    def fits(more: int) -> bool:
        return work < 2 * MOST_WORK and charged(alone + more).cost_micro <= spend

    # The cost is convex, so the first step goes too far, and the others come back from there.
    shares, most, rate = alone, MAX_SHARES_MICRO + 1, 1 + book.fee_micro / MICRO
    for _ in range(_MOST_NEWTON_STEPS):
        _, cost, _, _, price = charged(shares)
        if abs(spend - cost) <= 1 or work > MOST_WORK:
            break
        shares = max(int(min(shares + (spend - cost) / rate / max(price, 1e-18), most)), alone)
    return alone + largest(fits, shares - alone, most - alone)


def for_price(book: Book, low: int, high: int, target: float, most: int) -> int:
    """Up to `most`, which is signed. Orders whose limit is just the target are filled."""
    return search_to(book, Offer(low, high, most, target)).taken
