"""Bodies. They have the library's arguments, and leave the judging of values to it."""

from __future__ import annotations

from typing import Annotated, Any, Literal, TypeAlias

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator

import treestore
from treestore import Joint, Outcomes, Payoff, Prior
from treestore.server.limits import MOST_BINS, MOST_LEGS
from treestore.team import TeamMarket, prior_from_json


def _scalar(value: object) -> str | float:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError("give text, such as '12.5'")
    return value


# A number, a date, a time or a choice. As in the library, a float means what it prints as.
Value = Annotated[str | float, PlainValidator(_scalar, json_schema_input_type=str | float)]


class Body(BaseModel):
    """A field that is not known is refused, since it may be a misspelt limit."""

    model_config = ConfigDict(extra="forbid", strict=True)


# A belief's `kind` names the method of `Prior` that makes it, and the rest are the arguments.
class Normal(Body):
    kind: Literal["normal"]
    mean: Value
    sd: Value = Field(description="On dates it is in days, and on times in seconds.")


class Lognormal(Body):
    kind: Literal["lognormal"]
    median: Value
    sigma: Value


class LogUniform(Body):
    kind: Literal["log_uniform"]


class Quantiles(Body):
    kind: Literal["quantiles"]
    points: dict[str, Value] = Field(examples=[{"0.1": "40", "0.9": "70"}])
    tails: Literal["flat", "thin"] = "flat"


class WeightedBin(Body):
    low: Value | None
    high: Value | None
    weight: Value


class Bins(Body):
    kind: Literal["bins"]
    bins: list[WeightedBin]
    points: list[str] = Field([], description="What they were drawn from. It is only kept.")


class Samples(Body):
    kind: Literal["samples"]
    values: list[Value]


class Choices(Body):
    kind: Literal["choices"]
    weights: dict[str, Value]


class JointMargins(Body):
    kind: Literal["joint"]
    axes: dict[str, Belief]
    correlation: Value = "0"


class JointSamples(Body):
    kind: Literal["joint_samples"]
    values: dict[str, list[Value]]


class Part(Body):
    weight: Value
    prior: Belief


class Mixture(Body):
    kind: Literal["mixture"]
    parts: list[Part]


class Within(Body):
    kind: Literal["within"]
    prior: Belief
    low: Value | None
    high: Value | None


Belief: TypeAlias = Annotated[
    Normal
    | Lognormal
    | LogUniform
    | Quantiles
    | Bins
    | Samples
    | Choices
    | Mixture
    | Within
    | JointMargins
    | JointSamples,
    Field(discriminator="kind"),
]
for _recursive in Part, Mixture, Within, JointMargins:
    _recursive.model_rebuild()


def outcomes_on(market: TeamMarket, axis: str | None) -> Outcomes:
    outcomes = market.outcomes
    return outcomes.axis(axis) if isinstance(outcomes, Joint) and axis is not None else outcomes


def as_prior(belief: Belief, market: TeamMarket, on: str | None = None) -> Prior:
    return prior_from_json(belief.model_dump(warnings=False), outcomes_on(market, on))


_Bins = Annotated[int, Field(ge=2, le=MOST_BINS)]
_Span = Value | Annotated[list[Value | None], Field(min_length=2, max_length=2)]


class Arguments(Body):
    def terms(self) -> dict[str, Any]:
        """What is left out takes the library's default."""
        return {name: getattr(self, name) for name in self.model_fields_set}


class Reasoned(Arguments):
    reason: str | None = Field(
        None, description="Why, in up to 2,000 characters. It becomes a comment on the deal."
    )


class OnView(Arguments):
    on: str | None = Field(None, description="An axis of a joint market. The rest is in its terms.")
    given: _Span | None = Field(
        None,
        description="A choice or [low, high] of the other. If that fails, the cost comes back.",
    )

    def view(self) -> dict[str, Any]:
        return {"on": self.on, "given": self.given}


class OnRectangle(OnView):
    within: _Span | None = Field(None, description="As `given`, but if that fails, it loses.")


class _Interval(Arguments):
    low: Value | None = Field(description="Null is the market's end. Or a choice.")
    high: Value | None = Field(None, description="Null is the market's end. Not for a choice.")


class _Sized(OnRectangle, _Interval):
    shares: Value | None = None
    to_price: Value | None = None


class QuoteOrder(_Sized):
    spend: Value | None = None


class BuyOrder(Reasoned, QuoteOrder):
    max_cost: Value | None = None
    min_shares: Value | None = None


class SellOrder(Reasoned, _Sized):
    short: bool = False
    min_proceeds: Value | None = None


class PlaceOrder(Reasoned, OnRectangle, _Interval):
    shares: Value = Field(description="Negative shares sell.")
    limit: Value
    short: bool = False
    expires_at: str | None = None


class _Wager(OnView):
    belief: Belief
    bins: _Bins | None = Field(None, description="By default 50, or what a joint belief needs.")


class BetOrder(Reasoned, _Wager):
    bankroll: Value
    max_cost: Value | None = None


class RebalanceOrder(Reasoned, _Wager):
    cash: Value = "0"
    max_cost: Value | None = None


class StakeQuote(_Wager):
    stake: Value = Field(description="All that you would risk there, with what you have put in.")


class OrderLeg(_Interval):
    shares: Value = Field(description="Negative shares sell.")


# It is only kept, and after the trade. So it is judged here, before anything is traded.
_Stake = Annotated[
    str,
    Field(pattern=r"^[0-9]{1,15}(\.[0-9]{1,6})?$"),
    BeforeValidator(lambda value: str(_scalar(value)), json_schema_input_type=str | float),
]


class PayoffOrder(Reasoned, OnView):
    """For the legs of a `quote-stake`, give its `belief` and `stake` too, which are then kept."""

    legs: Annotated[list[OrderLeg], Field(max_length=MOST_LEGS)]
    max_cost: Value | None = None
    short: bool = False
    belief: Belief | None = None
    stake: _Stake | None = None


def as_payoff(order: PayoffOrder, market: TeamMarket) -> Payoff:
    legs, outcomes = order.legs, outcomes_on(market, order.on)
    if not isinstance(outcomes, treestore.Choices):
        return Payoff([(leg.low, leg.high, leg.shares) for leg in legs])
    ends = [(leg.low, leg.high if "high" in leg.model_fields_set else leg.low) for leg in legs]
    named = outcomes.names[0], outcomes.names[0], 0  # or choices such as "10" would be numbers
    return Payoff([*((*each, leg.shares) for each, leg in zip(ends, legs, strict=True)), named])


class CashOutOrder(Reasoned):
    min_proceeds: Value | None = None


class NewToken(Arguments):
    label: str = ""
    read_only: bool = False


class SignIn(Body):
    link: str = Field(max_length=2000, description="The link, or the secret at its end.")


class AskForLink(Body):
    email: str = Field(max_length=300, pattern=r"^[^@]+@[^@]+$")
