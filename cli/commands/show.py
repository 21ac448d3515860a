"""`show`: a market at a glance."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from ..printing import layout, output, progress
from ..printing.markets import (
    change,
    describe,
    grid_for,
    maker_name,
    maker_result,
    one_tick,
    readable,
    terms_of,
    tick_around,
    whole_range,
)
from ..reading.command import Command
from ..reading.options import date_order_option, json_option, name_argument
from ..reading.session import Session

if TYPE_CHECKING:
    from datetime import date
    from decimal import Decimal

    from treestore import Bin, Edit, Market, MarketInfo
    from treestore.operations.stored import StoredMarket
    from treestore.pricing.definition import TreeSource

_BINS = 18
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
    from treestore.charts import bins as charts
    from treestore.charts import scales
    from treestore.pricing.quoter import Quoter

    market = Market(stored := session.stored(name))
    if log:
        scales.first_positive(grid_for(market))  # which may refuse, before a long replay
    view = _present(market, stored) if at is None else _past(session, market, stored, at)
    prices, edits = Quoter[Any](view.tree), market.edits()
    bins, tails = charts.histogram(view.tree, _BINS, log)
    low, median, high = (prices.quantile(q) for q in (0.1, 0.5, 0.9))
    mean = prices.mean()
    if not log and scales.calls_for_log(view.tree):
        output.note("This forecast spans powers of ten, so --log would show it better.")
    if session.json:
        seen: dict[str, Any] = {"median": median, "range_80": [low, high]}
        seen |= {"distribution": [*map(output.fields, bins)], "mean": mean}
        print(output.to_json({**view.fields, **seen, "edits": [*map(output.fields, edits)]}))
        return

    facts = [
        view.state,
        *_forecast(market, low, median, high, mean),
        ("market", _terms(market)),
        *view.money,
        *(("edited", _when_and_what(edit)) for edit in edits),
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
    _histogram(bins, tails)


class _View(NamedTuple):
    """A market now, or at some time in its past, of which only the prices are known."""

    tree: TreeSource
    fields: dict[str, Any]
    state: tuple[str, str]
    money: Iterable[tuple[str, str]] = ()


def _present(market: Market, stored: StoredMarket) -> _View:
    info = market.info()
    status = info.status if info.outcome is None else f"resolved at {output.text(info.outcome)}"
    if info.closes_at is not None and info.status in ("open", "closed"):
        status += f"; closing time {output.time(info.closes_at)}"
    return _View(stored, describe(market, info), ("status", status), _money(market, info))


def _past(session: Session, market: Market, stored: StoredMarket, at: str) -> _View:
    from treestore.operations import past

    is_seq = re.fullmatch(r"-?[0-9]{1,30}", at.strip())
    until = int(at) if is_seq else session.values(times=[("--at", at)]).time(at, "--at")
    assert until is not None
    with progress.watching() as watch:
        seq, time, tree = past.stage(stored, until, watch, whole_deals=True)
    if is_seq and seq != until:
        output.note(
            f"Trade {until:,} is part of a deal that ends at trade {seq:,}, so that is shown."
        )
    fields = {**terms_of(market), "netted": market.netted, "trades": seq, "at": time}
    when = f"{f'trade {seq:,}' if seq else 'the opening'}, at {output.time(time)}"
    return _View(tree, fields, ("as of", when))


def _forecast(market: Market, *points: Decimal | date) -> list[tuple[str, str]]:
    """From the 10%, 50% and 90% points, and the mean."""
    low, median, high = readable(points[:3])
    if points[0] == points[2]:
        (first, last), span = tick_around(market, points[0]), one_tick(market, points[0])
    else:
        first, last, span = points[0], points[2], f"{low} to {high}"
    return [
        ("median", median),
        ("mean", readable([first, points[3], last])[1]),
        ("80% range", span),
    ]


def _terms(market: Market) -> str:
    tick = getattr(market.outcomes, "tick", None)
    terms = [f"{maker_name(market)} on {whole_range(market)}"]
    terms += [f"tick {output.text(tick)}"] * (tick is not None)
    terms += [f"fee {output.amount(market.fee)}"] * bool(market.fee) + ["funded"] * market.funded
    return ", ".join(terms + ["netted"] * market.netted)


def _when_and_what(edit: Edit) -> str:
    place = f"after trade {edit.trades:,}" if edit.trades else "before any trade"
    return f"{output.time(edit.at)}, {place}: {change(edit)}"


def _money(market: Market, info: MarketInfo) -> Iterator[tuple[str, str]]:
    amount = output.amount
    yield "volume", f"{amount(info.volume)} shares in {output.plural(info.deals, 'deal')}"
    fees = f", of which fees {amount(info.fees)}" if market.fee else ""
    yield "collected", amount(info.collected) + fees
    bound = f"of at most {amount(market.max_loss)}"
    if info.status in ("open", "closed"):
        yield "subsidy", f"{amount(info.at_risk)} at risk, {bound}"
    else:
        yield "paid out", amount(info.paid_out)
        yield "subsidy", maker_result(market, info)


def _histogram(bins: Sequence[Bin], tails: tuple[bool, bool]) -> None:
    from rich.bar import Bar
    from rich.table import Table

    labels = [output.interval(each.low, each.high) for each in bins]
    if tails[0]:
        labels[0] = f"below {output.text(bins[0].high)}"
    if tails[1]:
        labels[-1] = f"from {output.text(bins[-1].low)}"
    console, top, width = output.console(), max(each.price for each in bins), max(map(len, labels))
    room = min(console.width - width - 13, 48)
    if not sys.stdout.isatty() or console.options.ascii_only or room < 8:
        for label, each in zip(labels, bins, strict=True):
            bar = "#" * round(40 * each.price / top)
            print(f"{label:>{width}}  {output.percent(each.price):>8}  {bar}".rstrip())
        return
    table = Table.grid(padding=(0, 2))
    table.add_column(justify="right")
    table.add_column(justify="right")
    for label, each in zip(labels, bins, strict=True):
        table.add_row(
            label, output.percent(each.price), Bar(top, 0, each.price, width=room, color="cyan")
        )
    console.print(table)
