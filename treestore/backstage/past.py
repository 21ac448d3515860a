"""Replays that report their progress."""

from __future__ import annotations

from datetime import datetime

from treestore.market import Market
from treestore.operations import past
from treestore.records import Snapshot
from treestore.sandbox import Sandbox
from treestore.units.grid import Point


def history(
    market: Market, points: int, low: Point | None, high: Point | None, progress: past.Progress
) -> list[Snapshot]:
    return past.history(market._stored, points, low, high, progress)


def as_of(
    market: Market, at: int | datetime, progress: past.Progress
) -> tuple[Sandbox, int, datetime]:
    """`Market.sandbox`, with the number and the time of the last trade in it."""
    reached = past.stage(market._stored, at, progress)
    return Sandbox._of(reached.source), reached.seq, reached.at
