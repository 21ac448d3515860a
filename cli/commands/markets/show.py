"""`show`: a market at a glance."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from treestore import Event, InvalidInput, Joint, MarketInfo, Outcomes, Score, Summary

from ...printing import bars, events, forecasts, layout, output, progress, scores, two_axes
from ...printing.choices import likeliest, prices_of, the_rest
from ...printing.focus import Focus
from ...printing.markets import (
    describe,
    maker_name,
    maker_result,
    rules_of,
    say_rules,
    status,
    terms_of,
)
from ...printing.outcomes import branching, has_order, paid_for, say_range_and_ends, yes_of
from ...reading.command import command
from ...reading.context import CliContext
from ...reading.options import name_argument, notation_options
from ...reading.views import read_focus, view_options

if TYPE_CHECKING:
    from treestore import Market, Sandbox

_BINS, _LATEST_EVENTS = 18, 8
_STATUS_STYLES = {
    "scheduled": "blue",
    "open": "green",
    "closed": "yellow",
    "resolved": "cyan",
    "void": "red",
}


@command(
    example="""
        treestore show spx
        treestore show spx --at 0
        treestore show plan --on sales --given yes"""
)
@name_argument
@click.option("--log", is_flag=True, help="Make the bins by powers of ten.")
@click.option(
    "--at",
    metavar="SEQ|TIME",
    help="Show the forecast just after that trade's deal (0 is the opening), or at that time.",
)
@view_options
@notation_options
def show(cli: CliContext, name: str, log: bool, at: str | None) -> None:
    """Show a market's status, forecast and money.

    A joint market has its branches side by side, or a heat map. With --on, one axis is shown as a
    market of its own.
    """
    market = (focus := read_focus(cli, name, whole=True)).market
    moment = _present(market) if at is None else _past(cli, market, at)
    ruled = cli.team.market(market.name)
    outcomes, happened = market.outcomes, list(market.events())
    seen = _forecast(focus.of(moment.prices), log, focus.outcome(moment.fields.get("outcome")))
    score = _score(focus) if moment.fields.get("status") == "resolved" else None
    if cli.json:
        edits = [output.fields(edit) for event in happened for edit in event.edits]
        lists = {"edits": edits, "events": [*map(output.fields, happened)]}
        scored = {"score": score and output.fields(score)}
        data = {**moment.fields, **seen.fields, **lists, **scored, **rules_of(ruled)}
        print(
            output.to_json(data | ({"on": focus.axis, "given": focus.given} if focus.axis else {}))
        )
        return

    rules = say_rules(ruled, cli.name)
    period = f", {market.period}" if market.period else ""
    facts = [
        moment.state,
        *[("forecast", f"of {focus.heading}")] * bool(focus.axis),
        *seen.facts,
        *([("score", scores.of_one(focus.outcomes, score))] if score else []),
        ("market", _terms(market)),
        *[("team", rules)] * bool(rules),
        *[("series", f"{market.series}{period}")] * bool(market.series),
        *([] if market.plan is None else [("plan", outcomes.say(market.plan))]),
        *[("tags", ", ".join(market.tags))] * bool(market.tags),
        *moment.money,
        *[("details", market.details.expandtabs(4))] * bool(market.details),
        *_events(cli, outcomes, happened),
    ]
    console = output.console()
    heading = layout.wrap(f"{market.name}  {market.title}".rstrip(), layout.columns(sys.stdout))
    console.print(heading, style="bold", soft_wrap=True)
    print()
    for label, value in facts:
        console.print(f"{label:11}", style="dim", end="")
        style = _STATUS_STYLES[moment.fields["status"]] if label == "status" else None
        fitted = layout.wrap(value, layout.columns(sys.stdout) - 11).replace("\n", "\n" + " " * 11)
        console.print(fitted, style=style, soft_wrap=True)
    print()
    seen.draw()


class _Moment(NamedTuple):
    """A market now, or at some time in its past, of which only the prices are known."""

    prices: Market | Sandbox
    fields: dict[str, Any]
    state: tuple[str, str]
    money: Iterable[tuple[str, str]] = ()


def _present(market: Market) -> _Moment:
    info = market.info()
    state = status(market.outcomes, info)
    if info.status == "scheduled" and info.opens_at:
        state += f"; opening time {output.time(info.opens_at)}"
    if info.closes_at is not None and info.status not in ("resolved", "void"):
        state += f"; closing time {output.time(info.closes_at)}"
    return _Moment(market, describe(market, info), ("status", state), _money(market, info))


def _past(cli: CliContext, market: Market, at: str) -> _Moment:
    until = cli.seq_or_time(at, "--at")
    with progress.watching() as watch:
        then = market.sandbox(until, whole_deal=True, progress=watch)
    assert then.origin
    seq, time = then.origin
    if isinstance(until, int) and seq != until:
        output.note(
            f"Trade {until:,} is part of a deal that ends at trade {seq:,}, so that is shown."
        )
    fields = {**terms_of(market), "netted": market.netted, "trades": seq, "at": time}
    fields["details"] = market.details
    when = f"{f'trade {seq:,}' if seq else 'the opening'}, at {output.time(time)}"
    return _Moment(then, fields, ("as of", when))


class _Forecast(NamedTuple):
    fields: dict[str, Any]
    facts: list[tuple[str, str]]
    draw: Callable[[], None]


def _forecast(source: Market | Sandbox, log: bool, won: Any) -> _Forecast:
    if isinstance(outcomes := source.outcomes, Joint):  # each of whose axes picks its own scale
        return _on_two_axes(source, outcomes, source.summary(_BINS, log=log or None), won)
    summary = source.summary(_BINS, log=log)
    if summary.spans_powers and not log:
        output.note("This forecast spans powers of ten, so --log would show it better.")
    if has_order(outcomes):
        return _in_order(outcomes, summary, source.mean())
    return _on_choices(outcomes, summary, won)


def _fields(summary: Summary) -> dict[str, Any]:
    return {
        "median": summary.median,
        "range_80": None if summary.median is None else [summary.q10, summary.q90],
        "distribution": [*map(output.fields, summary.bins)],
    }


def _in_order(outcomes: Outcomes, summary: Summary, mean: Any) -> _Forecast:
    bins = summary.bins
    rows = [(paid_for(outcomes, each), each.price) for each in bins]
    first, end = int(bins[0].low is None), len(rows) - (bins[-1].high is None)
    return _Forecast(
        {**_fields(summary), "mean": mean},
        [
            ("median", forecasts.quantiles(outcomes, summary)[1]),
            ("mean", forecasts.mean(outcomes, summary, mean)),
            ("80% range", forecasts.likely_range(outcomes, summary)),
        ],
        partial(bars.draw, [rows[:first], rows[first:end], rows[end:]], None),
    )


def _on_choices(outcomes: Outcomes, summary: Summary, won: str | None) -> _Forecast:
    prices = prices_of(summary)
    shown = likeliest(prices, yes_of(outcomes), _BINS, won)
    rows = [(bars.fitted(name, [*prices]), prices[name]) for name in shown]
    return _Forecast(
        {**_fields(summary), "mean": None, "prices": prices},
        [forecasts.lead(outcomes, prices)],
        partial(bars.draw, [rows], the_rest(prices, shown)),
    )


def _on_two_axes(
    source: Market | Sandbox, outcomes: Joint, summary: Summary, won: Any
) -> _Forecast:
    lines = []
    for name, axis in outcomes.axes.items():
        if has_order(axis):
            lines.append(f"{name}: {forecasts.headline(axis, summary.axes[name])}")
        elif name != branching(outcomes)[0]:  # whose chances are in the table
            lines.append(f"{name}: {forecasts.lead_line(axis, prices_of(summary.axes[name]))}")
    if summary.grid:
        lines.append(f"correlation {forecasts.correlation(summary.grid.correlation)}")
    fields = {
        **_fields(summary),
        "mean": None,
        "axes": {name: _fields(each) for name, each in summary.axes.items()},
        "branches": [
            output.fields(each) | {"forecast": each.forecast and _fields(each.forecast)}
            for each in summary.branches
        ],
        "grid": summary.grid and output.fields(summary.grid),
    }
    draw = partial(two_axes.draw, source, outcomes, summary, won)
    return _Forecast(fields, [("forecast", "\n".join(lines))], draw)


def _terms(market: Market) -> str:
    terms = [f"{maker_name(market)} on {say_range_and_ends(market.outcomes)}"]
    if tick := getattr(market.outcomes, "tick", None):
        terms.append(f"tick {market.outcomes.say(tick)}")
    for name, axis in getattr(market.outcomes, "axes", {}).items():
        if tick := getattr(axis, "tick", None):
            terms.append(f"{name} tick {axis.say(tick)}")
    terms += [f"fee {output.amount(market.fee)}"] * bool(market.fee) + ["funded"] * market.funded
    if market.max_stake is not None:
        terms.append(f"stakes up to {output.amount(market.max_stake)}")
    return ", ".join(terms + ["netted"] * market.netted)


def _score(focus: Focus) -> Score | None:
    try:
        with progress.watching() as watch:
            score: Score = focus.view.score(progress=watch)
            return score
    except InvalidInput as refusal:  # it is too large, or its condition did not happen
        output.note(f"There is no score: {refusal}.")
        return None


def _events(
    cli: CliContext, outcomes: Outcomes, happened: list[Event]
) -> Iterator[tuple[str, str]]:
    """Every edit, and the latest of the rest."""
    earlier = {event.number for event in happened[:-_LATEST_EVENTS] if event.kind != "edit"}
    if earlier:
        yield "events", f"{len(earlier):,} earlier are left out; `treestore events` has them all"
    for event in happened:
        if event.kind == "edit":
            yield from (
                ("edited", f"{events.when(event, cli.name)}: {events.change(e)}")
                for e in event.edits
            )
        elif event.number not in earlier:
            said = filter(None, [events.when(event, cli.name), events.what(outcomes, event)])
            yield events.DONE[event.kind], ": ".join(said)


def _money(market: Market, info: MarketInfo) -> Iterator[tuple[str, str]]:
    amount = output.amount
    yield "volume", f"{amount(info.volume)} shares in {output.plural(info.deals, 'deal')}"
    if market.netted and (waiting := sum(1 for _ in market.orders())):
        yield "orders", f"{waiting:,} open"
    fees = f", of which fees {amount(info.fees)}" if market.fee else ""
    yield "collected", amount(info.collected) + fees
    bound = f"of at most {amount(info.max_loss)}"
    if info.status not in ("resolved", "void"):
        yield "subsidy", f"{amount(info.at_risk)} at risk, {bound}"
    else:
        yield "paid out", amount(info.paid_out)
        yield "subsidy", maker_result(info)
