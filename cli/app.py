"""The top-level group, and what a failure looks like from the shell."""

from __future__ import annotations

import io
import os
import re
import sys
from typing import Any

import click

from treestore import TreestoreError

from .commands import accounts, audit, database, demo, groups, listings, members, news, reports
from .commands.markets import deepen_and_rule_out, edit, lifecycle, list_markets
from .commands.markets.create import create
from .commands.markets.events import events
from .commands.markets.extend import extend
from .commands.markets.history import history
from .commands.markets.plot import plot
from .commands.markets.show import show
from .commands.serve import serve
from .commands.simulate import simulate
from .commands.trading import bets, buy_and_sell, imports, limit_orders
from .commands.trading.cash_out import cash_out
from .printing import layout
from .reading.command import Group
from .reading.context import CliContext

_SECTIONS = {
    "Start": [demo.demo, database.db],
    "Markets": [
        create,
        extend,
        list_markets.list_markets,
        show,
        listings.deals,
        events,
        history,
        plot,
    ],
    "Correct": [edit.edit, deepen_and_rule_out.deepen, deepen_and_rule_out.rule_out, edit.delete],
    "Trade": [
        *(buy_and_sell.price, buy_and_sell.quote, buy_and_sell.buy, buy_and_sell.sell),
        *(bets.bet, bets.rebalance, cash_out, imports.import_orders),
        *(limit_orders.place, limit_orders.orders, limit_orders.cancel),
    ],
    "Traders": [listings.holdings, listings.standings, listings.portfolio, accounts.account],
    "Serve": [serve, members.member, groups.group, news.comments, news.digest, news.channel],
    "Export": [reports.forecasts, listings.trades, listings.positions, listings.payouts],
    "Settle": [
        *(lifecycle.close, lifecycle.reopen),
        *(lifecycle.resolve, lifecycle.void, lifecycle.unresolve),
    ],
    "Learn": [reports.leaderboard, reports.report],
    "Look after": [audit.verify, audit.rebuild, simulate],
}
# Any but the examples in our own messages.
_URL = re.compile(r"postgres[\w+]*://(?!user:password@|\s)\S*")


def _fitted(message: str) -> str:
    prefix = "Error: "  # which Click adds
    return layout.wrap(prefix + message, layout.columns(sys.stderr)).removeprefix(prefix)


class _Main(Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            self._run(ctx)
        except click.ClickException as error:  # which may quote a URL typed in the wrong place
            safe, urls = _URL.subn("postgresql://...", error.format_message())
            if not urls:
                raise
            if isinstance(error, click.UsageError):
                raise click.UsageError(safe, error.ctx) from None
            raise click.ClickException(safe) from None

    def _run(self, ctx: click.Context) -> None:
        for stream in sys.stdout, sys.stderr:
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")  # a name the terminal cannot show
        try:
            super().invoke(ctx)
            sys.stdout.flush()
        except TreestoreError as error:
            message = str(error)
            for trader, name in ctx.obj.names.items():
                message = message.replace(repr(trader), repr(name))
            raise click.ClickException(_fitted(message)) from None
        except BrokenPipeError:  # the reader has seen enough, and the work is done
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except OSError as error:
            where = f"{error.filename}: " if error.filename else ""
            raise click.ClickException(f"{where}{error.strerror or error}") from None
        if ctx.obj.failed:
            ctx.exit(1)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for heading, commands in _SECTIONS.items():
            with formatter.section(heading):
                formatter.write_dl([(f"{c.name:11}", c.get_short_help_str(64)) for c in commands])


@click.group(
    "treestore",
    cls=_Main,
    commands=[command for section in _SECTIONS.values() for command in section],
    context_settings={"help_option_names": ["-h", "--help"]},
    example="""
        treestore demo
        treestore create temp --from -20 --to 45 --tick 0.1 --budget 100 --netted
        treestore buy temp -10 -5 3 --trader desk-1""",
)
@click.option(
    "--db",
    "url",
    metavar="URL",
    help="PostgreSQL 15 or newer. Default: $TREESTORE_URL, else the embedded server.",
)
@click.version_option(package_name="treestore")
@click.pass_context
def main(ctx: click.Context, url: str | None) -> None:
    """Prediction markets on a number, a date, a time or a choice, stored in PostgreSQL.

    An interval runs from LOW, which is in it, to HIGH, which is not; min and max are the market's
    ends. Each share pays 1 if the outcome lands in its interval. On a joint market, which is on two
    outcomes at once, --on says which one an interval or a belief is about.
    """
    ctx.obj = CliContext(url)
    ctx.call_on_close(ctx.obj.close)
