"""The reference pages as the code would have them. Run this file to write them."""

import dataclasses
import inspect
import re
import textwrap

import click
from support import ROOT

import treestore
from treestore.cli import main
from treestore.pricing.quoter import Quoter

MARK = "<!-- `make generated` writes the rest. -->\n"
SECTIONS = {
    "Connecting": "connect Store",
    "Defining a market": "Numbers Dates Times Choices LMSR LCMM Prior",
    "Using a market": "Market Order Payoff Leg",
    "For asyncio": "connect_async AsyncStore AsyncMarket",
    "What-ifs": "Sandbox",
    "Results": """Quote Trade Deal LimitOrder Standing Rank Score Position Bin Snapshot Payout
                  Account Entry MarketInfo Event Edit Imported Preview Progress""",
}


def commands(command=main, parent=None):
    """The context of every command, groups included."""
    context = click.Context(
        command, parent, command.name, terminal_width=96, **command.context_settings
    )
    yield context
    for child in getattr(command, "commands", {}).values():
        yield from commands(child, context)


def cli_reference():
    for context in commands():
        yield f"## {context.command_path}\n\n```text\n{context.get_help()}\n```"


def _signature(name, function):
    signature = inspect.signature(function)
    bare = [
        each.replace(annotation=each.empty)
        for each in signature.parameters.values()
        if each.name != "self"
    ]
    returns = signature.return_annotation
    arrow = "" if returns in (None, "None") else f" -> {returns}"
    return _plain(f"{name}{inspect.Signature(bare)}{arrow}")


def _plain(types):
    """Without what only a type checker needs."""
    types = re.sub(
        r"\b(Status|OrderStatus|EntryKind)\b|Literal\[.*?\]", "str", types.replace("[V]", "")
    )
    return re.sub(r"\bV\b", "Value", types)


def _prose(thing):
    return " ".join(inspect.getdoc(thing).split())


def _member(thing, attribute):
    member = getattr(thing, attribute)
    call = attribute if isinstance(member, property) else _signature(attribute, member)
    return f"- `{call}`\\\n  {_prose(member)}"


def _entry(name):
    thing = getattr(treestore, name)
    if name in SECTIONS["Results"].split():
        fields = ", ".join(f"{each.name}: {each.type}" for each in dataclasses.fields(thing))
        return f"### {name}\n\n`{_plain(fields)}`\n\n{inspect.getdoc(thing)}"
    members = []
    for attribute in [each for kind in getattr(thing, "__mro__", ())[::-1] for each in vars(kind)]:
        if not attribute.startswith("_") and name in ("Store", "Market", "Prior"):
            members.append(_member(thing, attribute))
    if name == "Sandbox":
        shared = ", ".join(f"`{each}`" for each in dir(Quoter) if not each.startswith("_"))
        own = [each for each in vars(thing) if not each.startswith("_")]
        return "\n".join(
            [
                f"### {name}\n\n`{_signature(name, thing)}`\n\n{inspect.getdoc(thing)}\n",
                textwrap.fill(f"It has a [market's](#market) {shared}, and also:", 100) + "\n",
                *(_member(thing, each) for each in own),
            ]
        )
    if name in ("AsyncStore", "AsyncMarket"):
        return f"### {name}\n\n{inspect.getdoc(thing)} See [With asyncio](async.md)."
    if members:
        return f"### {name}\n\n{inspect.getdoc(thing)}\n\n" + "\n".join(members)
    return f"### {name}\n\n`{_signature(name, thing)}`\n\n{inspect.getdoc(thing)}"


def library_reference():
    for heading, names in SECTIONS.items():
        yield f"## {heading}"
        yield from map(_entry, names.split())
    errors = [name for name in treestore.__all__ if name not in " ".join(SECTIONS.values()).split()]
    errors.sort(key=lambda name: name != "TreestoreError")
    rows = (f"| `{name}` | {_prose(getattr(treestore, name))} |" for name in errors)
    yield "\n".join(["## Errors\n", "| Error | Meaning |", "|---|---|", *rows])


def references():
    """Each generated page's path and text."""
    for name, parts in ("cli", cli_reference()), ("library", library_reference()):
        path = ROOT / f"docs/{name}.md"
        head = path.read_text(encoding="utf-8").partition(MARK)[0]
        yield path, re.sub(r" +\n", "\n", "\n\n".join([head + MARK[:-1], *parts]) + "\n")


if __name__ == "__main__":
    for path, text in references():
        path.write_text(text, encoding="utf-8")
