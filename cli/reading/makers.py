"""A new market's maker and money, as `create` is told them."""

from __future__ import annotations

from decimal import Decimal
from typing import TYPE_CHECKING, Any

import click

from treestore import LCMM, LMSR

from .command import stacked
from .context import CliContext
from .intervals import option_of, read_amounts

if TYPE_CHECKING:
    from treestore.team import Question, TeamMarket
    from treestore.text import TypedValues

_DEFAULT_BUDGET = 100
term_options = stacked(
    click.option(
        "--maker",
        type=click.Choice(["lmsr", "lcmm"], case_sensitive=False),
        help="The rule that sets prices. Default: lmsr, or lcmm if --level is given.",
    ),
    click.option(
        "--budget",
        metavar="X",
        help="The most the maker can lose. Default: what suits the members, or if there are none, "
        f"{_DEFAULT_BUDGET}.",
    ),
    click.option(
        "--liquidity",
        metavar="B",
        help="Instead of a budget, the LMSR's b: the larger, the more it costs to move a price.",
    ),
    click.option(
        "--level",
        "levels",
        metavar="K=VALUE",
        multiple=True,
        help="For the LCMM, whose level K cuts the range into 2^K parts: that level's fraction of "
        "--budget, or with no --budget its liquidity. Give it once for each level.",
    ),
    click.option(
        "--fee",
        metavar="RATE",
        help="Charge this fraction of each trade's cost, as in 0.01 for 1%.",
    ),
    click.option(
        "--funded/--no-funded",
        default=None,
        help="Traders pay from their accounts, and are paid into them. Only such a market can be "
        "traded on the page.",
    ),
    click.option(
        "--netted/--no-netted",
        default=None,
        help="Add up each trader's trades into one payoff, so that they can sell any part of what "
        "they hold. Best for most markets.",
    ),
    click.option(
        "--max-stake", metavar="X|none", help="The most that one trader may stand to lose in it."
    ),
)


class TypedTerms:
    """It takes its options out of `given`. Give its `numbers` to the command's values, and then
    `read` it."""

    def __init__(self, given: dict[str, Any]) -> None:
        maker, self._levels = given.pop("maker"), _level_parts(given.pop("levels"))
        self._kind = maker or ("lcmm" if self._levels else "lmsr")
        self._names_a_maker = maker is not None
        self._money = {each: given.pop(each) for each in ("funded", "netted")}
        amounts = {each: given.pop(each) for each in ("budget", "liquidity", "fee", "max_stake")}
        self._has_no_limit = (amounts["max_stake"] or "").strip().lower() == "none"
        self._amounts = amounts | ({"max_stake": None} if self._has_no_limit else {})
        self.numbers = [(option_of(each), text) for each, text in self._amounts.items()]
        self.numbers += [("--level", text) for text in self._levels.values()]

    def read(
        self,
        cli: CliContext,
        values: TypedValues,
        question: Question | None = None,
        like: TeamMarket | None = None,
    ) -> dict[str, Any]:
        """As a team's `ask` takes them. What is not given is as in the market that it is `like`. An
        LCMM for members is sized by the `question`."""
        read, kind = read_amounts(values, self._amounts), self._kind
        parts = {level: values.number(text, "--level") for level, text in self._levels.items()}
        budget, liquidity, stake = read["budget"], read["liquidity"], read["max_stake"]
        _require_one_depth(kind, budget, liquidity, parts)
        has_members = any(not each.removed for each in cli.team.members())
        terms: dict[str, Any] = {"funded": has_members, "netted": has_members, "fee": 0}
        if like:
            terms = {each: getattr(like, each) for each in (*terms, "max_stake")}
        terms |= {
            each: said
            for each, said in (self._money | {"fee": read["fee"]}).items()
            if said is not None
        }
        if stake is not None or self._has_no_limit or not has_members:
            terms["max_stake"] = stake
        if budget is None and liquidity is None and not parts:
            if like and not self._names_a_maker:
                terms["maker"] = like.maker
            elif not has_members:
                budget = Decimal(_DEFAULT_BUDGET)
            elif kind == "lcmm" and question:
                budget = cli.team.opening(question).budget
        if (budget, liquidity) != (None, None) or parts:
            terms["maker"] = _maker(kind, budget, liquidity, parts)
        return terms

    def max_stake(self, values: TypedValues, usual: Any) -> Any:
        """For the question, whose maker suits it."""
        if typed := self._amounts["max_stake"]:
            return values.number(typed, "--max-stake")
        return None if self._has_no_limit else usual


def _level_parts(levels: tuple[str, ...]) -> dict[int, str]:
    parts: dict[int, str] = {}
    for level in levels:
        number, equals, value = level.partition("=")
        if not (equals and number.strip().isdecimal() and len(number) < 9) or int(number) in parts:
            raise click.UsageError("Write --level K=VALUE, as in --level 4=0.5, once for each K.")
        parts[int(number)] = value
    return parts


def _require_one_depth(
    kind: str, budget: Decimal | None, liquidity: Decimal | None, levels: dict[int, Decimal]
) -> None:
    if budget is not None and liquidity is not None:
        raise click.UsageError("Give --budget or --liquidity, not both.")
    if levels if kind == "lmsr" else liquidity is not None:
        raise click.UsageError("--liquidity is for the lmsr, and --level for the lcmm.")


def _maker(
    kind: str, budget: Decimal | None, liquidity: Decimal | None, levels: dict[int, Decimal]
) -> LMSR | LCMM:
    if kind == "lmsr":
        return LMSR(budget=budget, liquidity=liquidity)
    return LCMM(liquidity=levels) if budget is None else LCMM(budget=budget, split=levels or None)
