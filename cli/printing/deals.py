"""How a deal is put into words, rows and JSON."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Context, Decimal
from functools import reduce
from itertools import groupby
from typing import Any

from treestore import Deal, Entry, Outcomes

from . import output
from .outcomes import choices_of, has_order


@dataclass(frozen=True)
class DealRow:
    """A deal on one line. Its legs lie from `low` to `high`, and `trades` counts them."""

    seq: int
    at: datetime
    trader: str
    trades: int
    low: Any
    high: Any
    cost: Decimal
    fee: Decimal
    key: str | None


def as_row(outcomes: Outcomes, deal: Deal) -> DealRow:
    first = deal.trades[0]
    lows, highs = zip(*((trade.low, trade.high) for trade in deal.trades), strict=True)
    order: Any = None if has_order(outcomes) else choices_of(outcomes).index
    ends = (
        None if None in lows else min(lows, key=order),
        None if None in highs else max(highs, key=order),
    )
    return DealRow(
        first.seq, first.at, first.trader, len(deal.trades), *ends, deal.cost, deal.fee, first.key
    )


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
