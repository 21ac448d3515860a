"""The library reference as the docstrings would have it. Run this file to write it."""

import dataclasses
import importlib
import inspect
import re

from support import ROOT

from treestore import Sandbox

PAGE = ROOT / "docs/library.md"
MARK = "<!-- `make generated` writes the rest. -->\n"
# Each public package's headings, and the names under them. The rest of its `__all__` are errors.
SECTIONS = {
    "treestore": {
        "Connecting": "connect Store",
        "Defining a market": "Numbers Dates Times Choices Joint Outcomes LMSR LCMM Prior",
        "Using a market": "Market MarketProperties View Cell Order Payoff Leg Sandbox Report Meter",
        "For asyncio": "connect_async AsyncStore AsyncMarket AsyncView",
        "Results": """Quote Trade Deal LimitOrder Standing Rank Score Forecast Position Bin Snapshot
                      Payout Account Entry MarketInfo Event Edit Imported Preview Progress
                      Summary Branch PriceGrid Claim""",
    },
    "treestore.team": {
        "In `treestore.team`": """Team Actor AsyncTeam AsyncActor Question TeamMarket Newcomer
                                  CompanyAccount question_from_json prior_from_json read_members
                                  SESSION_LIFE""",
        "The team's results": """Member Invitation Removal Profile Holdings LastBet Listed
                                 Settlement Activity Notice Version Credential Change Settings
                                 Opening Proposal Effects Batch Asked Resolved Series Comment
                                 MailSettings Channel Failure""",
    },
    "treestore.text": {
        "In `treestore.text`": """TypedValues TypedShape guess_kind read_belief forecasts_csv
                                  csv_line protect printable plain_name"""
    },
    "treestore.maintenance": {
        "In `treestore.maintenance`": """dump restore status address stop embedded_pid node_rows
                                         REVISION"""
    },
    "treestore.server": {"In `treestore.server`": "create_app serve OpenId"},
    "treestore.simulation": {"In `treestore.simulation`": "run Result"},
}
CONSTANTS = {
    "SESSION_LIFE": "How long a session lasts, as a `timedelta`.",
    "REVISION": "This release's revision of the schema.",
}
# Classes that callers get from a call, and whose methods are listed in place of a constructor.
HANDLES = {"Store", "Market", "Prior", "Outcomes", "Team"}
NOT_ON_VIEWS = {"cells", "grid"}  # which they have, and refuse
# Of a field. The table of values has these.
PLAIN_TYPE = r": (?:Any|Decimal|Value|bool|datetime|float|int|str)(?=,|$)"


def _plain(types):
    """Without what only a type checker needs."""
    types = re.sub(
        r"\b(Status|OrderStatus|EntryKind)\b|Literal\[.*?\]", "str", types.replace("[V]", "")
    )
    return re.sub(r"\bV\b", "Value", types)


def _signature(name, function):
    signature = inspect.signature(function)
    bare = [
        each.replace(annotation=each.empty)
        for each in signature.parameters.values()
        if each.name != "self"
    ]
    returns = signature.return_annotation
    returns = "str" if returns is str else returns
    arrow = "" if returns in (None, "None", signature.empty) else f" -> {returns}"
    return _plain(f"{name}{inspect.Signature(bare)}{arrow}")


def _summary(thing):
    """The docstring's first paragraph, on one line."""
    return " ".join(inspect.getdoc(thing).partition("\n\n")[0].split())


def _public(kind):
    """Its attributes in the order of the source, with its bases' first."""
    names = dict.fromkeys(name for base in kind.__mro__[::-1] for name in vars(base))
    return [name for name in names if not name.startswith("_")]


def _members(kind, names):
    def line(name):
        member = getattr(kind, name)
        call = name if isinstance(member, property) else _signature(name, member)
        return f"- `{call}`\\\n  {_summary(member)}"

    return "\n".join(map(line, names))


def _entry(heading, name, thing):
    """Its paragraphs. A class has its whole docstring, since its arguments are told there."""
    about = CONSTANTS.get(name) or inspect.getdoc(thing)
    if name in ("AsyncTeam", "AsyncActor"):
        return (f"As `{name.removeprefix('Async')}`, for an `AsyncStore`. Await its calls.",)
    if name == "Actor":
        told = [each for each in _public(thing) if getattr(thing, each).__doc__]
        rest = ", ".join(f"`{each}`" for each in _public(thing) if each not in told)
        return about, _members(thing, told), f"It also has {rest}."
    if name == "MarketProperties":
        return about, "That is " + ", ".join(f"`{each}`" for each in _public(thing)) + "."
    if name == "View":
        return about, "It has " + ", ".join(
            f"`{each}`" for each in _public(thing) if each not in NOT_ON_VIEWS
        ) + "."
    if name == "Joint":
        return about, _members(thing, ["axis", "claim", "claims", "say", "say_where"])
    if name in ("Report", "TypedValues", "TypedShape"):
        return f"`{_signature(name, thing)}`", about, _members(thing, _public(thing))
    if name in HANDLES:
        return about, _members(thing, _public(thing))
    if name == "TeamMarket":
        return about, _members(thing, ["question"])
    if name.startswith("Async") or name in ("Cell", *CONSTANTS):
        return (about,)
    if heading.lower().endswith("results"):
        fields = ", ".join(f"{each.name}: {each.type}" for each in dataclasses.fields(thing))
        return f"`{re.sub(PLAIN_TYPE, '', _plain(fields))}`", about
    if thing is Sandbox:
        own = [each for each in _public(thing) if inspect.isfunction(vars(thing).get(each))]
        shared = ", ".join(f"`{each}`" for each in _public(thing) if each not in vars(thing))
        also = f"It has a [market's](#market) {shared}, and also:"
        return f"`{_signature(name, thing)}`", about, also, _members(thing, own)
    return f"`{_signature(name, thing)}`", about


def _parts():
    errors = {}
    for package, sections in SECTIONS.items():
        module = importlib.import_module(package)
        left = {name: getattr(module, name) for name in module.__all__}
        for heading, names in sections.items():
            yield f"## {heading}"
            for name in names.split():
                yield f"### {name}"
                yield from _entry(heading, name, left.pop(name))
        for name, thing in left.items():
            assert Exception in getattr(thing, "__mro__", ()), f"put {name} in a section"
        errors |= left
    yield "## Errors"
    yield "\n".join(
        f"- `{name}`: {' '.join(inspect.getdoc(errors[name]).split())}"
        for name in sorted(errors, key=lambda name: name != "TreestoreError")
    )


def library_reference():
    head = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
    return "\n\n".join([head + MARK[:-1], *_parts()]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(library_reference(), encoding="utf-8")
