"""Rule out the days that are over, in the markets that ask for it."""

from __future__ import annotations

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import partial
from zoneinfo import ZoneInfo

from treestore.errors import InvalidInput, MarketClosed, NotFound
from treestore.operations.lifecycle import ruling_out
from treestore.operations.stored import status_of
from treestore.outcomes import Times
from treestore.storage.tables import markets
from treestore.store import Store
from treestore.team import background, visibility
from treestore.team.permissions import OPERATOR
from treestore.team.results import TeamMarket

_BY_THE_HOUR = timedelta(days=3)  # the longest range of times that goes so, and not by the day


def catch_up_all(store: Store, now: datetime | None = None) -> None:
    is_open, *params = markets.having("open")
    wanted = f"rule_out_past AND {is_open}"
    found = store._db.read(lambda tx: visibility.where(tx, store, OPERATOR, wanted, *params))
    background.run_each(store._db, (partial(catch_up, market, now) for market in found))


def catch_up(market: TeamMarket, now: datetime | None = None) -> None:
    """The last tick always stays. It takes no lock unless there is something to do."""
    if not (market.rule_out_past and (end := _first_tick_left(market, now or datetime.now(UTC)))):
        return
    # It may have been settled or deleted meanwhile, or had all the rest ruled out.
    with suppress(MarketClosed, NotFound, InvalidInput):
        state = market._stored.db.ask(markets.summary(market._stored.row))
        if status_of(state.state) == "open" and not state.terms.excludes(0, end):
            ruling_out.rule_out_passed(market._stored, end)


def _first_tick_left(market: TeamMarket, now: datetime) -> int:
    local, outcomes = now.astimezone(ZoneInfo(market.zone)), market.outcomes
    if not isinstance(outcomes, Times):
        return market._grid.winning_tick(local.date())
    hour = local.hour if outcomes.high - outcomes.low <= _BY_THE_HOUR else 0
    start = local.replace(hour=hour, minute=0, second=0, microsecond=0)
    return market._grid.winning_tick(start.astimezone(UTC))
