"""`show`: a market at a glance."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from treestore.errors import InvalidInput
from treestore.units.line import Line

from ..printing import bars, events, layout, output, progress
from ..printing.markets import (
    describe,
    grid_for,
    maker_name,
    maker_result,
    status,
    terms_of,
    whole_range,
)
from ..reading.command import Command
from ..reading.options import date_order_option, json_option, name_argument
from ..reading.session import Session

if TYPE_CHECKING:
    from treestore import Event, Market, MarketInfo, Score
    from treestore.operations.stored import StoredMarket
    from treestore.pricing.definition import TreeSource
    from treestore.units.grid import Grid

_BINS, _LATEST_EVENTS = 18, 8
_STATUS_STYLES = {"open": "green", "closed": "yellow", "resolved": "cyan", "void": "red"}


@click.command(
    cls=Command,
    example="""
        treestore show spx
        treestore show spx --at 0""",
)
@name_argument
@click.option("--log", is_flag=True, help="Make the bins by powers of ten.")
@click.option(
    "--at",
    metavar="SEQ|TIME",
    help="Show the forecast just after that trade's deal (0 is the opening), or at that time.",
)
@date_order_option
@json_option
@click.pass_obj
def show(session: Session, name: str, log: bool, at: str | None) -> None:
    """Show a market's status, forecast and money."""
    from treestore import Market
    from treestore.charts import scales
    from treestore.operations.events import edits_in

    from ..printing import scores

    market = Market(stored := session.stored(name))
    if log:
        scales.first_positive(grid_for(market))  # which may refuse, before a long replay
    view = _present(market, stored) if at is None else _past(session, market, stored, at)
    grid, happened = stored.definition.grid, list(market.events())
    score = _score(market) if view.fields.get("status") == "resolved" else None
    seen = _on_a_line(view.tree, grid, log) if isinstance(grid, Line) else _on_choices(view)
    if session.json:
        edits = [output.fields(edit) for event in happened for edit in edits_in(event)]
        lists = {"edits": edits, "events": [*map(output.fields, happened)]}
        scored = {"score": score and output.fields(score)}
        print(output.to_json({**view.fields, **seen.fields, **lists, **scored}))
        return

    facts = [
        view.state,
        *seen.facts,
        *([("score", scores.of_one(grid, score))] if score else []),
        ("market", _terms(market)),
        *[("tags", ", ".join(market.tags))] * bool(market.tags),
        *view.money,
        *[("details", market.details.expandtabs(4))] * bool(market.details),
        *_events(grid, happened),
    ]
    console = output.console()
    heading = layout.wrap(f"{market.name}  {market.title}".rstrip(), layout.columns(sys.stdout))
    console.print(heading, style="bold", soft_wrap=True)
    print()
    for label, value in facts:
        console.print(f"{label:11}", style="dim", end="")
        style = _STATUS_STYLES[view.fields["status"]] if label == "status" else None
        fitted = layout.wrap(value, layout.columns(sys.stdout) - 11).replace("\n", "\n" + " " * 11)
        console.print(fitted, style=style, soft_wrap=True)
    print()
    bars.draw(seen.groups, seen.rest)


class _View(NamedTuple):
    """A market now, or at some time in its past, of which only the prices are known."""

    tree: TreeSource
    fields: dict[str, Any]
    state: tuple[str, str]
    money: Iterable[tuple[str, str]] = ()


def _present(market: Market, stored: StoredMarket) -> _View:
    info = market.info()
    state = status(stored.definition.grid, info)
    if info.closes_at is not None and info.status in ("open", "closed"):
        state += f"; closing time {output.time(info.closes_at)}"
    return _View(stored, describe(market, info), ("status", state), _money(market, info))


def _past(session: Session, market: Market, stored: StoredMarket, at: str) -> _View:
    from treestore.operations import past

    until = session.seq_or_time(at, "--at")
    with progress.watching() as watch:
        seq, time, tree = past.stage(stored, until, watch, whole_deals=True)
    if isinstance(until, int) and seq != until:
        output.note(
            f"Trade {until:,} is part of a deal that ends at trade {seq:,}, so that is shown."
        )
    fields = {**terms_of(market), "netted": market.netted, "trades": seq, "at": time}
    fields["details"] = market.details
    when = f"{f'trade {seq:,}' if seq else 'the opening'}, at {output.time(time)}"
    return _View(tree, fields, ("as of", when))


class _Forecast(NamedTuple):
    fields: dict[str, Any]
    facts: list[tuple[str, str]]
    groups: list[list[bars.Row]]
    rest: bars.Row | None = None


def _on_a_line(tree: TreeSource, grid: Line, log: bool) -> _Forecast:
    from treestore.charts import scales
    from treestore.charts.bins import histogram
    from treestore.pricing import forecast

    from ..printing import forecasts

    bins = forecast.bins(tree, edges := histogram(tree, _BINS, log))
    ticks, mean = forecast.quantile_ticks(tree, forecast.QUANTILES), forecast.mean(tree)
    if not log and scales.calls_for_log(tree):
        output.note("This forecast spans powers of ten, so --log would show it better.")
    low, median, high = map(grid.value, ticks)
    fields = {"median": median, "range_80": [low, high]}
    rows = [(grid.phrase(*ends), b.price) for ends, b in zip(pairwise(edges), bins, strict=True)]
    first, end = int(grid.open_low), len(rows) - grid.open_high
    return _Forecast(
        {**fields, "distribution": [*map(output.fields, bins)], "mean": mean},
        [
            ("median", forecasts.quantiles(grid, ticks)[1]),
            ("mean", forecasts.mean(grid, ticks, mean)),
            ("80% range", forecasts.likely_range(grid, ticks)),
        ],
        [rows[:first], rows[first:end], rows[end:]],
    )


def _on_choices(view: _View) -> _Forecast:
    from treestore.charts.choices import likeliest, the_rest
    from treestore.pricing import forecast

    from ..printing import forecasts

    grid, outcome = view.tree.definition.grid, view.fields.get("outcome")
    bins = forecast.bins(view.tree, range(grid.ticks + 1))
    prices = [each.price for each in bins]
    shown = likeliest(grid, prices, _BINS, None if outcome is None else grid.winning_tick(outcome))
    fields = {"median": None, "range_80": None, "distribution": [*map(output.fields, bins)]}
    return _Forecast(
        {**fields, "mean": None, "prices": {each.low: each.price for each in bins}},
        [forecasts.lead(grid, prices)],
        [[(bars.fitted(bins[tick].low, grid.kind.choices), prices[tick]) for tick in shown]],
        the_rest(prices, shown),
    )


def _terms(market: Market) -> str:
    terms = [f"{maker_name(market)} on {whole_range(market)}"]
    if isinstance(grid := grid_for(market), Line) and getattr(market.outcomes, "tick", None):
        terms.append(f"tick {grid.say_step()}")
    terms += [f"fee {output.amount(market.fee)}"] * bool(market.fee) + ["funded"] * market.funded
    if market.max_stake is not None:
        terms.append(f"stakes up to {output.amount(market.max_stake)}")
    return ", ".join(terms + ["netted"] * market.netted)


def _score(market: Market) -> Score | None:
    try:
        with progress.watching() as watch:
            return market.score(progress=watch)
    except InvalidInput as refusal:  # it is too large
        output.note(f"There is no score: {refusal}.")
        return None


def _events(grid: Grid, happened: list[Event]) -> Iterator[tuple[str, str]]:
    """Every edit, and the latest of the rest."""
    earlier = {event.number for event in happened[:-_LATEST_EVENTS] if event.kind != "edit"}
    if earlier:
        yield "events", f"{len(earlier):,} earlier are left out; `treestore events` has them all"
    for event in happened:
        if event.kind == "edit":
            yield from (("edited", f"{events.when(event)}: {c}") for c in events.changes(event))
        elif event.number not in earlier:
            said = filter(None, [events.when(event), events.what(grid, event)])
            yield events.DONE[event.kind], ": ".join(said)


def _money(market: Market, info: MarketInfo) -> Iterator[tuple[str, str]]:
    amount = output.amount
    yield "volume", f"{amount(info.volume)} shares in {output.plural(info.deals, 'deal')}"
    if market.netted and (waiting := sum(1 for _ in market.orders())):
        yield "orders", f"{waiting:,} open"
    fees = f", of which fees {amount(info.fees)}" if market.fee else ""
    yield "collected", amount(info.collected) + fees
    bound = f"of at most {amount(info.max_loss)}"
    if info.status in ("open", "closed"):
        yield "subsidy", f"{amount(info.at_risk)} at risk, {bound}"
    else:
        yield "paid out", amount(info.paid_out)
        yield "subsidy", maker_result(info)
