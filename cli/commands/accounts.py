"""`treestore account`: traders' money for funded markets, and their names."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain, islice
from typing import TYPE_CHECKING

import click

from treestore.errors import InvalidInput

from ..printing import output, progress, tables
from ..printing.deals import by_deal
from ..reading.command import Group
from ..reading.options import (
    F,
    csv_option,
    decimal_option,
    ignored_yes_option,
    json_option,
    yes_option,
)
from ..reading.session import Session

if TYPE_CHECKING:
    from decimal import Decimal

    from treestore import Account


def _transfer(command: F) -> F:
    once = "Any text of your own. Sent again with the same key, it moves no money."
    key = click.option("--key", metavar="K", help=once)
    command = key(decimal_option(json_option(command)))
    return click.argument("trader")(click.argument("amount")(command))


def _report(session: Session, trader: str, held: Account) -> None:
    output.note_lookalike(trader)
    amounts = ", ".join(f"{name} {output.amount(x)}" for name, x in output.fields(held).items())
    session.result(output.fields(held), f"{trader.strip()}: {amounts}")


@click.group(cls=Group, example="treestore account show desk-1")
def account() -> None:
    """Move or show a trader's money, or change their name.

    For a member, give their name or their id.
    """


@account.command(example="treestore account deposit desk-1 500 --key wire-0412")
@_transfer
@click.pass_obj
def deposit(session: Session, trader: str, amount: str, key: str | None) -> None:
    """Add money to an account."""
    money, owner = session.number(amount, "AMOUNT"), session.trader(trader, by_account=True)
    is_new = not (any(session.store.statement(owner)) or session.directory.is_member(owner))
    if is_new and key is not None and session.directory.was_erased(owner):
        raise InvalidInput(
            f"{owner!r} was a member who has been erased, and may have had this deposit; "
            "to open a new account of that name, leave out --key"
        )
    _report(session, trader, held := session.store.deposit(owner, money, key))
    if is_new and not held.balance:
        output.note("That deposit was made before its trader was renamed, so nothing more is paid.")
    elif is_new:
        output.note(
            f"This opened a new account for {trader.strip()!r}. If the name is misspelt, withdraw "
            "the money again; `treestore account list` shows every account."
        )


@account.command(example="treestore account withdraw desk-1 120")
@_transfer
@click.pass_obj
def withdraw(session: Session, trader: str, amount: str, key: str | None) -> None:
    """Take available money from an account."""
    money, owner = session.number(amount, "AMOUNT"), session.trader(trader, by_account=True)
    _report(session, trader, session.store.withdraw(owner, money, key))


@account.command(example="treestore account show desk-1")
@click.argument("trader")
@json_option
@click.pass_obj
def show(session: Session, trader: str) -> None:
    """Show the balance, and how much is held back for short sales."""
    _report(session, trader, session.store.account(session.trader(trader, by_account=True)))


@dataclass(frozen=True)
class _Row:
    trader: str
    balance: Decimal
    reserved: Decimal
    available: Decimal


@account.command("list", example="treestore account list")
@csv_option
@json_option
@click.pass_obj
def list_accounts(session: Session, csv: bool) -> None:
    """Print every account, by name."""
    rows = (_Row(trader, **output.fields(held)) for trader, held in session.store.accounts())
    form = session.form(csv)
    tables.listing(form, "accounts", _Row, session.named(form, rows))


@account.command(example="treestore account statement desk-1")
@click.argument("trader")
@csv_option
@json_option
@click.pass_obj
def statement(session: Session, trader: str, csv: bool) -> None:
    """Print every change to an account, oldest first.

    A deal is one line. With --csv or --json, each of its trades has a line of its own.
    """
    from treestore import Entry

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
    entries = session.store.statement(session.trader(trader, by_account=True))
    if not (first := list(islice(entries, 1))):
        output.note(f"{trader.strip()} has no account. `treestore account list` shows who has.")
    form, lines = session.form(csv), chain(first, entries)
    tables.listing(form, "statement", Entry, by_deal(lines) if form == "table" else lines, brief)


@account.command(example="treestore account rename desk-2 desk-20")
@click.argument("old")
@click.argument("new")
@ignored_yes_option
@json_option
@click.pass_obj
def rename(session: Session, old: str, new: str) -> None:
    """Change a trader's name, in every market and in the ledger.

    They need not have an account. NEW must not be in use. For a member it changes their id, and
    `member rename` changes the name that others see.
    """
    output.note_lookalike(new)
    trader = session.trader(old)
    with progress.bar("Renaming", counted=False):
        session.store.rename_trader(trader, new)
    session.result({"trader": new.strip()}, f"Renamed {trader} to {new.strip()}.")


@account.command(
    example="""
        treestore account deposit leaver 5
        treestore account erase leaver --yes"""
)
@click.argument("trader")
@yes_option
@json_option
@click.pass_obj
def erase(session: Session, trader: str, yes: bool) -> None:
    """Replace a trader's name with a random id, everywhere.

    Their trades and their money stay, under that id. A member is removed too, as by `member remove
    --erase`. Backups, exports and keys of your own making are not changed.
    """
    from treestore.operations import members

    name = session.name(who := session.trader(trader))
    if balance := session.store.account(who).balance:
        output.note(f"{name} has a balance of {output.amount(balance)}, which stays.")
    output.confirm(f"Erase the name {name}? It cannot be brought back.", yes)
    with progress.bar("Erasing", counted=False):
        new = members.erase_trader(session.db, who)
    if session.directory.is_member(who):
        session.cancel_orders(new)
    session.result({"trader": new}, f"Erased the name. That trader is now {new}.")
