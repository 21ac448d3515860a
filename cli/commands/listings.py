"""Listings of trades, holdings and profits."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

import click

from treestore import Joint, Leg, Outcomes, Payout, Position, Standing, Trade

from ..printing import output, progress, tables
from ..printing.deals import COLUMNS, as_data, as_row
from ..printing.outcomes import has_order, leg_noun, paid_for, say_claim
from ..printing.tables import Brief
from ..reading.command import F, command
from ..reading.context import CliContext
from ..reading.options import csv_option, name_argument, notation_options
from ..reading.views import read_focus, view_options

if TYPE_CHECKING:
    from treestore import Market


def _brief_trade(cli: CliContext, outcomes: Outcomes) -> Brief:
    columns: Brief = {
        "seq": lambda t: str(t.seq),
        "at (UTC)": lambda t: f"{t.at:%b %d %H:%M}",
        "trader": lambda t: cli.name(t.trader),
        **_brief_leg(outcomes),
        "cost": lambda t: output.text(t.cost),
        "price": lambda t: output.percent(t.price_after),
    }
    return tables.brief_for(outcomes, columns)


def _brief_deal(outcomes: Outcomes) -> Brief:
    what: Brief = {
        "trades": lambda d: str(d.trades),
        "range": lambda d: (
            paid_for(outcomes, d) if has_order(outcomes) or d.trades == 1 else "several"
        ),
    }
    columns: Brief = {
        "deal": lambda d: str(d.seq),
        "at (UTC)": lambda d: f"{d.at:%b %d %H:%M}",
        "trader": lambda d: d.trader,
        **({"claim": lambda d: d.claim} if isinstance(outcomes, Joint) else what),
        "cost": lambda d: output.text(d.cost),
    }
    return tables.brief_for(outcomes, columns)


def _brief_leg(outcomes: Outcomes) -> Brief:
    return {
        leg_noun(outcomes): partial(paid_for, outcomes),
        "shares": lambda leg: output.text(leg.shares),
    }


def _listing(function: F) -> F:
    trader = click.option("--trader", metavar="T", help="Print only this trader's rows.")
    return name_argument(trader(csv_option(function)))


def _note_if_settled(market: Market, what: str) -> None:
    if (status := market.info().status) in ("resolved", "void"):
        output.note(
            f"{market.name} is {status}, so these {what} are settled, and nobody holds them "
            "now. `treestore payouts` shows what was paid."
        )


@command(example="treestore trades spx --trader desk-1 --csv")
@_listing
@click.option(
    "--after", metavar="SEQ", type=click.IntRange(0), default=0, help="Start after this trade."
)
@click.option(
    "--follow", is_flag=True, help="Go on printing trades as they are made, until settlement."
)
def trades(cli: CliContext, name: str, trader: str | None, after: int, follow: bool) -> None:
    """Print the trade log, oldest first."""
    market, form, only = cli.market(name), cli.form, cli.only_trader(trader)
    log, brief = market.trades(after, only), _brief_trade(cli, market.outcomes)
    if follow:
        so_far = max(market.info().trades, after)
        coming = (each for each in market.follow(so_far) if only in (None, each.trader))
        tables.live_listing(
            form, "trades", Trade, (t for t in log if t.seq <= so_far), coming, brief
        )
    else:
        cli.listing("trades", Trade, log, brief)


@command(example="treestore deals spx --trader desk-1")
@_listing
@click.option(
    "--after", metavar="SEQ", type=click.IntRange(0), default=0, help="Start after this deal."
)
def deals(cli: CliContext, name: str, trader: str | None, after: int) -> None:
    """Print each order on one line, oldest first.

    A bet makes many trades, and is one deal. A deal has the number of its first trade. With --json,
    each comes with its payoff and its trades.
    """
    market = cli.market(name)
    made, outcomes = market.deals(after, cli.only_trader(trader)), market.outcomes
    if cli.form == "json":
        tables.json_list("deals", (as_data(each, outcomes) for each in made))
    else:
        rows = cli.named(as_row(outcomes, each) for each in made)
        cli.listing(
            "deals", COLUMNS + " claim" * isinstance(outcomes, Joint), rows, _brief_deal(outcomes)
        )


@command(example="treestore positions spx")
@_listing
def positions(cli: CliContext, name: str, trader: str | None) -> None:
    """Print each trader's shares of each exact interval."""
    market = cli.market(name)
    _note_if_settled(market, "positions")
    if market.netted:
        output.note(
            f"{market.name} is netted, so these rows may overlap and cancel each other. "
            "`treestore holdings` adds them up into what a trader holds."
        )
    brief: Brief = {
        "trader": lambda p: cli.name(p.trader),
        **_brief_leg(market.outcomes),
        "paid": lambda p: output.text(p.paid),
    }
    held = market.positions(cli.only_trader(trader))
    cli.listing("positions", Position, held, tables.brief_for(market.outcomes, brief))


@command(example="treestore payouts spx --csv")
@_listing
@click.option(
    "--event", metavar="N", type=int, help="Print what that resolve, void or unresolve paid."
)
def payouts(cli: CliContext, name: str, trader: str | None, event: int | None) -> None:
    """Print what a settled market pays each trader.

    A negative amount is what the trader owes.
    """
    market = cli.market(name)
    if event is None and (status := market.info().status) not in ("resolved", "void"):
        output.note(f"{market.name} is {status}, so it has no payouts yet.")
    paid = market.payouts(cli.only_trader(trader), event)
    cli.listing("payouts", Payout, cli.named(paid))


@command(example="treestore holdings spx --trader desk-1")
@name_argument
@click.option("--trader", metavar="T", required=True, help="Whose holdings to print.")
@view_options
@notation_options
@csv_option
def holdings(cli: CliContext, name: str, trader: str) -> None:
    """Print what a trader is paid at each outcome.

    All their trades are added up. Negative shares are what they would owe.
    """
    market, outcomes = (focus := read_focus(cli, name, whole=True)).market, focus.outcomes
    _note_if_settled(market, "holdings")
    if not (payoff := focus.view.payoff(cli.trader(trader))).legs:
        on = f" on {focus.heading}" * bool(focus.axis)
        output.note(f"{trader.strip()} holds nothing in {market.name}{on}.")
    if isinstance(outcomes, Joint) and cli.form == "table":
        claims = outcomes.claims(payoff)
        rows = ([say_claim(outcomes, each), output.text(each.shares)] for each in claims)
        tables.table([leg_noun(outcomes), "shares"], rows)
    else:
        brief = {**_brief_leg(outcomes)}
        if focus.axis:
            brief[leg_noun(outcomes)] = lambda leg: focus.say_interval(leg.low, leg.high)
        cli.listing("holdings", Leg, payoff.legs, tables.brief_for(market.outcomes, brief))


@command(example="treestore standings spx")
@_listing
def standings(cli: CliContext, name: str, trader: str | None) -> None:
    """Print each trader's profit, best first.

    Profit is value less paid. The value is what cashing out would bring now, or once the market is
    settled, the payout. What no outcome can now undo is banked, and the rest is at risk.
    """
    ranked = cli.market(name).standings(cli.only_trader(trader))
    with progress.bar("Valuing", counted=False):  # all the work comes before the first row
        first = list(islice(ranked, 1))
    rows = cli.named(chain(first, ranked))
    cli.listing("standings", Standing, rows, _profit("trader"))


@command(example="treestore portfolio desk-1")
@click.argument("trader")
@csv_option
def portfolio(cli: CliContext, trader: str) -> None:
    """Print a trader's profit in each market they have traded in."""
    if not (found := cli.store.portfolio(cli.trader(trader))):
        output.note(f"{trader.strip()} has not traded in any market.")
    cli.listing("portfolio", Standing, found, _profit("market"))


def _profit(first: str) -> dict[str, Callable[[Any], str]]:
    def cell(column: str) -> Callable[[Any], str]:
        return lambda standing: output.text(getattr(standing, column))

    return {column: cell(column) for column in (first, "paid", "value", "profit", "banked")}
