"""What a market is, and the JSON in which it is stored. Only an edit changes it."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property, lru_cache, partial
from typing import Any, Protocol, TypeVar

from treestore.errors import InvalidInput
from treestore.makers import LCMM, LMSR
from treestore.outcomes import AnyOutcomes, Joint, from_dict, grid_of
from treestore.pricing.beliefs.opening import mass_of
from treestore.pricing.book.source import Book
from treestore.pricing.liquidity import liquidity_and_loss
from treestore.priors import Prior
from treestore.trees.lcmm import LcmmTree
from treestore.trees.lmsr import LmsrTree
from treestore.trees.mass import Mass
from treestore.trees.terms import Terms
from treestore.trees.tree import Tree
from treestore.units.grid import Grid, Value
from treestore.units.messages import shown
from treestore.units.money import MICRO, exact_micro
from treestore.units.names import clean_details, clean_series, clean_tags, clean_title
from treestore.units.numbers import plain
from treestore.units.ordered_grid import ordered
from treestore.units.times import read_day

T = TypeVar("T")


@dataclass(frozen=True)
class Definition:
    title: str
    outcomes: AnyOutcomes
    grid: Grid
    make_mass: Callable[[], Mass]  # a prior takes 100 kB, and a list of markets needs none
    maker: LMSR | LCMM
    # Stored as computed, so that no later change of formula can move a running market's prices.
    liquidity_micro: list[float]
    max_loss_micro: int
    fee_micro: int  # millionths of each unit of cost
    funded: bool
    netted: bool
    details: str
    tags: tuple[str, ...]
    max_stake_micro: int | None
    series: str | None = None
    period: date | None = None
    plan: Value | None = None
    blur: float = 0  # a view's prices are sums, and a quantile on a tick's edge could fall short

    @cached_property
    def mass(self) -> Mass:
        return self.make_mass()

    def empty_tree(self) -> Tree:
        if isinstance(self.maker, LMSR):
            return LmsrTree(self.mass, self.liquidity_micro[0])
        return LcmmTree(self.mass, self.liquidity_micro)

    @property
    def usual_depth(self) -> int:
        """About how many rows a search path has, for work that bounds how many it holds."""
        return max(len(self.liquidity_micro), 20)

    def to_json(self) -> str:
        return json.dumps(
            {
                "title": self.title,
                "outcomes": self.outcomes.as_dict(),
                "maker": {"kind": type(self.maker).__name__.lower(), **asdict(self.maker)},
                "prior": self.mass.steps,
                "liquidity_micro": self.liquidity_micro,
                "max_loss_micro": self.max_loss_micro,
                "fee_micro": self.fee_micro,
                "funded": self.funded,
                "netted": self.netted,
                "details": self.details,
                "tags": self.tags,
                "max_stake_micro": self.max_stake_micro,
                "series": self.series,
                "period": self.period,
                "plan": self.plan,
            },
            default=plain,
        )


class TreeSource(Protocol):
    """A market's tree, wherever it is kept."""

    @property
    def definition(self) -> Definition: ...

    @property
    def book(self) -> Book | None:
        """The resting orders that its quotes meet, if any. It is known after `on_paths`."""

    def on_paths(self, endpoints: Iterable[int], compute: Callable[[Tree], T], /) -> T:
        """Compute on a tree that has at least the search paths to these ticks, and leave it so."""


def current_terms(market: TreeSource) -> Terms:
    return market.on_paths((), lambda tree: tree.terms)


def define(
    outcomes: object,
    maker: LMSR | LCMM,
    prior: Prior | None,
    fee: object,
    *,
    title: str = "",
    details: str = "",
    funded: bool = False,
    netted: bool = False,
    tags: object = (),
    max_stake: object = None,
    series: object = None,
    period: object = None,
    plan: object = None,
) -> Definition:
    if not isinstance(outcomes, AnyOutcomes):
        kinds = "Numbers, Dates, Times, Choices or Joint"
        raise InvalidInput(f"outcomes must be {kinds}, not {shown(outcomes)}")
    for name, value in ("funded", funded), ("netted", netted):
        if not isinstance(value, bool):
            raise InvalidInput(f"{name} must be True or False, not {shown(value)}")
    fee_micro = exact_micro(fee, "fee")
    if not 0 <= fee_micro < MICRO:
        raise InvalidInput(f"fee is a fraction below 1, such as 0.01 for 1%, not {shown(fee)}")
    stake_micro = None if max_stake is None else exact_micro(max_stake, "max_stake")
    if stake_micro is not None and stake_micro <= 0:
        raise InvalidInput(
            f"max_stake must be positive, or None for no limit, not {plain(max_stake)}"
        )
    title, details, grid = clean_title(title), clean_details(details), grid_of(outcomes)
    if isinstance(maker, LCMM) and isinstance(outcomes, Joint):
        raise InvalidInput(
            "a joint market needs an LMSR, since an LCMM's levels halve one line, and would make "
            "one axis deeper than the other"
        )
    if isinstance(maker, LCMM):
        ordered(grid, "the LCMM")
    mass = mass_of(prior, grid)
    return Definition(
        title,
        outcomes,
        grid,
        partial(Mass, grid.ticks, mass.steps),
        maker,
        *liquidity_and_loss(maker, mass),
        fee_micro,
        funded,
        netted,
        details,
        clean_tags(tags),
        stake_micro,
        clean_series(series),
        read_period(period),
        read_plan(grid, plan),
    )


def read_period(period: object) -> date | None:
    return None if period is None else read_day(period, "period")


def read_plan(grid: Grid, plan: object) -> Value | None:
    """Like an outcome, it may lie between ticks or beyond the range."""
    if plan is None:
        return None
    if not grid.has_order:
        raise InvalidInput("only a market on a number, a date or a time can have a plan")
    if isinstance(figure := grid.outcome(plan, "plan"), str):
        raise InvalidInput(f"a plan is one figure, not {shown(plan)}")
    return figure


@lru_cache(maxsize=256)  # by the text itself, so no rollback can make an entry wrong
def from_json(text: str) -> Definition:
    data = json.loads(text)
    outcomes = from_dict(**data["outcomes"])
    grid = grid_of(outcomes)
    return Definition(
        data["title"],
        outcomes,
        grid,
        partial(_stored_mass, text, grid.ticks),
        _restored(data["maker"]),
        [float(b) for b in data["liquidity_micro"]],
        data["max_loss_micro"],
        data["fee_micro"],
        data["funded"],
        data.get("netted", False),
        data.get("details", ""),
        tuple(data.get("tags", ())),
        data.get("max_stake_micro"),
        data.get("series"),
        read_period(data.get("period")),
        read_plan(grid, data.get("plan")),
    )


def _stored_mass(text: str, ticks: int) -> Mass:
    return Mass(ticks, [(start, weight) for start, weight in json.loads(text)["prior"]])


def _restored(fields: dict[str, Any]) -> Any:
    """A maker. What was accepted once is not judged again."""
    part: Any = object.__new__({"lmsr": LMSR, "lcmm": LCMM}[fields.pop("kind")])
    for name, value in fields.items():
        if isinstance(value, dict):
            value = dict(sorted((int(level), Decimal(each)) for level, each in value.items()))
        object.__setattr__(part, name, Decimal(value) if isinstance(value, str) else value)
    return part
