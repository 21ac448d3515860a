"""The options and arguments that recur."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import click

from treestore import InsufficientShares, TreestoreError

from .command import F, context_flag, given_url
from .context import CliContext


def listed(text: str) -> list[str]:
    from treestore.text import TypedValues

    return TypedValues.parts(text)


def _complete_name(ctx: click.Context, _: click.Parameter, typed: str) -> list[str]:
    from treestore.maintenance import embedded_pid

    with suppress(TreestoreError):
        cli = CliContext(given_url(ctx))
        if cli.url or embedded_pid():  # pressing Tab starts no server
            return [name for name in cli.market_names() if name.startswith(typed)]
    return []


def _keep_style(ctx: click.Context, option: click.Parameter, value: str | None) -> None:
    if ctx.obj is not None:
        ctx.obj.styles[option.name] = value


def _style_option(name: str, choices: list[str], help: str) -> Callable[[F], F]:
    kind = click.Choice(choices)
    return click.option(name, type=kind, help=help, expose_value=False, callback=_keep_style)


def decimal_option(command: F) -> F:
    help = "Whether 1,200 is 1200 (point) or 1.2 (comma)."
    return _style_option("--decimal", ["point", "comma"], help)(command)


def date_order_option(command: F) -> F:
    help = "Whether 03/04/2027 is 3 April (dmy) or March 4 (mdy)."
    return _style_option("--date-order", ["dmy", "mdy"], help)(command)


def notation_options(command: F) -> F:
    return decimal_option(date_order_option(command))


def file_options(command: F) -> F:
    encoding = click.option(
        "--encoding",
        metavar="NAME",
        help="A text file's encoding, if it is not UTF-8, such as cp1252.",
    )
    which = "Which sheet of a workbook to read, even a hidden one."
    return encoding(click.option("--sheet", metavar="NAME", help=which)(command))


dry_run_option = click.option("--dry-run", is_flag=True, help="Show the deal, and trade nothing.")
optional_name_argument = click.argument("name", required=False, shell_complete=_complete_name)
name_argument = click.argument("name", shell_complete=_complete_name)
yes_option = context_flag("--yes", "-y", help="Do not ask first.")
# A command that is easily undone does not ask. It takes the flag all the same.
ignored_yes_option = context_flag("--yes", "-y", hidden=True)
trader_option = click.option(
    "--trader", metavar="T", required=True, help="The trader's id, or a member's name."
)
key_option = click.option(
    "--key",
    metavar="K",
    help="Any text of your own. Sent again with the same key, it does not trade twice.",
)
short_option = click.option(
    "--short",
    is_flag=True,
    help="Allow selling shares that are not held. Each then owes 1 if its interval wins.",
)
csv_option = context_flag("--csv", help="Print CSV that is safe in a spreadsheet.")
tag_option = click.option("--tag", metavar="T", help="Take only the markets with this tag.")
series_option = click.option("--series", metavar="S", help="Take only the markets of this series.")
status_option = click.option(
    "--status",
    type=click.Choice(["scheduled", "open", "closed", "resolved", "void"]),
    help="Take only the markets with this status.",
)
preview_option = click.option("--dry-run", is_flag=True, help="Show what it would do, and stop.")
every_option = click.option(
    "--every",
    type=click.Choice(["week", "month", "quarter"], case_sensitive=False),
    help="How often a series is asked.",
)


def sheet_option(help: str) -> Callable[[F], F]:
    return click.option("--file", "file", metavar="SHEET", type=click.File("rb"), help=help)


def interval_arguments(command: F) -> F:
    return name_argument(click.argument("low")(click.argument("high", required=False)(command)))


@contextmanager
def naming_the_short_flag() -> Iterator[None]:
    try:
        yield
    except InsufficientShares as refusal:
        with_flag = str(refusal).replace("allow a short sale", "allow a short sale with --short")
        raise InsufficientShares(with_flag) from None


def public_url_option(help: str) -> Callable[[F], F]:
    return click.option("--public-url", metavar="URL", help=help)
