"""A market's events, in words."""

from __future__ import annotations

from collections.abc import Callable
from datetime import date, datetime
from typing import Any

from treestore import Edit, Event, Joint, Outcomes

from . import layout, output
from .outcomes import at_outcome, has_order, whole_interval

_QUOTED_CHARS = 70
_FIELDS = {"opens_at": "opening time", "closes_at": "closing time"}
DONE = {
    "close": "closed",
    "reopen": "reopened",
    "edit": "edited",
    "deepen": "deepened",
    "rule_out": "ruled out",
    "resolve": "resolved",
    "void": "voided",
    "unresolve": "unresolved",
}


def when(event: Event, name_of: Callable[[str], str]) -> str:
    place = f"after trade {event.trades:,}" if event.trades else "before any trade"
    return f"{output.time(event.at)}, {place}" + f", by {who(event, name_of)}" * bool(event.by)


def who(event: Event, name_of: Callable[[str], str]) -> str:
    """Empty for the operator."""
    return f"{name_of(event.by)}{' (who held shares)' * bool(event.held)}" if event.by else ""


def what(outcomes: Outcomes, event: Event) -> str:
    """All that its kind leaves unsaid, which may be nothing."""
    details = event.details
    match event.kind:
        case "deepen":
            bound = output.amount(details["max_loss"])
            return f"by {details['factor']}, so the maker can lose at most {bound}"
        case "rule_out" if isinstance(outcomes, Joint):
            return outcomes.say_where(details["where"])
        case "rule_out":
            return outcomes.say_interval(details["low"], details["high"], paid=True)
        case "resolve":
            how = (
                _roughly(outcomes, details)
                if details["outcome"] is None
                else at_outcome(outcomes, details["outcome"])
            )
            how += "" if details["as_of"] is None else f", as of trade {details['as_of']:,}"
            return f"{how}; paid out {output.amount(details['paid_out'])}"
        case "void":
            return f"refunded {output.amount(details['paid_out'])}"
        case "unresolve":
            taken = details["paid_out"]
            return f"took back {output.amount(taken.copy_negate() if taken else taken)}"
    return "; ".join(map(change, event.edits))


def _roughly(outcomes: Outcomes, details: dict[str, Any]) -> str:
    if isinstance(outcomes, Joint):
        where = details["where"]
        return f"roughly, with {outcomes.say_where(where)}" if where else "roughly"
    low, high = details["low"], details["high"]
    if has_order(outcomes) and (low, high) != whole_interval(outcomes):
        return f"roughly, within {outcomes.say_interval(low, high)}"
    return "roughly"


def change(edit: Edit) -> str:
    def term(value: Any) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if not value:
            return "none"
        if isinstance(value, date):
            return output.time(value) if isinstance(value, datetime) else str(value)
        if edit.field == "tags":
            return ", ".join(f'"{tag}"' for tag in value)
        brief = layout.shortened(" ".join(value.split()), _QUOTED_CHARS)
        return f'"{brief if edit.field == "details" else value}"'

    if edit.field == "judge":
        return "judge"
    field = _FIELDS.get(edit.field, edit.field.replace("_", "-"))
    field += " setting" * isinstance(edit.after, bool)
    return f"{field} from {term(edit.before)} to {term(edit.after)}"
