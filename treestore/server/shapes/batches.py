"""Series and sheets: the bodies, and then the results."""

from __future__ import annotations

from typing import Literal

from pydantic import Base64Bytes, Field

from treestore.server.shapes.bodies import Arguments
from treestore.server.shapes.questions import Outcome, Question
from treestore.server.shapes.results import Exact, Market, PageByName, Result, Status

Every = Literal["week", "month", "quarter"]


class NewSeries(Arguments):
    question: Question = Field(description="With the series' name, and the first period's times.")
    every: Every
    first: str
    times: int


class Extension(Arguments):
    until: str = Field(description="The day after which no period starts.")
    every: Every | None = None


class Upload(Arguments):
    file: Base64Bytes = Field(strict=False, description="A CSV or xlsx file, in base64.")
    zone: str | None = Field(None, description="Of the times that name none.")
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None


class ManyOutcomes(Arguments):
    outcomes: dict[str, Outcome] = Field(description="By their markets' names.")


class BatchItem(Result):
    name: str
    title: str
    was: Literal["new", "present", "changed"]
    series: str | None
    period: Exact | None
    range: str
    opens_at: Exact | None
    closes_at: Exact | None
    zone: str
    group: str | None
    plan: Exact | None
    budget: Exact
    differs: list[str] = Field(description="What is changed.")


class Batch(Result):
    items: list[BatchItem]
    notes: list[str]


class Resolved(Result):
    market: str
    title: str
    outcome: str = Field(description="In words.")
    was: Literal["new", "present"]
    traders: int
    amount: Exact
    beyond: Literal["below", "above"] | None


class Settled(Result):
    items: list[Resolved]
    notes: list[str]


class SeriesInBrief(Result):
    name: str
    title: str = Field(description="With `{period}` and the like left in.")
    every: Every | None
    count: int


class Series(SeriesInBrief):
    periods: list[Market] = Field(description="Those around the first that is not settled.")
    statuses: dict[Status, int] = Field(description="Of all its periods.")
    held: list[str] = Field(description="The names of those in which you hold shares.")


class Markets(PageByName[Market]):
    held: list[str] = Field(description="The names of those in which you hold shares.")
    series: dict[str, Series] = Field(description="With `fold`, those that the items stand for.")
