"""Listings of trades, holdings and profits."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

import click

from ..printing import output, progress, tables
from ..printing.deals import DealRow, as_data, as_row
from ..printing.markets import grid_for, leg_noun, paid_for
from ..printing.tables import Brief
from ..reading.command import Command
from ..reading.options import F, csv_option, json_option, name_argument
from ..reading.session import Session

if TYPE_CHECKING:
    from treestore import Market
    from treestore.units.grid import Grid


def _brief_trade(session: Session, grid: Grid) -> Brief:
    return {
        "seq": lambda t: str(t.seq),
        "at (UTC)": lambda t: f"{t.at:%b %d %H:%M}",
        "trader": lambda t: session.name(t.trader),
        **_brief_leg(grid),
        "cost": lambda t: output.text(t.cost),
        "price": lambda t: output.percent(t.price_after),
    }


def _brief_deal(grid: Grid) -> Brief:
    return {
        "deal": lambda d: str(d.seq),
        "at (UTC)": lambda d: f"{d.at:%b %d %H:%M}",
        "trader": lambda d: d.trader,
        "trades": lambda d: str(d.trades),
        "range": lambda d: paid_for(grid, d) if grid.has_order or d.trades == 1 else "several",
        "cost": lambda d: output.text(d.cost),
    }


def _brief_leg(grid: Grid) -> Brief:
    return {
        leg_noun(grid): partial(paid_for, grid),
        "shares": lambda leg: output.text(leg.shares),
    }


def _listing(command: F) -> F:
    trader = click.option("--trader", metavar="T", help="Print only this trader's rows.")
    return name_argument(trader(csv_option(json_option(command))))


def _note_if_settled(market: Market, what: str) -> None:
    if (status := market.info().status) in ("resolved", "void"):
        output.note(
            f"{market.name} is {status}, so these {what} are settled, and nobody holds them "
            "now. `treestore payouts` shows what was paid."
        )


@click.command(cls=Command, example="treestore trades spx --trader desk-1 --csv")
@_listing
@click.option(
    "--after", metavar="SEQ", type=click.IntRange(0), default=0, help="Start after this trade."
)
@click.option(
    "--follow", is_flag=True, help="Go on printing trades as they are made, until settlement."
)
@click.pass_obj
def trades(
    session: Session, name: str, trader: str | None, csv: bool, after: int, follow: bool
) -> None:
    """Print the trade log, oldest first."""
    from treestore import Market, Trade
    from treestore.operations.following import Follower

    stored = session.stored(name)
    brief = _brief_trade(session, stored.definition.grid)
    if follow:
        pages, only = Follower.of_trades(stored, after).pages(), session.only_trader(trader)
        theirs = ([each for each in page if only in (None, each.trader)] for page in pages)
        tables.live_listing(session.form(csv), "trades", Trade, theirs, brief)
    else:
        log = Market(stored).trades(after, session.only_trader(trader))
        tables.listing(session.form(csv), "trades", Trade, log, brief)


@click.command(cls=Command, example="treestore deals spx --trader desk-1")
@_listing
@click.option(
    "--after", metavar="SEQ", type=click.IntRange(0), default=0, help="Start after this deal."
)
@click.pass_obj
def deals(session: Session, name: str, trader: str | None, csv: bool, after: int) -> None:
    """Print each order on one line, oldest first.

    A bet makes many trades, and is one deal. A deal has the number of its first trade. With --json,
    each comes with its payoff and its trades.
    """
    market = session.market(name)
    made, grid = market.deals(after, session.only_trader(trader)), grid_for(market)
    if (form := session.form(csv)) == "json":
        tables.json_list("deals", map(as_data, made))
    else:
        rows = session.named(form, (as_row(grid, each) for each in made))
        tables.listing(form, "deals", DealRow, rows, _brief_deal(grid))


@click.command(cls=Command, example="treestore positions spx")
@_listing
@click.pass_obj
def positions(session: Session, name: str, trader: str | None, csv: bool) -> None:
    """Print each trader's shares of each exact interval."""
    from treestore import Position

    market = session.market(name)
    _note_if_settled(market, "positions")
    if market.netted:
        output.note(
            f"{market.name} is netted, so these rows may overlap and cancel each other. "
            "`treestore holdings` adds them up into what a trader holds."
        )
    brief: Brief = {
        "trader": lambda p: session.name(p.trader),
        **_brief_leg(grid_for(market)),
        "paid": lambda p: output.text(p.paid),
    }
    held = market.positions(session.only_trader(trader))
    tables.listing(session.form(csv), "positions", Position, held, brief)


@click.command(cls=Command, example="treestore payouts spx --csv")
@_listing
@click.option(
    "--event", metavar="N", type=int, help="Print what that resolve, void or unresolve paid."
)
@click.pass_obj
def payouts(session: Session, name: str, trader: str | None, csv: bool, event: int | None) -> None:
    """Print what a settled market pays each trader.

    A negative amount is what the trader owes.
    """
    from treestore import Payout

    market = session.market(name)
    if event is None and (status := market.info().status) in ("open", "closed"):
        output.note(f"{market.name} is {status}, so it has no payouts yet.")
    form, paid = session.form(csv), market.payouts(session.only_trader(trader), event)
    tables.listing(form, "payouts", Payout, session.named(form, paid))


@click.command(cls=Command, example="treestore holdings spx --trader desk-1")
@name_argument
@click.option("--trader", metavar="T", required=True, help="Whose holdings to print.")
@csv_option
@json_option
@click.pass_obj
def holdings(session: Session, name: str, trader: str, csv: bool) -> None:
    """Print what a trader is paid at each outcome.

    All their trades are added up. Negative shares are what they would owe.
    """
    from treestore import Leg

    market = session.market(name)
    _note_if_settled(market, "holdings")
    if not (legs := market.payoff(session.trader(trader)).legs):
        output.note(f"{trader.strip()} holds nothing in {market.name}.")
    tables.listing(session.form(csv), "holdings", Leg, legs, _brief_leg(grid_for(market)))


@click.command(cls=Command, example="treestore standings spx")
@_listing
@click.pass_obj
def standings(session: Session, name: str, trader: str | None, csv: bool) -> None:
    """Print each trader's profit, best first.

    Profit is value less paid. The value is what cashing out would bring now, or once the market is
    settled, the payout.
    """
    from treestore import Standing

    ranked = session.market(name).standings(session.only_trader(trader))
    with progress.bar("Valuing", counted=False):  # all the work comes before the first row
        first = list(islice(ranked, 1))
    rows = session.named(form := session.form(csv), chain(first, ranked))
    tables.listing(form, "standings", Standing, rows, _profit("trader"))


@click.command(cls=Command, example="treestore portfolio desk-1")
@click.argument("trader")
@csv_option
@json_option
@click.pass_obj
def portfolio(session: Session, trader: str, csv: bool) -> None:
    """Print a trader's profit in each market they have traded in."""
    from treestore import Standing

    if not (found := session.store.portfolio(session.trader(trader))):
        output.note(f"{trader.strip()} has not traded in any market.")
    tables.listing(session.form(csv), "portfolio", Standing, found, _profit("market"))


def _profit(first: str) -> dict[str, Callable[[Any], str]]:
    def cell(column: str) -> Callable[[Any], str]:
        return lambda standing: output.text(getattr(standing, column))

    return {column: cell(column) for column in (first, "paid", "value", "profit")}
