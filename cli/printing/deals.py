"""How a deal is put into words, rows and JSON."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from decimal import Context
from functools import reduce
from itertools import groupby
from types import SimpleNamespace as Row
from typing import Any

from treestore import Deal, Entry, Outcomes

from . import output
from .outcomes import choices_of, has_order

COLUMNS = "seq at trader trades low high cost fee key"


def as_row(outcomes: Outcomes, deal: Deal) -> Row:
    """A deal on one line. Its legs lie from `low` to `high`, and `trades` counts them."""
    first = deal.trades[0]
    lows, highs = zip(*((trade.low, trade.high) for trade in deal.trades), strict=True)
    order: Any = None if has_order(outcomes) else choices_of(outcomes).index
    low = None if None in lows else min(lows, key=order)
    high = None if None in highs else max(highs, key=order)
    whole = {"trades": len(lows), "low": low, "high": high, "cost": deal.cost, "fee": deal.fee}
    return Row(**output.fields(first) | whole)


def as_data(deal: Deal) -> dict[str, Any]:
    return {
        **output.fields(deal),
        "payoff": {"legs": [output.fields(leg) for leg in deal.payoff.legs]},
        "trades": [output.fields(trade) for trade in deal.trades],
    }


def heading(deal: Deal) -> str:
    return f"Deal {deal.trades[0].deal}: " if deal.trades else ""


def by_deal(entries: Iterable[Entry]) -> Iterator[Entry]:
    """A statement with one entry for each deal: its last, with the sum of them all."""
    for _, same in groupby(entries, lambda entry: (entry.market, entry.deal or -entry.seq)):
        lines = list(same)
        amount = reduce(Context(prec=250).add, (entry.amount for entry in lines))
        key = next((entry.key for entry in lines if entry.key is not None), None)
        yield replace(lines[-1], amount=amount, key=key)
