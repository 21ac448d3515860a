"""How a market, and the values in it, are put into words and JSON."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from treestore.units.line import Line

from . import output

if TYPE_CHECKING:
    from treestore import Market, MarketInfo
    from treestore.market import MarketFacts
    from treestore.units.grid import Grid, Value


def terms_of(market: MarketFacts) -> dict[str, Any]:
    from treestore.outcomes import as_fields
    from treestore.pricing.definition import described

    return {
        "name": market.name,
        "title": market.title,
        "outcomes": as_fields(market.outcomes),
        "maker": described(market.maker),
        "max_loss": market.max_loss,
        "fee": market.fee,
        "funded": market.funded,
    }


def describe(market: MarketFacts, info: MarketInfo) -> dict[str, Any]:
    return {
        **terms_of(market),
        **output.fields(info),
        "netted": market.netted,
        "details": market.details,
        "tags": market.tags,
        "max_stake": market.max_stake,
    }


def maker_name(market: MarketFacts) -> str:
    return type(market.maker).__name__


def whole_range(market: MarketFacts) -> str:
    if not isinstance(grid := grid_for(market), Line):
        return grid.range
    ends = [grid.downward] * grid.open_low + [grid.upward] * grid.open_high
    ends = ["or beyond either end"] if len(ends) > 1 else ends
    return " ".join([grid.say_span(market.outcomes.low, market.outcomes.high), *ends])


def status(grid: Grid, info: MarketInfo) -> str:
    if info.status != "resolved":
        return info.status
    return "resolved " + ("roughly" if info.outcome is None else at_outcome(grid, info.outcome))


def roughly(grid: Grid, low: object, high: object) -> str:
    """Of a rough outcome that lies in this interval."""
    ticks = grid.ends(low, high)
    return "roughly" + f", within {grid.label(*ticks)}" * (
        grid.has_order and ticks != (0, grid.ticks)
    )


def at_outcome(grid: Grid, outcome: Value) -> str:
    return f"{'as' if isinstance(outcome, str) else 'at'} {grid.say(outcome)}"


def leg_noun(grid: Grid) -> str:
    return "interval" if grid.has_order else "choice"


def paid_for(grid: Grid, record: Any) -> str:
    """The outcomes that a record with a `low` and a `high` pays for."""
    return grid.phrase(*grid.ends(record.low, record.high))


def note_end_ticks(grid: Grid, low: object, high: object) -> None:
    ticks = grid.ends(low, high)
    if (phrase := grid.phrase(*ticks)) != grid.label(*ticks):
        output.note(f"An end tick also pays for what lies beyond it, so this means {phrase}.")


def grid_for(market: MarketFacts) -> Grid:
    from treestore.outcomes import grid_of

    return grid_of(market.outcomes)


def maker_result(info: MarketInfo) -> str:
    from decimal import Context

    loss = Context(prec=250).subtract(info.paid_out, info.collected)
    result = f"{'lost' if loss > 0 else 'gained'} {output.amount(loss.copy_abs())}"
    return f"the maker {result}; it could lose at most {output.amount(info.max_loss)}"


def note_if_stopped(market: Market) -> None:
    info = market.info()
    if info.status != "open":
        output.note(
            f"{market.name} is {status(grid_for(market), info)} and takes no trades, "
            "so this is its last forecast."
        )
