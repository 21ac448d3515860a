"""`show`: a market at a glance."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import click

from . import layout, output
from .base import Command, Session, json_option, name_argument
from .markets import describe, maker_name, whole_range

if TYPE_CHECKING:
    from datetime import date
    from decimal import Decimal

    from treestore import Bin, Market, MarketInfo

_BINS = 18
_STATUS_STYLES = {"open": "green", "closed": "yellow", "resolved": "cyan", "void": "red"}


@click.command(cls=Command, example="treestore show spx")
@name_argument
@json_option
@click.pass_obj
def show(session: Session, name: str) -> None:
    """Show a market's status, forecast and money."""
    from treestore.backstage import charts

    market = session.market(name)
    info, (bins, tails) = market.info(), charts.histogram(market, _BINS)
    low, median, high = (market.quantile(q) for q in (0.1, 0.5, 0.9))
    if session.json:
        seen = {"median": median, "range_80": [low, high]}
        distribution = [output.fields(each) for each in bins]
        print(output.to_json({**describe(market, info), **seen, "distribution": distribution}))
        return

    console = output.console()
    heading = layout.wrap(f"{market.name}  {market.title}".rstrip(), layout.columns(sys.stdout))
    console.print(heading, style="bold", soft_wrap=True)
    print()
    for label, value in _facts(market, info, *readable([low, median, high])):
        console.print(f"{label:11}", style="dim", end="")
        style = _STATUS_STYLES[info.status] if label == "status" else None
        fitted = layout.wrap(value, layout.columns(sys.stdout) - 11).replace("\n", "\n" + " " * 11)
        console.print(fitted, style=style, soft_wrap=True)
    print()
    _histogram(bins, tails)


def readable(points: Sequence[Decimal | date]) -> list[str]:
    """Rising outcomes without the digits that a grid of 30 places would give them."""
    from decimal import Context, Decimal

    numbers = [point for point in points if isinstance(point, Decimal)]
    if not numbers or numbers[0] == numbers[-1]:
        return [output.text(point) for point in points]
    places = max(4 - Context(prec=250).subtract(numbers[-1], numbers[0]).adjusted(), 2)
    return [min(f"{number:f}", f"{number:.{places}f}", key=len) for number in numbers]


def _facts(
    market: Market, info: MarketInfo, low: str, median: str, high: str
) -> Iterator[tuple[str, str]]:
    amount = output.amount
    status = info.status if info.outcome is None else f"resolved at {output.text(info.outcome)}"
    if info.closes_at is not None and info.status in ("open", "closed"):
        status += f"; closing time {info.closes_at:%Y-%m-%d %H:%M} UTC"
    yield "status", status
    yield "median", median
    yield "80% range", f"{low} to {high}"
    tick = getattr(market.outcomes, "tick", None)
    terms = [f"{maker_name(market)} on {whole_range(market)}"]
    terms += [f"tick {output.text(tick)}"] * (tick is not None)
    terms += [f"fee {amount(market.fee)}"] * bool(market.fee) + ["funded"] * market.funded
    terms += ["netted"] * market.netted
    yield "market", ", ".join(terms)
    yield "volume", f"{amount(info.volume)} shares in {output.plural(info.trades, 'trade')}"
    fees = f", of which fees {amount(info.fees)}" if market.fee else ""
    yield "collected", amount(info.collected) + fees
    bound = f"of at most {amount(market.max_loss)}"
    if info.status in ("open", "closed"):
        yield "subsidy", f"{amount(info.at_risk)} at risk, {bound}"
    else:
        yield "paid out", amount(info.paid_out)
        yield "subsidy", maker_result(market, info)


def maker_result(market: Market, info: MarketInfo) -> str:
    from treestore.backstage.markets import makers_loss

    loss = makers_loss(info)
    result = f"{'lost' if loss > 0 else 'gained'} {output.amount(loss.copy_abs())}"
    return f"the maker {result}; it could lose at most {output.amount(market.max_loss)}"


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
