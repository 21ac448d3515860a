"""`show`: a market at a glance."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from . import layout, output
from .base import Command, Session, date_order_option, json_option, name_argument
from .markets import change, describe, maker_name, terms_of, whole_range

if TYPE_CHECKING:
    from datetime import date
    from decimal import Decimal

    from treestore import Bin, Edit, Market, MarketInfo, Sandbox

_BINS = 18
_MOST_PLACES = 8  # past these, a small number is written with an exponent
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
    help="Show the forecast just after that trade (0 is the opening), or at that time.",
)
@date_order_option
@json_option
@click.pass_obj
def show(session: Session, name: str, log: bool, at: str | None) -> None:
    """Show a market's status, forecast and money."""
    from treestore.backstage import charts, scales

    market = session.market(name)
    if log:
        scales.log_floor(market)  # which may refuse, before a long replay
    view = _present(market) if at is None else _past(session, market, at)
    prices, edits = view.prices, market.edits()
    bins, tails = charts.histogram(prices, _BINS, log)
    low, median, high = (prices.quantile(q) for q in (0.1, 0.5, 0.9))
    mean = prices.mean()
    if not log and scales.calls_for_log(prices):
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


def readable(points: Sequence[Decimal | date]) -> list[str]:
    """Rising outcomes without the digits that a grid of 30 places would give them."""
    from decimal import Context, Decimal

    numbers = [point for point in points if isinstance(point, Decimal)]
    if not numbers or numbers[0] == numbers[-1]:
        return [output.text(point) for point in points]
    places = max(4 - Context(prec=250).subtract(numbers[-1], numbers[0]).adjusted(), 2)
    # Between points on both sides of zero, a tiny one is only noise.
    one_sided = min(numbers) >= 0 or max(numbers) <= 0

    def written(number: Decimal) -> str:
        wanted = 2 - number.adjusted() if number and one_sided else 0  # for three digits
        if wanted > max(places, _MOST_PLACES):
            return f"{number:.2e}"
        return min(f"{number:f}", f"{number:.{max(places, wanted)}f}", key=len)

    return [*map(written, numbers)]


def one_tick(market: Market, point: Decimal | date) -> str:
    """Where a forecast is, if its 10% and 90% points are both this one."""
    from treestore.outcomes import grid_of

    grid = grid_of(market.outcomes)
    return grid.in_tick(grid.winning_tick(point))


class _View(NamedTuple):
    """A market now, or at some time in its past, of which only the prices are known."""

    prices: Market | Sandbox
    fields: dict[str, Any]
    state: tuple[str, str]
    money: Iterable[tuple[str, str]] = ()


def _present(market: Market) -> _View:
    info = market.info()
    status = info.status if info.outcome is None else f"resolved at {output.text(info.outcome)}"
    if info.closes_at is not None and info.status in ("open", "closed"):
        status += f"; closing time {output.time(info.closes_at)}"
    return _View(market, describe(market, info), ("status", status), _money(market, info))


def _past(session: Session, market: Market, at: str) -> _View:
    from treestore.backstage.past import as_of

    is_seq = re.fullmatch(r"-?[0-9]{1,30}", at.strip())
    until = int(at) if is_seq else session.values(times=[("--at", at)]).time(at, "--at")
    assert until is not None
    with output.replaying() as advance:
        sandbox, seq, time = as_of(market, until, advance)
    fields = {**terms_of(market), "netted": market.netted, "trades": seq, "at": time}
    when = f"{f'trade {seq:,}' if seq else 'the opening'}, at {output.time(time)}"
    return _View(sandbox, fields, ("as of", when))


def _forecast(market: Market, *points: Decimal | date) -> list[tuple[str, str]]:
    """From the 10%, 50% and 90% points, and the mean."""
    from treestore.backstage.markets import tick_around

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
    return f"{output.time(edit.at)}, after {output.plural(edit.trades, 'trade')}: {change(edit)}"


def _money(market: Market, info: MarketInfo) -> Iterator[tuple[str, str]]:
    amount = output.amount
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
