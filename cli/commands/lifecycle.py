"""`close`, `reopen`, `resolve`, `void` and `unresolve`."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Literal, NamedTuple

import click

from treestore.errors import InvalidInput
from treestore.units.line import Line
from treestore.units.points import ABOVE, beyond

from ..printing import output, progress
from ..printing.markets import at_outcome, grid_for, maker_result, status
from ..reading.command import Command
from ..reading.intervals import read_interval
from ..reading.options import (
    date_order_option,
    ignored_yes_option,
    json_option,
    name_argument,
    notation_options,
    yes_option,
)
from ..reading.session import Session

if TYPE_CHECKING:
    from datetime import datetime

    from treestore import Market, MarketInfo, Prior
    from treestore.units.grid import Value


def _report(session: Session, market: Market, info: MarketInfo) -> None:
    line = f"{market.name} is {status(grid_for(market), info)}"
    if info.status in ("resolved", "void"):
        line += f". Paid out {output.amount(info.paid_out)}: {maker_result(info)}"
    elif info.status == "open" and info.closes_at is not None:
        line += f" until {output.time(info.closes_at)}"
    session.result({"name": market.name, **output.fields(info)}, f"{line}.")


def _change_status(session: Session, market: Market, change: Callable[[], MarketInfo]) -> None:
    before, info = {order.id for order in market.orders()}, change()
    if ended := before and before & {order.id for order in market.orders(status="cancelled")}:
        output.note(f"Cancelled {output.plural(len(ended), 'open order')}.")
    _report(session, market, info)


class _Resolution(NamedTuple):
    outcome: Value | Prior
    words: str
    as_of: int | datetime | None


def _settle(
    session: Session,
    market: Market,
    kind: Literal["resolve", "void", "unresolve"],
    yes: bool,
    how: _Resolution | None = None,
) -> None:
    plan = market.preview(kind, how.outcome, as_of=how.as_of) if how else market.preview(kind)
    if plan.repeated:
        output.note("That was done before, so nothing more is paid.")
        _report(session, market, market.info())
        return
    traders, net = output.plural(plan.traders, "trader"), plan.amount
    if how:
        action = f"Resolving {market.name} {how.words} pays"
    elif kind == "void":
        action = f"Voiding {market.name} refunds"
    else:
        action = f"Unresolving {market.name} takes back"
        net = net.copy_negate() if net else net
    whom = f"{'from' if kind == 'unresolve' else 'to'} {traders}"
    output.note(f"{action} a net {output.amount(net)}, {whom}.")
    if how and how.as_of is not None:
        output.note(_cut_off(session, market, plan.refunded))
    if plan.overdrawn:
        accounts = output.plural(len(plan.overdrawn), "account")
        output.note(f"It overdraws {accounts}, and cancels any limit orders of theirs:")
    for trader, available in plan.overdrawn:
        output.note(f"  {session.name(trader)} would have {output.amount(available)} available.")
    output.confirm("Go ahead?", yes)
    with progress.bar("Settling", counted=False):
        if how:
            info = market.resolve(how.outcome, as_of=how.as_of)
        else:
            info = market.void() if kind == "void" else market.unresolve()
    _report(session, market, info)


def _cut_off(session: Session, market: Market, refunded: int) -> str:
    if not refunded:
        return "No trade came after that, so they all count."
    first = next(market.trades(market.info().trades - refunded))
    return (
        f"That includes the refund of {output.plural(refunded, 'trade')}, from trade "
        f"{first.seq:,} on, which {session.name(first.trader)} made at {output.time(first.at)}."
    )


@click.command(cls=Command, example="treestore close spx")
@name_argument
@ignored_yes_option
@json_option
@click.pass_obj
def close(session: Session, name: str) -> None:
    """Stop trading, and cancel every limit order."""
    market = session.market(name)
    _change_status(session, market, market.close)


@click.command(cls=Command, example="treestore reopen spx")
@name_argument
@click.option(
    "--closes-at", metavar="TIME", help="A new closing time, as in '2027-03-31 17:00 UTC'."
)
@date_order_option
@ignored_yes_option
@json_option
@click.pass_obj
def reopen(session: Session, name: str, closes_at: str | None) -> None:
    """Resume trading, or change the closing time.

    Without --closes-at, the market keeps its closing time, unless that has already passed.
    """
    market = session.market(name)
    deadline = session.values(times=[("--closes-at", closes_at)]).time(closes_at, "--closes-at")
    _change_status(session, market, lambda: market.reopen(deadline))


@click.command(
    cls=Command,
    example="""
        treestore resolve spx 4620.64 --yes
        treestore resolve revenue 20M 22M --as-of 0 --yes""",
)
@name_argument
@click.argument("outcome", metavar="OUTCOME|LOW")
@click.argument("more", metavar="[HIGH]", nargs=-1)
@click.option(
    "--as-of",
    metavar="SEQ|TIME",
    help="Count the trades up to that one's deal, or that time, and refund the later ones.",
)
@yes_option
@notation_options
@json_option
@click.pass_obj
def resolve(
    session: Session, name: str, outcome: str, more: tuple[str, ...], as_of: str | None, yes: bool
) -> None:
    """Pay 1 for each share whose interval holds OUTCOME.

    If all that is known is that it lies beyond the range, OUTCOME is below or above. For a date or
    a time, never means above.

    If it is known only to lie from LOW to HIGH, each share pays the part of that which it covers.
    On choices, name all those that tie.
    """
    market = session.market(name)
    known: tuple[Value | Prior, str] = (
        _rough(session, market, outcome, *more) if more else _exact(session, market, outcome)
    )
    cut_off = None if as_of is None else session.seq_or_time(as_of, "--as-of")
    _settle(session, market, "resolve", yes, _Resolution(*known, cut_off))


def _rough(session: Session, market: Market, *typed: str) -> tuple[Prior, str]:
    from treestore import Prior

    if not isinstance(grid := grid_for(market), Line):
        names = dict.fromkeys(map(grid.outcome, typed), 1)
        return Prior.choices(names), f"as a tie of {' and '.join(map(str, names))}"
    if len(typed) > 2:
        raise click.UsageError("Give OUTCOME, or LOW and HIGH.")
    (low, high), _ = read_interval(session, market, typed[0], typed[1])
    if None not in (low, high) and low >= high:
        raise InvalidInput("LOW must be below HIGH; for an outcome that is known, give it alone")
    return Prior.bins([(low, high, 1)]), f"evenly over {grid.say_span(low, high)}"


def _exact(session: Session, market: Market, outcome: str) -> tuple[Value, str]:
    grid = grid_for(market)
    if outcome.strip().lower() == "never" and grid.kind.name in ("dates", "times"):
        outcome = ABOVE
    if grid.has_order and beyond(outcome):
        value = grid.outcome(outcome)
    else:
        values = session.values(points=[("OUTCOME", outcome)], kind=grid.kind)
        value = grid.outcome(values.point(outcome, "OUTCOME"))
    if isinstance(grid, Line):
        _note_if_beyond(grid, value)
    return value, at_outcome(grid, value)


def _note_if_beyond(grid: Line, outcome: Value) -> None:
    if grid.holds(outcome):
        return
    tick = grid.winning_tick(outcome)
    if tick not in grid.open_ticks:
        counts_as = f"the {'last' if tick else 'first'} tick, {grid.say_tick(tick)}"
    elif isinstance(outcome, str):
        return
    else:
        counts_as = grid.say_tick(tick)
    said = "That" if isinstance(outcome, str) else grid.say(outcome)
    output.note(f"{said} is outside the range {grid.range}, so it counts as {counts_as}.")


@click.command(cls=Command, example="treestore void opening --yes")
@name_argument
@yes_option
@json_option
@click.pass_obj
def void(session: Session, name: str, yes: bool) -> None:
    """Cancel a market, and refund what each trader paid.

    Fees are refunded too. A trader whose sales brought in more than their purchases cost has to
    return the difference.
    """
    _settle(session, session.market(name), "void", yes)


@click.command(cls=Command, example="treestore unresolve spx --yes")
@name_argument
@yes_option
@json_option
@click.pass_obj
def unresolve(session: Session, name: str, yes: bool) -> None:
    """Take back the payouts of a resolve or a void.

    The market is then closed, and can be resolved again or reopened.
    """
    _settle(session, session.market(name), "unresolve", yes)
