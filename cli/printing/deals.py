"""How a deal is put into words, rows and JSON."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from decimal import Context
from functools import reduce
from itertools import groupby
from types import SimpleNamespace as Row
from typing import Any

from treestore import Deal, Entry, Joint, Outcomes, Payoff

from . import output
from .outcomes import choices_of, has_order

COLUMNS = "seq at trader trades low high cost fee key"


def as_row(outcomes: Outcomes, deal: Deal) -> Row:
    """A deal on one line. Its legs lie from `low` to `high`, and `trades` counts them.
    On a joint market, `claim` says what they add up to."""
    first = deal.trades[0]
    lows, highs = zip(*((trade.low, trade.high) for trade in deal.trades), strict=True)
    if isinstance(outcomes, Joint):
        legs = deal.payoff.legs or deal.trades  # the first are in order
        low, high = legs[0].low, legs[-1].high
    else:
        order: Any = None if has_order(outcomes) else choices_of(outcomes).index
        low = None if None in lows else min(lows, key=order)
        high = None if None in highs else max(highs, key=order)
    whole = {"trades": len(lows), "low": low, "high": high, "cost": deal.cost, "fee": deal.fee}
    if isinstance(outcomes, Joint):
        whole["claim"] = outcomes.say(outcomes.claim(deal))
    return Row(**output.fields(first) | whole)


def as_data(deal: Deal, outcomes: Outcomes) -> dict[str, Any]:
    data = output.fields(deal) | {"payoff": _legs(deal.payoff)}
    data["trades"] = [output.fields(trade) for trade in deal.trades]
    if isinstance(outcomes, Joint):
        claim = output.fields(outcomes.claim(deal))
        return data | {"along": deal.along and _legs(deal.along), "claim": claim}
    del data["along"], data["refund"]
    return data


def _legs(payoff: Payoff) -> dict[str, Any]:
    return {"legs": [output.fields(leg) for leg in payoff.legs]}


def heading(deal: Deal) -> str:
    return f"Deal {deal.trades[0].deal}: " if deal.trades else ""


def by_deal(entries: Iterable[Entry]) -> Iterator[Entry]:
    """A statement with one entry for each deal: its last, with the sum of them all."""
    for _, same in groupby(entries, lambda entry: (entry.market, entry.deal or -entry.seq)):
        lines = list(same)
        amount = reduce(Context(prec=250).add, (entry.amount for entry in lines))
        key = next((entry.key for entry in lines if entry.key is not None), None)
        yield replace(lines[-1], amount=amount, key=key)
