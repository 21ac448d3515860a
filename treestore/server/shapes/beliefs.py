"""A `Prior` in JSON. Its `kind` names the method that makes it, and the rest are the arguments."""

from __future__ import annotations

from datetime import timedelta
from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from treestore import InvalidInput, Prior, Times
from treestore.server.shapes.values import Body, Value
from treestore.team import TeamMarket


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


class Samples(Body):
    kind: Literal["samples"]
    values: list[Value]


class Choices(Body):
    kind: Literal["choices"]
    weights: dict[str, Value]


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
    Normal | Lognormal | LogUniform | Quantiles | Bins | Samples | Choices | Mixture | Within,
    Field(discriminator="kind"),
]
for _recursive in Part, Mixture, Within:
    _recursive.model_rebuild()


def as_prior(belief: Belief, market: TeamMarket) -> Prior:
    match belief:
        case Normal(mean=mean, sd=sd):
            return Prior.normal(mean, _seconds(sd) if isinstance(market.outcomes, Times) else sd)
        case Lognormal():
            return Prior.lognormal(belief.median, belief.sigma)
        case LogUniform():
            return Prior.log_uniform()
        case Quantiles():
            return Prior.quantiles(belief.points, belief.tails)
        case Bins():
            return Prior.bins([(each.low, each.high, each.weight) for each in belief.bins])
        case Samples():
            return Prior.samples(belief.values)
        case Choices():
            return Prior.choices(belief.weights)
        case Mixture():
            return Prior.mixture([(p.weight, as_prior(p.prior, market)) for p in belief.parts])
        case Within():
            return as_prior(belief.prior, market).within(belief.low, belief.high)


def _seconds(sd: str | float) -> timedelta:
    try:
        return timedelta(seconds=float(sd))
    except (ValueError, OverflowError):
        raise InvalidInput("on times, a normal's sd is a number of seconds") from None
