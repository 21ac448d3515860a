"""A question as one value, and how it and a belief are read from JSON."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

from treestore.errors import InvalidInput
from treestore.outcomes import KINDS, Joint, Outcomes, Times
from treestore.priors import Prior
from treestore.units.grid import Point
from treestore.units.numbers import Number, exact


@dataclass(frozen=True)
class Question:
    """What a market is opened from. The fields that `Store.create_market` has mean the same.

    With no `name`, one is made from the title. Only the members of a `group` know that the market
    exists. Its `judge` runs it, and is by default whoever opened it. They cannot trade in it,
    unless it says `judge_trades`. In an `anonymous` one, no member is shown who traded. With
    `rule_out_past`, the server rules out each day once it is over in the `zone`. A series keeps its
    hours there too.

    `max_stake` is by default a tenth of the usual credit, and the `budget` suits that and the
    number of members.
    """

    title: str
    outcomes: Outcomes[Any]
    name: str | None = None
    details: str = ""
    prior: Prior | None = None
    closes_at: datetime | str | None = None
    tags: Iterable[str] = ()
    group: str | None = None
    judge: str | None = None
    judge_trades: bool = False
    anonymous: bool = False
    rule_out_past: bool = False
    zone: str = "UTC"
    max_stake: Number | None = None
    budget: Number | None = None
    opens_at: datetime | str | None = None
    series: str | None = None
    period: date | str | None = None
    plan: Point | None = None


def question_from_json(data: Mapping[str, Any]) -> Question:
    """From the form that the HTTP API takes."""
    with _malformed("a question"):
        outcomes = _outcomes(**data["outcomes"])
        prior = data.get("prior") and prior_from_json(data["prior"], outcomes)
        return Question(**{**data, "outcomes": outcomes, "prior": prior})


def _outcomes(kind: str, **fields: Any) -> Outcomes[Any]:
    if kind == "joint":
        axes = [{**each} for each in fields["axes"]]
        return Joint(**{each.pop("name"): _outcomes(**each) for each in axes})
    if kind == "times" and "tick" in fields:
        fields["tick"] = _seconds(fields["tick"], "tick")
    outcomes: Outcomes[Any] = KINDS[kind](**fields)
    return outcomes


def prior_from_json(data: Mapping[str, Any], outcomes: Outcomes[Any]) -> Prior:
    """From a belief as the HTTP API takes it, for a market on these outcomes."""
    with _malformed("a belief"):
        match data["kind"]:
            case "normal":
                sd = _seconds(data["sd"], "sd") if isinstance(outcomes, Times) else data["sd"]
                return Prior.normal(data["mean"], sd)
            case "lognormal":
                return Prior.lognormal(data["median"], data["sigma"])
            case "log_uniform":
                return Prior.log_uniform()
            case "quantiles":
                return Prior.quantiles(data["points"], data.get("tails", "flat"))
            case "bins":
                return Prior.bins([(b["low"], b["high"], b["weight"]) for b in data["bins"]])
            case "samples":
                return Prior.samples(data["values"])
            case "choices":
                return Prior.choices(data["weights"])
            case "joint":
                axis = outcomes.axis if isinstance(outcomes, Joint) else lambda _: outcomes
                axes = {name: prior_from_json(p, axis(name)) for name, p in data["axes"].items()}
                return Prior.joint(**axes, correlation=data.get("correlation", 0))
            case "joint_samples":
                return Prior.joint_samples(**data["values"])
            case "mixture":
                parts = data["parts"]
                return Prior.mixture(
                    (p["weight"], prior_from_json(p["prior"], outcomes)) for p in parts
                )
            case "within":
                return prior_from_json(data["prior"], outcomes).within(data["low"], data["high"])
        raise KeyError(data["kind"])


def _seconds(given: object, what: str) -> timedelta:
    try:
        return timedelta(seconds=float(exact(given, what)))
    except (InvalidInput, OverflowError):
        raise InvalidInput(f"on times, {what} is a number of seconds") from None


@contextmanager
def _malformed(what: str) -> Iterator[None]:
    try:
        yield
    except (KeyError, TypeError, AttributeError, RecursionError):
        raise InvalidInput(f"that is not {what} in the form that the HTTP API takes") from None
