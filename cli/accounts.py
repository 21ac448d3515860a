"""`treestore account`: traders' money for funded markets."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from . import output
from .base import F, Group, Session, decimal_option, json_option

if TYPE_CHECKING:
    from treestore import Account


def _transfer(command: F) -> F:
    once = "Any text of your own. Sent again with the same key, it moves no money."
    key = click.option("--key", metavar="K", help=once)
    command = key(decimal_option(json_option(command)))
    return click.argument("trader")(click.argument("amount")(command))


def _report(session: Session, trader: str, held: Account) -> None:
    output.note_lookalike(trader)
    amounts = ", ".join(f"{name} {output.amount(x)}" for name, x in output.fields(held).items())
    output.result(session, output.fields(held), f"{trader.strip()}: {amounts}")


@click.group(cls=Group, example="treestore account show desk-1")
def account() -> None:
    """Move or show a trader's money for funded markets."""


@account.command(example="treestore account deposit desk-1 500 --key wire-0412")
@_transfer
@click.pass_obj
def deposit(session: Session, trader: str, amount: str, key: str | None) -> None:
    """Add money to an account."""
    money = session.number(amount, "AMOUNT")
    _report(session, trader, session.store.deposit(trader, money, key))


@account.command(example="treestore account withdraw desk-1 120")
@_transfer
@click.pass_obj
def withdraw(session: Session, trader: str, amount: str, key: str | None) -> None:
    """Take available money from an account."""
    money = session.number(amount, "AMOUNT")
    _report(session, trader, session.store.withdraw(trader, money, key))


@account.command(example="treestore account show desk-1")
@click.argument("trader")
@json_option
@click.pass_obj
def show(session: Session, trader: str) -> None:
    """Show the balance, and how much is held back for short sales."""
    _report(session, trader, session.store.account(trader))
