"""`cash-out`: leave a market in one deal."""

from __future__ import annotations

import click

from ...printing import deals, output
from ...printing.markets import note_if_stopped
from ...reading.command import command
from ...reading.context import CliContext
from ...reading.options import (
    decimal_option,
    dry_run_option,
    key_option,
    name_argument,
    trader_option,
)


@command("cash-out", example="treestore cash-out spx --trader desk-2 --dry-run")
@name_argument
@trader_option
@click.option(
    "--min-proceeds",
    metavar="X",
    help="Refuse if it would bring less than X. Closing a debt costs money, so X may be negative.",
)
@key_option
@dry_run_option
@decimal_option
def cash_out(
    cli: CliContext,
    name: str,
    trader: str,
    min_proceeds: str | None,
    key: str | None,
    dry_run: bool,
) -> None:
    """Sell all that a trader holds, and buy back all they owe.

    It cancels their limit orders.
    """
    market, trader = cli.market(name), cli.trader(trader)
    least = None if min_proceeds is None else cli.number(min_proceeds, "--min-proceeds")
    orders = sum(1 for _ in market.orders(trader))
    if dry_run:
        deal = market.quote_cash_out(trader, min_proceeds=least)
        note_if_stopped(market)
    else:
        deal = market.cash_out(trader, min_proceeds=least, key=key)
    output.note_lookalike(trader)
    output.note_if_repeated(deal)
    if orders and not deal.repeated:
        cancels = "would cancel" if dry_run else "cancels"
        output.note(f"That {cancels} {output.plural(orders, 'open order')}.")

    if not (deal.trades or deal.payoff.legs or deal.cost):
        line = f"{cli.name(trader)} holds nothing in {market.name}."
    else:
        verbs = (
            ("would cash out and", "pay", "get") if dry_run else ("cashed out and", "paid", "got")
        )
        line = (
            f"{deals.heading(deal)}{cli.name(trader)} {verbs[0]} "
            f"{verbs[1 if deal.cost > 0 else 2]} "
            f"{output.amount(deal.cost.copy_abs())}{output.fee(deal.fee)}."
        )
    cli.result(deals.as_data(deal, market.outcomes), line)
