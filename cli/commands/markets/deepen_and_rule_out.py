"""`deepen` and `rule-out`, which change a running market."""

from __future__ import annotations

import click

from ...printing import output, progress
from ...reading.command import command
from ...reading.context import CliContext
from ...reading.intervals import read_interval
from ...reading.options import decimal_option, name_argument, notation_options, yes_option
from ...reading.views import read_focus, rectangle_options


@command(example="treestore deepen spx 3 --max-loss 500 --key week-1 --yes")
@name_argument
@click.argument("factor", type=int)
@click.option("--max-loss", metavar="X", help="Refuse if the maker could then lose more than this.")
@click.option(
    "--key",
    metavar="K",
    help="Any text of your own. Sent again with the same key, it does nothing.",
)
@yes_option
@decimal_option
def deepen(cli: CliContext, name: str, factor: int, max_loss: str | None, key: str | None) -> None:
    """Make prices FACTOR times as costly to move, from 2 to 100.

    No price changes, and the maker can then lose more. It cannot be undone. Do not announce it:
    whoever buys just before and sells just after gains from the new depth.
    """
    market = cli.market(name)
    limit = None if max_loss is None else cli.number(max_loss, "--max-loss")
    with progress.bar("Reading the log", counted=False):
        plan = market.preview_deepen(factor, max_loss=limit, key=key)
    if plan.max_loss and not plan.repeated:
        if last := [event for event in market.events() if event.kind == "deepen"][-1:]:
            by, at = last[0].details["factor"], output.time(last[0].at)
            output.note(f"{market.name} was already deepened by {by}, at {at}.")
        output.note(
            f"Deepening {market.name} by {factor} takes the most that its maker can lose from "
            f"{output.amount(market.info().max_loss)} to {output.amount(plan.max_loss)}. "
            "It cannot be undone."
        )
        cli.confirm()
    else:
        output.note("That key was used before, so nothing changes.")
    with progress.bar("Deepening", counted=False):
        info = market.deepen(factor, max_loss=limit, key=key)
    cli.result(
        {"name": market.name, **output.fields(info)},
        f"{market.name} is {info.depth:,} times as deep as it opened. "
        f"Its maker can lose at most {output.amount(info.max_loss)}.",
    )


@command(
    "rule-out",
    example="""
        treestore rule-out opening min 2027-02-01 --yes
        treestore rule-out vendor in-house --yes""",
)
@name_argument
@click.argument("low", metavar="LOW|CHOICE")
@click.argument("high", required=False)
@rectangle_options
@yes_option
@notation_options
def rule_out(cli: CliContext, name: str, low: str, high: str | None) -> None:
    """Say that some outcomes can no longer happen.

    Their price is 0 for good, and the rest rise. Nobody is paid or charged, and every limit order
    is cancelled.
    """
    market, view = (focus := read_focus(cli, name)).market, focus.view
    ends, _ = read_interval(cli, focus.outcomes, low, high)
    plan, what = view.preview_rule_out(*ends), focus.say_interval(*ends, paid=True)
    if not plan.repeated:
        price = output.percent(view.price(*ends))
        output.note(f"This takes the price of {what} from {price} to 0. It cannot be undone.")
        if count := sum(1 for _ in market.orders()):
            output.note(f"It cancels {output.plural(count, 'open order')}.")
        cli.confirm()
    else:
        output.note("That was done before, so nothing changes.")
    info = view.rule_out(*ends)
    cli.result({"name": market.name, **output.fields(info)}, f"Ruled out {what}.")
