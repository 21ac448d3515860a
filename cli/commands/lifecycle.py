"""`close`, `reopen`, `resolve`, `void` and `unresolve`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import click

from ..printing import output, progress
from ..printing.markets import grid_for, maker_result, tick_around, whole_range
from ..reading.command import Command
from ..reading.options import (
    date_order_option,
    json_option,
    name_argument,
    notation_options,
    yes_option,
)
from ..reading.session import Session

if TYPE_CHECKING:
    from datetime import date
    from decimal import Decimal

    from treestore import Market, MarketInfo

# Closing and reopening undo each other, so they do not ask. They take the flag all the same.
_ignored_yes = click.option("--yes", "-y", is_flag=True, expose_value=False, hidden=True)


def _report(session: Session, market: Market, info: MarketInfo) -> None:
    line = f"{market.name} is {info.status}"
    if info.outcome is not None:
        line += f" at {output.text(info.outcome)}"
    if info.status in ("resolved", "void"):
        line += f". Paid out {output.amount(info.paid_out)}: {maker_result(market, info)}"
    elif info.status == "open" and info.closes_at is not None:
        line += f" until {output.time(info.closes_at)}"
    session.result({"name": market.name, **output.fields(info)}, f"{line}.")


def _settle(
    session: Session,
    market: Market,
    kind: Literal["resolve", "void", "unresolve"],
    yes: bool,
    outcome: Decimal | date | None = None,
) -> None:
    if (plan := market.preview(kind, outcome)).repeated:
        output.note("That was done before, so nothing more is paid.")
        _report(session, market, market.info())
        return
    traders, net = output.plural(plan.traders, "trader"), plan.amount
    if kind == "resolve":
        action = f"Resolving {market.name} at {output.text(outcome)} pays"
    elif kind == "void":
        action = f"Voiding {market.name} refunds"
    else:
        action = f"Unresolving {market.name} takes back"
        net = net.copy_negate() if net else net
    whom = f"{'from' if kind == 'unresolve' else 'to'} {traders}"
    output.note(f"{action} a net {output.amount(net)}, {whom}.")
    if market.funded and kind != "resolve":
        output.note("An account whose gains were withdrawn will go below zero.")
    output.confirm("Go ahead?", yes)
    with progress.bar("Settling", counted=False):
        if outcome is not None:
            info = market.resolve(outcome)
        else:
            info = market.void() if kind == "void" else market.unresolve()
    _report(session, market, info)


@click.command(cls=Command, example="treestore close spx")
@name_argument
@_ignored_yes
@json_option
@click.pass_obj
def close(session: Session, name: str) -> None:
    """Stop trading."""
    market = session.market(name)
    _report(session, market, market.close())


@click.command(cls=Command, example="treestore reopen spx")
@name_argument
@click.option(
    "--closes-at", metavar="TIME", help="A new closing time, as in '2027-03-31 17:00 UTC'."
)
@date_order_option
@_ignored_yes
@json_option
@click.pass_obj
def reopen(session: Session, name: str, closes_at: str | None) -> None:
    """Resume trading, or change the closing time.

    Without --closes-at, the market keeps its closing time, unless that has already passed.
    """
    market = session.market(name)
    deadline = session.values(times=[("--closes-at", closes_at)]).time(closes_at, "--closes-at")
    _report(session, market, market.reopen(deadline))


@click.command(cls=Command, example="treestore resolve spx 4620.64 --yes")
@name_argument
@click.argument("outcome")
@yes_option
@notation_options
@json_option
@click.pass_obj
def resolve(session: Session, name: str, outcome: str, yes: bool) -> None:
    """Pay 1 for each share whose interval holds OUTCOME."""
    market = session.market(name)
    grid = grid_for(market)
    values = session.values(points=[("OUTCOME", outcome)], kind=grid.kind)
    value = grid.outcome(values.point(outcome, "OUTCOME"))
    if not grid.holds(value):
        tick = tick_around(market, value)[0]
        output.note(
            f"{output.text(value)} is outside the range {whole_range(market)}, so it counts as the "
            f"{'first' if tick == market.outcomes.low else 'last'} tick, {output.text(tick)}."
        )
    _settle(session, market, "resolve", yes, value)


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
