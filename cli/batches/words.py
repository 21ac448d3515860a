"""What is done to many markets at once, as a table."""

from __future__ import annotations

from collections import Counter
from datetime import datetime
from decimal import Decimal
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from ..printing import output, tables

if TYPE_CHECKING:
    from treestore.team import Asked, Resolved


def show_asked(items: list[Asked]) -> None:
    def row(each: Asked) -> dict[str, str]:
        def time(moment: datetime | None) -> str:
            return f"{moment.astimezone(ZoneInfo(each.zone)):%Y-%m-%d %H:%M %Z}" if moment else ""

        return {
            "name": each.name,
            "status": f"change {', '.join(each.differs)}" if each.differs else each.was,
            "range": each.range,
            "opens": time(each.opens_at),
            "closes": time(each.closes_at),
            "plan": output.text(each.plan),
            "group": each.group or "",
            "title": each.title,
        }

    _without_empty_columns([*map(row, items)])


def show_resolved(items: list[Resolved]) -> None:
    def row(each: Resolved) -> dict[str, str]:
        is_new = each.was == "new"
        return {
            "market": each.market,
            "status": each.was,
            "outcome": each.outcome + f" ({each.beyond} the range)" * bool(each.beyond),
            "traders": f"{each.traders:,}" * is_new,
            "pays": output.amount(each.amount) * is_new,
            "title": each.title,
        }

    _without_empty_columns([*map(row, items)])


def _without_empty_columns(rows: list[dict[str, str]]) -> None:
    if rows:
        headings = [heading for heading in rows[0] if any(row[heading] for row in rows)]
        tables.table(headings, ([row[heading] for heading in headings] for row in rows))


def say_asked(items: list[Asked], is_done: bool) -> str:
    count, new = Counter(each.was for each in items), [each for each in items if each.was == "new"]
    words = f"{'Created' if is_done else 'This creates'} {output.plural(len(new), 'market')}"
    most = output.amount(sum((each.budget for each in new), Decimal(0)))
    words += f", whose makers can lose at most {most}" * bool(new)
    if count["changed"]:
        words += f", and {'changed' if is_done else 'changes'} {count['changed']:,}"
    return f"{words}.{_present(count['present'], 'there')}"


def say_resolved(items: list[Resolved], is_done: bool) -> str:
    new = [each for each in items if each.was == "new"]
    words = f"{'Resolved' if is_done else 'This resolves'} {output.plural(len(new), 'market')}"
    net = output.amount(sum((each.amount for each in new), Decimal(0)))
    words += f", and {'paid' if is_done else 'pays'} a net {net}" * bool(new)
    return f"{words}.{_present(len(items) - len(new), 'resolved so')}"


def _present(count: int, how: str) -> str:
    return f" {count:,} {'was' if count == 1 else 'were'} {how} already." * bool(count)
