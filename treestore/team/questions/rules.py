"""What the team adds to a market: its group, its judge, and the rest of its `Rules`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any
from zoneinfo import ZoneInfo

from treestore.errors import InvalidInput
from treestore.outcomes import Outcomes
from treestore.storage.driver.queries import Query, statement
from treestore.storage.transaction import Transaction
from treestore.team.people import members, places
from treestore.team.permissions import Rights
from treestore.team.results import RULES, Rules
from treestore.units.messages import shown
from treestore.units.names import caseless, clean_name
from treestore.units.numbers import flag


def changed(
    tx: Transaction, by: Rights, outcomes: Outcomes[Any], old: Rules, given: Mapping[str, Any]
) -> Rules:
    """With the `given` fields read and checked. To anyone outside it, a group is no group."""
    new = old._replace(**given)
    new = new._replace(
        judge_trades=flag(new.judge_trades, "judge_trades"),
        anonymous=flag(new.anonymous, "anonymous"),
        rule_out_past=flag(new.rule_out_past, "rule_out_past"),
        zone=read_zone(new.zone),
    )
    if new.rule_out_past and outcomes.kind not in ("dates", "times"):
        raise InvalidInput("only a question on dates or times has a past to rule out")
    if new.group not in (None, old.group):
        new = new._replace(group=_read_group(tx, by, new.group))
    if new.judge is not None and (new.judge, new.group) != (old.judge, old.group):
        judge = members.found(tx, new.judge)
        if judge.removed or not Rights.of(judge).may_judge(new.group):
            inside = f", in the group {new.group!r}" * (new.group is not None)
            raise InvalidInput(
                f"{judge.name!r} cannot judge it; a judge is an author or an admin{inside}",
                reason="not_a_judge",
            )
        new = new._replace(judge=judge.trader)
    return new


def _read_group(tx: Transaction, by: Rights, given: object) -> str:
    theirs = {key: name for key, name in tx.ask(places.all_groups()).items() if by.is_in(name)}
    if by.trader and caseless(clean_name(given, "a group")) not in theirs:
        raise InvalidInput(f"you are in no group {shown(given)}; join it first", reason="no_group")
    return places.read_groups(theirs, [given])[0]


def read_zone(given: object) -> str:
    try:
        return ZoneInfo(clean_name(given, "zone")).key
    except (LookupError, ValueError, OSError):
        raise InvalidInput(f"zone is a name such as Europe/Paris, not {shown(given)}") from None


def stored(market_id: int) -> Query[Rules]:
    sql = f"SELECT {RULES} FROM treestore.question WHERE market = %s"
    return Query(sql, (market_id,), lambda rows: Rules(*rows[0]) if rows else Rules())


def add(
    market_id: int, rules: Rules, by: str | None, key: str | None, request: str | None
) -> Query[None]:
    sql = f"INSERT INTO treestore.question VALUES ({', '.join(['%s'] * 10)})"
    return statement(sql, (market_id, *rules, by, key, request))


def put(market_id: int, rules: Rules) -> Query[None]:
    marks, excluded = ", ".join(["%s"] * 7), RULES.replace(", ", ", excluded.")
    sql = f"""INSERT INTO treestore.question (market, {RULES}) VALUES ({marks})
              ON CONFLICT (market) DO UPDATE SET ({RULES}) = (excluded.{excluded})"""
    return statement(sql, (market_id, *rules))
