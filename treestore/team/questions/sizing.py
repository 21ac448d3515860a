"""How much one trader may stake on a question, and how deep its market is.

In simulations of 3 to 30 honest members, forecasts were best with the LMSR's b from half of one
member's stake, for a few, to several times it, for many. From 1 up, one whole stake takes at most
63% of the probability that lay elsewhere.
"""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction
from math import sqrt
from typing import Any, NamedTuple

from treestore.makers import LEAST, LMSR, MOST
from treestore.pricing.definition import Definition, define
from treestore.storage.transaction import Transaction
from treestore.team.people import settings, tables
from treestore.team.permissions import Forbidden, Rights, traders_among
from treestore.team.questions.question import Question
from treestore.team.results import TeamMarket
from treestore.units.money import MICRO, exact_micro, from_micro
from treestore.units.numbers import plain

LABELS = "title", "details", "tags", "series", "period", "plan"
_STAKES_IN_A_CREDIT, _TRADERS_AT_DEPTH_1, _MOST_DEPTH = 10, 10, 4


class Crowd(NamedTuple):
    """What a question is sized for."""

    traders: int
    credit: Decimal
    most_cost: Decimal | None


def crowd_for(tx: Transaction, by: Rights, group: str | None) -> Crowd:
    tx.send(people := tables.present(), usual := settings.current())
    most_cost = None if by.has("run_any") else usual.result.most_cost
    return Crowd(len(traders_among(people.result, group)), usual.result.credit, most_cost)


def sized(question: Question, crowd: Crowd, terms: dict[str, Any]) -> Definition:
    """`terms` are an operator's arguments of `create_market`, which replace the usual ones, but
    not what the question itself says."""
    said = {"maker": question.budget, "max_stake": question.max_stake}
    terms = {field: each for field, each in terms.items() if said.get(field) is None}
    stake = question.max_stake
    if stake is None:
        stake = from_micro(max(exact_micro(crowd.credit, "credit") // _STAKES_IN_A_CREDIT, 1))
    depth = min(max(sqrt(crowd.traders / _TRADERS_AT_DEPTH_1), 1), _MOST_DEPTH)
    wanted = Fraction(round(exact_micro(stake, "max_stake") * depth), MICRO)
    liquidity = min(max(wanted, LEAST), Fraction(MOST))

    def with_maker(maker: LMSR) -> Definition:
        usual: dict[str, Any] = {
            "maker": maker,
            "fee": 0,
            "funded": True,
            "netted": True,
            "max_stake": stake,
        }
        usual |= {field: getattr(question, field) for field in LABELS}
        return define(question.outcomes, prior=question.prior, **(usual | terms))

    maker = LMSR(liquidity=liquidity) if question.budget is None else LMSR(budget=question.budget)
    chosen, most = with_maker(maker), crowd.most_cost
    if question.budget is not None or "maker" in terms:
        require_affordable(from_micro(chosen.max_loss_micro), most)
    elif most is not None and chosen.max_loss_micro > most * MICRO:
        return with_maker(LMSR(budget=most))
    return chosen


def terms_of(market: TeamMarket) -> dict[str, Any]:
    """Those with which another would be sized as it was."""
    return {
        each: getattr(market, each) for each in ("maker", "fee", "funded", "netted", "max_stake")
    }


def require_affordable(cost: Decimal, most: Decimal | None) -> None:
    if most is not None and cost > most:
        raise Forbidden(
            f"that could cost {plain(cost)}, and an author's question may cost at most "
            f"{plain(most)}; make it smaller, or ask an admin",
            reason="too_costly",
        )
