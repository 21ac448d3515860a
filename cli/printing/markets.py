"""How a market, and the values in it, are put into words and JSON."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from . import output

if TYPE_CHECKING:
    from datetime import date, datetime
    from decimal import Decimal

    from treestore import Edit, Market, MarketInfo
    from treestore.market import MarketFacts
    from treestore.units.grid import Grid

_MOST_PLACES = 8  # past these, a small number is written with an exponent


def terms_of(market: MarketFacts) -> dict[str, Any]:
    from treestore.pricing.definition import described

    return {
        "name": market.name,
        "title": market.title,
        "outcomes": described(market.outcomes),
        "maker": described(market.maker),
        "max_loss": market.max_loss,
        "fee": market.fee,
        "funded": market.funded,
    }


def describe(market: MarketFacts, info: MarketInfo) -> dict[str, Any]:
    return {**terms_of(market), **output.fields(info), "netted": market.netted}


def change(edit: Edit) -> str:
    def term(value: str | datetime | None) -> str:
        if not value:
            return "none"
        return f'"{value}"' if isinstance(value, str) else output.time(value)

    field = "closing time" if edit.field == "closes_at" else edit.field
    return f"{field} from {term(edit.before)} to {term(edit.after)}"


def maker_name(market: MarketFacts) -> str:
    return type(market.maker).__name__


def whole_range(market: MarketFacts) -> str:
    return output.interval(market.outcomes.low, market.outcomes.high)


def readable(points: Sequence[Decimal | date]) -> list[str]:
    """Rising outcomes without the digits that a grid of 30 places would give them."""
    from decimal import Context, Decimal

    numbers = [point for point in points if isinstance(point, Decimal)]
    if not numbers or numbers[0] == numbers[-1]:
        return [output.text(point) for point in points]
    places = max(4 - Context(prec=250).subtract(numbers[-1], numbers[0]).adjusted(), 2)
    # Between points on both sides of zero, a tiny one is only noise.
    one_sided = min(numbers) >= 0 or max(numbers) <= 0

    def written(number: Decimal) -> str:
        wanted = 2 - number.adjusted() if number and one_sided else 0  # for three digits
        if wanted > max(places, _MOST_PLACES):
            return f"{number:.2e}"
        return min(f"{number:f}", f"{number:.{max(places, wanted)}f}", key=len)

    return [*map(written, numbers)]


def tick_around(market: MarketFacts, point: Decimal | date) -> tuple[Decimal | date, ...]:
    """The ends of the tick that an outcome counts as."""
    grid = grid_for(market)
    return grid.value(tick := grid.winning_tick(point)), grid.value(tick + 1)


def one_tick(market: MarketFacts, point: Decimal | date) -> str:
    """Where a forecast is, if its 10% and 90% points are both this one."""
    grid = grid_for(market)
    return grid.in_tick(grid.winning_tick(point))


def grid_for(market: MarketFacts) -> Grid:
    from treestore.outcomes import grid_of

    return grid_of(market.outcomes)


def maker_result(market: MarketFacts, info: MarketInfo) -> str:
    from decimal import Context

    loss = Context(prec=250).subtract(info.paid_out, info.collected)
    result = f"{'lost' if loss > 0 else 'gained'} {output.amount(loss.copy_abs())}"
    return f"the maker {result}; it could lose at most {output.amount(market.max_loss)}"


def note_if_stopped(market: Market) -> None:
    info = market.info()
    if info.status != "open":
        outcome = "" if info.outcome is None else f" at {output.text(info.outcome)}"
        output.note(
            f"{market.name} is {info.status}{outcome} and takes no trades, "
            "so this is its last forecast."
        )
