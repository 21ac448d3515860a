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
from treestore.team.permissions import ROLES, Forbidden, Rights
from treestore.team.questions.question import Question
from treestore.units.money import MICRO, exact_micro, from_micro
from treestore.units.numbers import plain

_STAKES_IN_A_CREDIT, _TRADERS_AT_DEPTH_1, _MOST_DEPTH = 10, 10, 4


class Crowd(NamedTuple):
    """What a question is sized for."""

    traders: int
    credit: Decimal
    most_cost: Decimal | None


def crowd_for(tx: Transaction, by: Rights, group: str | None) -> Crowd:
    tx.send(people := tables.present(), usual := settings.current())
    inside = (each for each in people.result if group is None or group in each.groups)
    traders = sum("trade" in ROLES[each.role] for each in inside)
    return Crowd(
        traders, usual.result.credit, None if by.has("run_any") else usual.result.most_cost
    )


def sized(question: Question, crowd: Crowd, terms: dict[str, Any]) -> Definition:
    """`terms` are an operator's arguments of `create_market`, which replace the usual ones."""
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
        usual |= {"title": question.title, "details": question.details, "tags": question.tags}
        return define(question.outcomes, prior=question.prior, **(usual | terms))

    if question.budget is not None:
        chosen = with_maker(LMSR(budget=question.budget))
        require_affordable(from_micro(chosen.max_loss_micro), crowd.most_cost)
        return chosen
    usual = with_maker(LMSR(liquidity=liquidity))
    if crowd.most_cost is not None and usual.max_loss_micro > crowd.most_cost * MICRO:
        return with_maker(LMSR(budget=crowd.most_cost))
    return usual


def require_affordable(cost: Decimal, most: Decimal | None) -> None:
    if most is not None and cost > most:
        raise Forbidden(
            f"that could cost {plain(cost)}, and an author's question may cost at most "
            f"{plain(most)}; make it smaller, or ask an admin",
            reason="too_costly",
        )
