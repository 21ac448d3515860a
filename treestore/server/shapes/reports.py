"""The table of forecasts, and how good they proved."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from treestore.server.shapes.results import Exact, Result, Status


class ForecastRow(Result):
    """The outcome has an 80% chance of lying from `low` to `high`. On choices, the `favourite` has
    a `chance` instead. `change` is of the median or of that chance, over seven days."""

    market: str
    title: str
    status: Status
    period: Exact | None
    low: Exact | None
    median: Exact | None
    high: Exact | None
    favourite: str | None
    chance: float | None
    change: Exact | None
    outcome: Exact | None
    traders: int
    series: str | None
    plan: Exact | None
    axis: str | None = Field(description="A joint market has a row for each.")


class Score(Result):
    market: str
    probability: float
    gain: float | None = Field(description="Null if the outcome had no price at all.")
    rank: float | None
    error: float | None
    title: str
    series: str | None
    period: Exact | None
    outcome: Exact | None
    median: Exact | None
    plan: Exact | None
    median_error: Exact | None
    plan_error: Exact | None
    unit: str = Field(description="Of the errors: the market's own, days or seconds.")


class Coverage(Result):
    """Of so many `markets`, how many had the outcome `inside` their central range of that
    `chance`. Perfect forecasts would usually give from `least` to `most`. A tick across a
    range's edge counts in part."""

    chance: float
    markets: int
    inside: int | float
    least: int | float
    most: int | float


class Pool(Result):
    """So many `choices` had prices from `low` to `high`. By those prices, the number that
    `happened` would be near `expected`."""

    low: float
    high: float
    choices: int
    expected: float
    happened: float


class Confidence(Result):
    """Of the markets on choices. The `verdict` is null if they show no fault."""

    markets: int
    pools: list[Pool]
    verdict: Literal["overconfident", "underconfident"] | None


class Improvement(Result):
    """`factor` is the geometric mean of the outcome's price over its opening price."""

    factor: float | None
    better: int
    worse: int
    beyond_luck: bool


class SeriesErrors(Result):
    """The means, over so many `markets`."""

    series: str
    markets: int
    median_error: float
    plan_error: float
    unit: str


class Plans(Result):
    """Of so many `markets` with a plan, in how many the median did `better` and `worse`."""

    markets: int
    better: int
    worse: int
    beyond_luck: bool
    series: list[SeriesErrors]


class Report(Result):
    markets: int
    ranges: list[Coverage]
    improvement: Improvement | None
    scores: list[Score]
    choices: Confidence | None
    plans: Plans | None
    left_out: int = Field(description="How many had not opened, so long `before` their ends.")
