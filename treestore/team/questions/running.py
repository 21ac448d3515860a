"""Close, reopen, settle, deepen and rule out as a member, and see beforehand what that would do."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any, Literal

from treestore.errors import InvalidInput
from treestore.market import Market, MarketProperties
from treestore.operations import status
from treestore.operations.lifecycle import settling
from treestore.operations.stored import Signature, StoredMarket, status_of
from treestore.pricing.beliefs.belief import Belief
from treestore.records import MarketInfo, Preview
from treestore.storage.tables import limit_orders, markets, settlements
from treestore.storage.tables.markets import Summary
from treestore.team import viewing
from treestore.team.people import settings
from treestore.team.permissions import Rights, read_own_key
from treestore.team.questions import sizing
from treestore.team.results import Effects
from treestore.units.money import from_micro
from treestore.units.numbers import exact

# What each needs, and what else it takes.
_ARGUMENTS: dict[str, tuple[set[str], set[str]]] = {
    "close": (set(), set()),
    "reopen": (set(), {"closes_at"}),
    "resolve": ({"outcome"}, {"as_of"}),
    "void": (set(), set()),
    "unresolve": (set(), set()),
    "deepen": ({"factor"}, {"max_loss"}),
    "rule_out": ({"low"}, {"high", *viewing.WORDS}),
}
_NOTHING = Preview(0, from_micro(0))


def run(market: Market, by: Rights, act: str, key: object, given: Mapping[str, Any]) -> MarketInfo:
    own = Market[Any](signed(market, by, act, key, given))
    if _is_repeat(own._stored):
        return own.info()
    if act == "deepen" and not by.has("run_any"):
        given = {**given, "max_loss": _authors_limit(own, own.preview_deepen(**given), given)}
    opened, terms = viewing.split(own, given)
    info: MarketInfo = getattr(opened, act)(**terms)
    return info


def preview(market: Market, by: Rights, act: str, key: object, given: Mapping[str, Any]) -> Effects:
    stored = signed(market, by, act, key, given)
    paid, beyond = list[tuple[str, int, int]](), None
    now = stored.db.ask(markets.summary(stored.row))
    if _is_repeat(stored):
        plan = replace(_NOTHING, repeated=True)
    elif act == "deepen":
        plan = market.preview_deepen(**given)
        if not by.has("run_any"):
            _authors_limit(market, plan, given)
    elif act == "rule_out":
        opened, terms = viewing.split(market, given)
        plan = opened.preview_rule_out(**terms)
    elif act == "close" or act == "reopen":
        plan = replace(_NOTHING, repeated=_stands(stored, now, act, given.get("closes_at")))
    elif act == "resolve":
        request = settling.resolving(stored, given["outcome"], given.get("as_of"))
        (plan, paid), beyond = _settlement(stored, request), beyond_range(market, request.outcome)
    else:
        plan, paid = _settlement(stored, settling.Request("void" if act == "void" else "unresolve"))
    ends_orders = not plan.repeated and act not in ("deepen", "reopen")
    _, orders = stored.db.ask(limit_orders.extent(stored.row, now.state.now))
    return Effects(
        *(plan.traders, plan.amount, plan.repeated, plan.refunded, plan.max_loss),
        payouts=[(t, from_micro(a), from_micro(r)) for t, a, r in paid],
        overdrawn=sorted(trader for trader, _ in plan.overdrawn),
        cancelled=orders * ends_orders,
        beyond=beyond,
    )


def signed(
    market: MarketProperties, by: Rights, act: object, key: object, given: Mapping[str, Any]
) -> StoredMarket:
    if not isinstance(act, str) or act not in _ARGUMENTS:
        raise InvalidInput(f"an act is one of {', '.join(_ARGUMENTS)}")
    needed, optional = _ARGUMENTS[act]
    if not needed <= given.keys() <= needed | optional:
        raise InvalidInput(f"{act} takes {' and '.join([*needed, *optional]) or 'no argument'}")
    request = hashlib.sha256(repr((act, sorted(given.items()))).encode()).hexdigest()[:32]
    return replace(market._stored, by=Signature(by.owner, read_own_key(key), request))


def _is_repeat(market: StoredMarket) -> bool:
    return market.db.read(lambda tx: status.is_repeat(tx, market))


def _stands(market: StoredMarket, now: Summary, act: str, closes_at: object) -> bool:
    """Whether a close or a reopen would change nothing."""
    status.refuse_if_settled(market, now)
    status.require_future(now.state, wanted := status.read_deadline(closes_at), "closes_at")
    status.Hours.read(now.opens_at, wanted)
    if status_of(now.state) == "closed":
        return act == "close"
    return act == "reopen" and wanted in (None, now.state.closes_at)


def _authors_limit(market: Market, plan: Preview, given: Mapping[str, Any]) -> Fraction:
    """Refuse a deepening that an author cannot afford. Otherwise give the `max_loss` that holds
    them to their limit, whatever is traded meanwhile."""
    most = market._stored.db.ask(settings.current()).most_cost
    sizing.require_affordable(plan.max_loss or most, most)
    limits = [most] if given.get("max_loss") is None else [most, given["max_loss"]]
    return min(exact(each, "max_loss") for each in limits)


def _settlement(
    market: StoredMarket, request: settling.Request
) -> tuple[Preview, list[tuple[str, int, int]]]:
    with market.db.snapshot() as tx:
        now = tx.ask(markets.summary(market.row))
        plan = settling.plan_for(tx, market, now, request)
        paid = tx.ask(settlements.preview_each(market.row, plan)) if plan else []
        return settling.foresee(tx, market, now, plan), paid


def beyond_range(market: MarketProperties, outcome: Any) -> Literal["below", "above"] | None:
    """Of an exact one, or of one that is mostly there."""
    outcomes = market.outcomes
    if not market._grid.has_order or isinstance(outcome, str):
        return None
    if isinstance(outcome, Belief):
        below, above = (part > 0.5 for part in outcome.beyond)
    else:
        below, above = outcome < outcomes.low, outcome >= outcomes.high
    return "below" if below else "above" if above else None
