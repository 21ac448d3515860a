"""`treestore account`: traders' money for funded markets, and their names."""

from __future__ import annotations

from collections.abc import Callable
from itertools import chain, islice
from types import SimpleNamespace as Row

import click

from treestore import Account, Entry

from ..printing import output, progress
from ..printing.deals import by_deal
from ..reading.command import F, Group
from ..reading.context import CliContext
from ..reading.options import csv_option, decimal_option, ignored_yes_option, yes_option


def _transfer(command: F) -> F:
    once = "Any text of your own. Sent again with the same key, it moves no money."
    key = click.option("--key", metavar="K", help=once)
    command = key(decimal_option(command))
    return click.argument("trader")(click.argument("amount")(command))


def _report(cli: CliContext, trader: str, held: Account) -> None:
    output.note_lookalike(trader)
    amounts = ", ".join(f"{name} {output.amount(x)}" for name, x in output.fields(held).items())
    cli.result(output.fields(held), f"{trader.strip()}: {amounts}")


@click.group(cls=Group, example="treestore account show desk-1")
def account() -> None:
    """Move or show a trader's money, or change their name.

    For a member, give their name or their id.
    """


@account.command(example="treestore account deposit desk-1 500 --key wire-0412")
@_transfer
def deposit(cli: CliContext, trader: str, amount: str, key: str | None) -> None:
    """Add money to an account."""
    money, owner = cli.number(amount, "AMOUNT"), cli.trader(trader, by_account=True)
    is_new = not (any(cli.store.statement(owner)) or owner in cli.members)
    _report(cli, trader, held := cli.team.deposit(trader, money, key))
    if is_new and not held.balance:
        output.note("That deposit was made before its trader was renamed, so nothing more is paid.")
    elif is_new:
        output.note(
            f"This opened a new account for {trader.strip()!r}. If the name is misspelt, withdraw "
            "the money again; `treestore account list` shows every account."
        )


@account.command(example="treestore account withdraw desk-1 120")
@_transfer
def withdraw(cli: CliContext, trader: str, amount: str, key: str | None) -> None:
    """Take available money from an account."""
    money, owner = cli.number(amount, "AMOUNT"), cli.trader(trader, by_account=True)
    _report(cli, trader, cli.store.withdraw(owner, money, key))


@account.command(example="treestore account show desk-1")
@click.argument("trader")
def show(cli: CliContext, trader: str) -> None:
    """Show the balance, and how much is held back for short sales and limit orders."""
    _report(cli, trader, cli.store.account(cli.trader(trader, by_account=True)))


@account.command("list", example="treestore account list")
@csv_option
def list_accounts(cli: CliContext) -> None:
    """Print every account, by name."""
    rows = (Row(trader=trader, **output.fields(held)) for trader, held in cli.store.accounts())
    cli.listing("accounts", "trader balance reserved available", cli.named(rows))


@account.command(example="treestore account statement desk-1")
@click.argument("trader")
@csv_option
def statement(cli: CliContext, trader: str) -> None:
    """Print every change to an account, oldest first.

    A deal is one line. With --csv or --json, each of its trades has a line of its own.
    """
    brief: dict[str, Callable[[Entry], str]] = {
        "seq": lambda e: str(e.seq),
        "at (UTC)": lambda e: f"{e.at:%b %d %H:%M}",
        "kind": lambda e: e.kind,
        "market": lambda e: e.market or "",
        "deal": lambda e: output.text(e.deal),
        "amount": lambda e: output.text(e.amount),
        "balance": lambda e: output.text(e.balance),
        "reserved": lambda e: output.text(e.reserved),
    }
    entries = cli.store.statement(cli.trader(trader, by_account=True))
    if not (first := list(islice(entries, 1))):
        output.note(f"{trader.strip()} has no account. `treestore account list` shows who has.")
    lines = chain(first, entries)
    cli.listing("statement", Entry, by_deal(lines) if cli.form == "table" else lines, brief)


@account.command(example="treestore account rename desk-2 desk-20")
@click.argument("old")
@click.argument("new")
@ignored_yes_option
def rename(cli: CliContext, old: str, new: str) -> None:
    """Change a trader's name, in every market and in the ledger.

    They need not have an account. NEW must not be in use. For a member it changes their id, and
    `member rename` changes the name that others see.
    """
    output.note_lookalike(new)
    trader = cli.trader(old)
    with progress.bar("Renaming", counted=False):
        cli.store.rename_trader(trader, new)
    cli.result({"trader": new.strip()}, f"Renamed {trader} to {new.strip()}.")


@account.command(
    example="""
        treestore account deposit leaver 5
        treestore account erase leaver --yes"""
)
@click.argument("trader")
@yes_option
def erase(cli: CliContext, trader: str) -> None:
    """Replace a trader's name with a random id, everywhere.

    Their trades and their money stay, under that id. A member is removed too, as by `member remove
    --erase`. Backups, exports and keys of your own making are not changed.
    """
    name = cli.name(who := cli.trader(trader))
    if balance := cli.store.account(who).balance:
        output.note(f"{name} has a balance of {output.amount(balance)}, which stays.")
    cli.confirm(f"Erase the name {name}? It cannot be brought back.")
    with progress.bar("Erasing", counted=False):
        gone = cli.team.erase(who)
    output.note_cancelled(gone.cancelled)
    cli.result({"trader": gone.trader}, f"Erased the name. That trader is now {gone.trader}.")
