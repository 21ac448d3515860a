"""Score resolved markets' forecasts against their outcomes. It takes no lock."""

from __future__ import annotations

from collections.abc import Sequence

from treestore.errors import InvalidInput
from treestore.operations.lifecycle import settling
from treestore.operations.reading import past
from treestore.operations.reading.listings import read_watcher
from treestore.operations.stored import StoredMarket, status_of
from treestore.pricing import scores
from treestore.pricing.beliefs.belief import Belief
from treestore.pricing.joint.axis_source import AxisSource
from treestore.pricing.joint.slices import Slice
from treestore.records import Progress, Score, Watcher
from treestore.storage.tables import markets, trades
from treestore.units.chances import Chances, one_tick, possible
from treestore.units.numbers import exact, plain
from treestore.units.steps import covering
from treestore.units.times import from_epoch, to_epoch


class _NotResolved(InvalidInput):
    pass


def score(
    market: StoredMarket, at: object, progress: Watcher, when: float = 1, view: Slice | None = None
) -> Score:
    """With no `at`, it is for that fraction of the time to the last trade that counts."""
    row, until = market.row, None if at is None else past.read_at(at, "at")
    with market.db.snapshot() as tx:
        now = tx.ask(markets.summary(row))
        paid = settling.current_settlement(tx, market, now)
        if paid is None or paid.kind == "void":
            raise _NotResolved(
                f"market {row.name!r} is {status_of(now.state)}; only a resolved one has a score"
            )
        last = paid.last_counted(now.state.trades)
        if until is None and when < 1 and last:
            start = to_epoch(tx.ask(markets.opened_at(row)))
            [(*_, end)] = tx.ask(trades.moves(row, last - 1, last))
            until = from_epoch(start + round((end - start) * when)) if when else 0
    source = past.reached(market, last if until is None else until, progress)
    outcome = paid.chances or one_tick(paid.tick or 0)
    if view:
        outcome, source = _given(view, outcome), AxisSource(source, view).whole(source.tree)
    return scores.score(row.name, source.definition.grid, source.tree, outcome)


def _given(view: Slice, outcome: Chances) -> Chances:
    if not (along := view.summed(possible(outcome, view.grid.ticks))):
        raise InvalidInput(
            f"{view.say(*view.all)} did not happen, so the forecast for it has no score",
            reason="not_tested",
        )
    return Belief.of_runs(covering(along, *view.all), "outcome").chances()


def of_all(resolved: Sequence[StoredMarket], when: object, progress: Watcher) -> list[Score]:
    if not 0 <= (fraction := exact(when, "when")) <= 1:
        raise InvalidInput(f"when is a fraction of the time, from 0 to 1, not {plain(fraction)}")
    found, quietly = [], read_watcher(None)
    for done, market in enumerate(resolved):
        progress(Progress("scoring", done, len(resolved)))
        try:
            found.append(score(market, None, quietly, float(fraction)))
        except _NotResolved:  # since it was listed
            continue
    progress(Progress("scoring", len(resolved), len(resolved)))
    return found
