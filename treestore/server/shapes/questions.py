"""Asking and running questions: the bodies, and then the results."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import Field

from treestore.server.shapes.bodies import Arguments, Belief, Body, OnRectangle, Value
from treestore.server.shapes.results import Exact, Forecast, Result


class _Range(Body):
    low: Value
    high: Value
    open_low: bool = False
    open_high: bool = False


class OnNumbers(_Range):
    kind: Literal["numbers"]
    tick: Value | None = None
    unit: str = ""


class OnDates(_Range):
    kind: Literal["dates"]


class OnTimes(_Range):
    kind: Literal["times"]
    tick: Value = Field("60", description="In seconds.")


class OnChoices(Body):
    kind: Literal["choices"]
    names: list[str]


class NumbersAxis(OnNumbers):
    name: str


class DatesAxis(OnDates):
    name: str


class TimesAxis(OnTimes):
    name: str


class ChoicesAxis(OnChoices):
    name: str


_Axis = Annotated[NumbersAxis | DatesAxis | TimesAxis | ChoicesAxis, Field(discriminator="kind")]


class OnJoint(Body):
    kind: Literal["joint"]
    axes: Annotated[list[_Axis], Field(min_length=2, max_length=2)]


_Outcomes = Annotated[
    OnNumbers | OnDates | OnTimes | OnChoices | OnJoint, Field(discriminator="kind")
]
Outcome = Value | Belief | dict[str, Value | Belief]


class _Editable(Arguments):
    details: str = Field("", description="With links and simple Markdown.")
    closes_at: str | None = None
    tags: list[str] = Field([])
    group: str | None = Field(None, description="One of yours. Only its members see the market.")
    judge: str | None = Field(None, description="An author or an admin. By default, you.")
    judge_trades: bool = False
    anonymous: bool = False
    rule_out_past: bool = False
    zone: str = Field("UTC", description="Where a day is over, and a series keeps its hours.")
    opens_at: str | None = Field(None, description="Until then it is scheduled.")
    series: str | None = None
    period: str | None = None
    plan: Value | None = Field(None, description="The official figure, for the report.")
    prior: Belief | None = None
    max_stake: Value | None = None
    budget: Value | None = None

    def as_json(self) -> dict[str, Any]:
        return self.model_dump(exclude_unset=True, warnings=False)


class Question(_Editable):
    title: str
    outcomes: _Outcomes
    name: str | None = None


class Edit(_Editable):
    """What is left out stays as it is. Only while it is scheduled can its `opens_at`, `outcomes`,
    `prior`, `max_stake` and `budget` change. New outcomes with no prior open evenly."""

    outcomes: _Outcomes | None = None
    name: str = ""
    title: str = ""
    rename_choice: list[str] = Field([], description="The old name and the new.")
    funded: bool = True
    netted: bool = True


class Nothing(Arguments):
    pass


class Reopening(Arguments):
    closes_at: str | None = None


class Resolving(Arguments):
    outcome: Outcome = Field(
        description="A belief, if it is known only roughly. On a joint market, one for each axis."
    )
    as_of: int | str | None = Field(None, description="A trade's seq, or a time.")


class Deepening(Arguments):
    factor: int
    max_loss: Value | None = None


class RulingOut(OnRectangle):
    low: Value | None = Field(description="Null is the market's end. Or a choice.")
    high: Value | None = None


class Declining(Arguments):
    note: str = ""


class Opening(Result):
    """How a question would open. `budget` is the most that it may cost."""

    max_stake: Exact
    budget: Exact
    liquidity: float
    traders: int = Field(description="How many members it is sized for.")
    forecast: Forecast


class Person(Result):
    trader: str
    name: str | None


class Payment(Person):
    amount: Exact
    refund: Exact = Field(description="The part of `amount` that is for trades that do not count.")


class Effects(Result):
    """What an act would do now. An anonymous market has no `payouts` and no `overdrawn`."""

    traders: int
    amount: Exact
    repeated: bool
    refunded: int
    max_loss: Exact | None
    payouts: list[Payment] | None
    overdrawn: list[Person] | None
    cancelled: int = Field(description="How many limit orders it would end.")
    beyond: Literal["below", "above"] | None


class Proposal(Person):
    id: int
    at: Exact
    question: dict[str, Any]
    status: Literal["waiting", "approved", "declined"]
    decided_by: Person | None
    note: str
    market: str | None
