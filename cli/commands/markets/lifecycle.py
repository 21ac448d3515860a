"""`close`, `reopen`, `resolve`, `void` and `unresolve`."""

from __future__ import annotations

from collections.abc import Callable
from datetime import datetime
from typing import TYPE_CHECKING, Any, BinaryIO, Literal, NamedTuple

import click

from treestore import InvalidInput, MarketInfo

from ...batches.running import kept, refuse_others, resolve_many
from ...printing import output, progress
from ...printing.markets import maker_result, status
from ...reading.command import command
from ...reading.context import CliContext
from ...reading.options import (
    date_order_option,
    file_options,
    ignored_yes_option,
    name_argument,
    notation_options,
    optional_name_argument,
    preview_option,
    sheet_option,
    yes_option,
)
from ...reading.resolutions import read_outcome

if TYPE_CHECKING:
    from treestore import Market


def _report(cli: CliContext, market: Market, info: MarketInfo) -> None:
    line = f"{market.name} is {status(market.outcomes, info)}"
    if info.status in ("resolved", "void"):
        line += f". Paid out {output.amount(info.paid_out)}: {maker_result(info)}"
    elif info.status == "open" and info.closes_at is not None:
        line += f" until {output.time(info.closes_at)}"
    cli.result({"name": market.name, **output.fields(info)}, f"{line}.")


def _change_status(cli: CliContext, market: Market, change: Callable[[], MarketInfo]) -> None:
    before, info = {order.id for order in market.orders()}, change()
    cancelled = {order.id for order in market.orders(status="cancelled")} if before else set()
    output.note_cancelled(len(before & cancelled))
    _report(cli, market, info)


class _Resolution(NamedTuple):
    outcome: Any
    words: str
    as_of: int | datetime | None


def _settle(
    cli: CliContext,
    market: Market,
    kind: Literal["resolve", "void", "unresolve"],
    how: _Resolution | None = None,
) -> None:
    plan = market.preview(kind, how.outcome, as_of=how.as_of) if how else market.preview(kind)
    if plan.repeated:
        output.note("That was done before, so nothing more is paid.")
        _report(cli, market, market.info())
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
        output.note(_cut_off(cli, market, plan.refunded))
    if plan.overdrawn:
        accounts = output.plural(len(plan.overdrawn), "account")
        output.note(f"It overdraws {accounts}, and cancels any limit orders of theirs:")
    for trader, available in plan.overdrawn:
        output.note(f"  {cli.name(trader)} would have {output.amount(available)} available.")
    cli.confirm()
    with progress.bar("Settling", counted=False):
        if how:
            info = market.resolve(how.outcome, as_of=how.as_of)
        else:
            info = market.void() if kind == "void" else market.unresolve()
    _report(cli, market, info)


def _cut_off(cli: CliContext, market: Market, refunded: int) -> str:
    if not refunded:
        return "No trade came after that, so they all count."
    first = next(market.trades(market.info().trades - refunded))
    return (
        f"That includes the refund of {output.plural(refunded, 'trade')}, from trade "
        f"{first.seq:,} on, which {cli.name(first.trader)} made at {output.time(first.at)}."
    )


@command(example="treestore close spx")
@name_argument
@ignored_yes_option
def close(cli: CliContext, name: str) -> None:
    """Stop trading, and cancel every limit order."""
    market = cli.market(name)
    _change_status(cli, market, market.close)


@command(example="treestore reopen spx")
@name_argument
@click.option(
    "--closes-at", metavar="TIME", help="A new closing time, as in '2027-03-31 17:00 UTC'."
)
@date_order_option
@ignored_yes_option
def reopen(cli: CliContext, name: str, closes_at: str | None) -> None:
    """Resume trading, or change the closing time.

    Without --closes-at, the market keeps its closing time, unless that has already passed.
    """
    market = cli.market(name)
    deadline = cli.time(closes_at, "--closes-at")
    _change_status(cli, market, lambda: market.reopen(deadline))


@command(
    example="""
        treestore resolve spx 4620.64 --yes
        treestore resolve revenue 20M 22M --as-of 0 --yes
        treestore resolve plan go=yes sales=47 --yes
        treestore resolve --file outcomes.csv --yes"""
)
@optional_name_argument
@click.argument("outcome", metavar="[OUTCOME|LOW]", required=False)
@click.argument("more", metavar="[HIGH]", nargs=-1)
@click.option(
    "--as-of",
    metavar="SEQ|TIME",
    help="Count the trades up to that one's deal, or that time, and refund the later ones.",
)
@sheet_option("Resolve the market on each row of a CSV or xlsx file, all or none.")
@click.option("--zone", metavar="ZONE", help="For the times in SHEET that name none.")
@preview_option
@file_options
@yes_option
@notation_options
def resolve(
    cli: CliContext,
    /,
    name: str | None,
    outcome: str | None,
    more: tuple[str, ...],
    as_of: str | None,
    file: BinaryIO | None,
    dry_run: bool,
    **reading: Any,
) -> None:
    """Pay 1 for each share whose interval holds OUTCOME.

    If all that is known is that it lies beyond the range, OUTCOME is below or above. For a date or
    a time, never means above.

    If it is known only to lie from LOW to HIGH, each share pays the part of that which it covers.
    On choices, name all those that tie.

    On a joint market, give AXIS=OUTCOME for both axes. One that is known only roughly is
    AXIS=LOW..HIGH, and a tie is AXIS=A,B.

    A sheet has the columns market and outcome, as `forecasts --csv` does. It is safe to run again.
    """
    if file:
        refuse_others()
        sheet, how = kept(file), reading | cli.styles
        return resolve_many(
            cli, lambda dry: cli.team.import_outcomes(sheet(), dry_run=dry, **how), dry_run
        )
    if name is None or outcome is None:
        raise click.UsageError("Give NAME and OUTCOME, or --file.")
    if dry_run or any(reading.values()):
        raise click.UsageError("--dry-run, --zone, --encoding and --sheet are for --file.")
    market = cli.market(name)
    value, words = read_outcome(cli, market.outcomes, [outcome, *more])
    cut_off = None if as_of is None else cli.seq_or_time(as_of, "--as-of")
    try:
        _settle(cli, market, "resolve", _Resolution(value, words, cut_off))
    except InvalidInput as refusal:
        if refusal.as_of is None or cli.yes or not cli.can_ask:
            raise
        output.note("That has been ruled out. If it did happen, the trades since can be refunded.")
        _settle(cli, market, "resolve", _Resolution(value, words, refusal.as_of))


@command(example="treestore void opening --yes")
@name_argument
@yes_option
def void(cli: CliContext, name: str) -> None:
    """Cancel a market, and refund what each trader paid.

    Fees are refunded too. A trader whose sales brought in more than their purchases cost has to
    return the difference.
    """
    _settle(cli, cli.market(name), "void")


@command(example="treestore unresolve spx --yes")
@name_argument
@yes_option
def unresolve(cli: CliContext, name: str) -> None:
    """Take back the payouts of a resolve or a void.

    The market is then closed, and can be resolved again or reopened.
    """
    _settle(cli, cli.market(name), "unresolve")
