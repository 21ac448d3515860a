"""Open a series ahead, extend one, and find which there are."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime
from functools import partial
from statistics import mode
from typing import Any
from zoneinfo import ZoneInfo

from treestore.errors import InvalidInput, NotFound
from treestore.pricing.beliefs.opening import as_prior
from treestore.storage.tables import markets
from treestore.storage.transaction import Transaction
from treestore.store import Store
from treestore.team import visibility
from treestore.team.batches import periods
from treestore.team.batches.asking import MOST_MARKETS, Asking
from treestore.team.batches.periods import Calendar
from treestore.team.permissions import Rights
from treestore.team.questions import opening, sizing
from treestore.team.questions.opening import Drafter
from treestore.team.questions.question import Question
from treestore.team.results import Asked, Batch, Series, TeamMarket
from treestore.units.messages import shown
from treestore.units.names import clean_name, clean_tags, natural
from treestore.units.numbers import whole
from treestore.units.times import read_day

_MOST_LOOKED_BACK = 12  # periods, among which some month has had 31 days


def ask(
    store: Store,
    by: Rights,
    question: Question,
    every: object,
    first: object,
    times: object,
    dry_run: object,
    terms: dict[str, Any],
) -> Batch[Asked]:
    asking = Asking(Drafter(store, by, terms))
    add_periods(asking, None, question, every, first, times)
    return asking.finish(dry_run)


def add_periods(
    asking: Asking,
    where: str | None,
    question: Question,
    every: object,
    first: object,
    times: object,
) -> None:
    """The question is that of the first period. With no `where`, a fault is at its market."""
    step, start = periods.read_every(every), read_day(first, "first")
    asking.require_room(count := whole(times, "times", 1, MOST_MARKETS))
    draft = asking.drafter.draft(question := _zoned(question))
    defined, calendar = draft.definition, Calendar(step, ZoneInfo(draft.rules.zone))
    if defined.period or (defined.series and draft.name not in (None, defined.series)):
        raise InvalidInput(
            "a series has one name, and its periods start from first; give no others"
        )
    title = periods.without_placeholders(defined.title)
    series = defined.series or draft.name or opening.from_title(title)
    usual = replace(question, prior=as_prior(defined.mass, defined.grid))
    for n in range(count):
        asked = replace(
            usual,
            outcomes=calendar.moved_range(question.outcomes, n),
            opens_at=calendar.moved(draft.hours.opens_at, n),
            closes_at=calendar.moved(draft.hours.closes_at, n) or calendar.end(start, n),
            plan=calendar.moved(defined.plan, n),
            name=None,
        )
        asked = of_period(asked, series, calendar.moved(start, n))
        place = where or str(asked.name)
        with asking.faults.at(place, f"for {asked.name}, " * bool(where)):
            asking.add(place, asked)
        if where in asking.faults:
            return


def of_period(question: Question, series: str, period: date) -> Question:
    name = question.name or f"{series}-{period}"
    return replace(
        periods.reworded(question, periods.filled, period), name=name, series=series, period=period
    )


def _zoned(question: Question) -> Question:
    """With no zone of its own, it has that of its times."""
    if not isinstance(question, Question):
        return question  # for the drafter to refuse
    times = (each for each in (question.closes_at, question.opens_at) if isinstance(each, datetime))
    zones = [each.tzinfo.key for each in times if isinstance(each.tzinfo, ZoneInfo)]
    zone = zones[0] if zones and question.zone == "UTC" else question.zone
    return replace(question, zone=zone, tags=clean_tags(question.tags))


def extend(
    store: Store, by: Rights, name: object, until: object, every: object, dry_run: object
) -> Batch[Asked]:
    series, end = named(store, by, name), read_day(until, "until")
    dated = [(each.period, each) for each in series.markets if each.period][-_MOST_LOOKED_BACK:]
    if not dated or not (step := series.every if every is None else periods.read_every(every)):
        raise InvalidInput(
            f"the periods of {series.name!r} do not show how often it is asked; give every"
            if dated
            else f"no market of {series.name!r} has a period, so there is none to go on from",
            reason="no_every",
        )
    period, last = dated[-1]
    if by.trader:
        by.require_running(last)
    calendar = Calendar(step, ZoneInfo(last.zone))
    asking = Asking(Drafter(store, by, sizing.terms_of(last)))
    asking.require_room(most := calendar.between(period, end))
    days, states = [day for day, _ in dated], [markets.summary(m._stored.row) for _, m in dated]
    store._db.read(lambda tx: tx.send(*states))
    opens = [each.result.opens_at for each in states]
    closes = [each.result.state.closes_at for each in states]
    carried = partial(_carried, calendar, [calendar.between(day, period) for day in days])
    if carried(days, 1) > end:
        asking.notes.append(f"The series runs to {period} already, and its next period is later.")

    usual, now = periods.reworded(last.question(), periods.unfilled, period), datetime.now(UTC)
    for n in range(1, most + 1):
        if (day := carried(days, n)) > end:
            break
        asked = replace(
            of_period(usual, series.name, day),
            outcomes=calendar.moved_range(last.outcomes, n),
            opens_at=carried(opens, n),
            closes_at=(closing := carried(closes, n)),
        )
        if by.trader and (closing or now) < now:
            asking.notes.append(f"Left out {asked.period}, whose closing time has passed.")
            continue
        with asking.faults.at(str(asked.name)):
            asking.add(str(asked.name), asked)
    return asking.finish(dry_run)


def _carried(
    calendar: Calendar, back: Sequence[int], values: Sequence[Any], periods_on: int
) -> Any:
    """Go on from the earliest that leads to the last, since a short month may have cut that one
    short. Each is so many periods `back`."""
    leads = (
        (v, n) for v, n in zip(values, back, strict=True) if calendar.moved(v, n) == values[-1]
    )
    value, behind = next(leads, (values[-1], 0))
    return calendar.moved(value, behind + periods_on)


def listed(store: Store, rights: Rights, names: Collection[str] | None) -> list[Series]:
    if isinstance(names, str):
        raise InvalidInput(f"give a list of names, not {shown(names)}")

    def find(tx: Transaction) -> list[TeamMarket]:
        if names is None:
            return visibility.where(tx, store, rights, "definition ->> 'series' IS NOT NULL")
        return visibility.among(
            tx, store, rights, (), {clean_name(each, "series") for each in names}
        )

    grouped: dict[str, list[TeamMarket]] = {}
    for market in store._db.read(find):
        grouped.setdefault(market.series or "", []).append(market)
    return [_as_series(name, grouped[name]) for name in sorted(grouped, key=natural)]


def named(store: Store, rights: Rights, given: object) -> Series:
    for found in listed(store, rights, [name := clean_name(given, "series")]):
        return found
    raise NotFound(f"there is no series {shown(name)}; check its name", reason="no_series")


def _as_series(name: str, found: list[TeamMarket]) -> Series:
    found.sort(key=lambda market: (market.period or date.min, natural(market.name)))
    titles = (periods.unfilled(m.title, m.period) if m.period else m.title for m in reversed(found))
    title = mode(titles)
    return Series(name, title, periods.every_of([m.period for m in found if m.period]), found)
