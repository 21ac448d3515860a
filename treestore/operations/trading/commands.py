"""The one type for all that trades, and how each public call's arguments are read into it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, Generic, cast

from typing_extensions import TypeVar

from treestore.errors import InvalidInput
from treestore.metering import Meter, submitted
from treestore.operations.trading.plans import BetPlan, CashOutPlan, IntervalPlan, PayoffPlan, Plan
from treestore.operations.trading.plans.limit_orders import CancelPlan, PlacePlan, read_terms
from treestore.operations.trading.plans.views import ViewPlan
from treestore.payoffs import Order, Payoff
from treestore.pricing.bets.bet import Bet
from treestore.pricing.definition import Definition
from treestore.pricing.joint.slices import Slice
from treestore.pricing.legs import cheapest_first, on_grid
from treestore.pricing.sizes import Size
from treestore.records import Deal, LimitOrder, Trade
from treestore.storage.tables.trades import TradeRow
from treestore.units.grid import Grid
from treestore.units.kinds.joint import Cell
from treestore.units.messages import shown
from treestore.units.money import ceil_micro, floor_micro, shares_micro
from treestore.units.names import clean_name, read_key
from treestore.units.numbers import flag, whole

R = TypeVar("R", default=Any)  # what its caller gets: a Trade, a Deal or a LimitOrder

MAX_BATCH = 10_000
# Ends the stored text of an imported trade, except those of the first release.
IMPORTED = " imported"
_LEGS = " legs "  # in a deal's stored text, before the number of trades that it made
_ORDER = " order "  # in a limit order's, before its id


@dataclass(slots=True, eq=False)
class Command(Generic[R]):
    """An order once it is checked, in ticks and millionths."""

    trader: str
    plan: Plan
    max_cost_micro: int | None
    key: str | None
    may_short: bool = True
    imported: bool = False
    meter: Meter = field(default_factory=submitted)
    # For one that waits in a batch queue:
    deadline: float = 0
    passed_over: int = 0  # the batches that found its account in use

    def only_leaves(self, shares: int) -> bool:
        """Whether a leg of this size can only give up what its trader holds or owes."""
        return self.plan.cashes_out or (shares < 0 and not self.may_short)

    def identity(self) -> tuple[object, ...]:
        """Two uses of a key are the same order if this is the same."""
        return self.trader, *self.plan.ends, self.plan.text(self.max_cost_micro)

    def stored_text(self, legs: int, order_id: int | None) -> str:
        ending = f"{_LEGS}{legs}" if self.plan.is_deal else IMPORTED * self.imported
        return self.plan.text(self.max_cost_micro) + (f"{_ORDER}{order_id}" if order_id else ending)

    def order_placed(self, first: TradeRow) -> int | None:
        """The limit order's id, if this placed the one that has its key."""
        text, _, order_id = str(first.request).partition(_ORDER)
        return int(order_id) if order_id and (first.trader, text) == self.identity() else None

    def trades_made(self, first: TradeRow) -> int | None:
        """How many trades this made, if it made that one, which has its key. Otherwise None."""
        text, deal, legs = str(first.request).removesuffix(IMPORTED).partition(_LEGS)
        ends = () if deal else (first.low, first.high)
        return int(legs or 1) if (first.trader, *ends, text) == self.identity() else None


def _read(plan: Plan, trader: object, limit: int | None, key: object, short: object) -> Command:
    return Command(clean_name(trader, "trader"), plan, limit, read_key(key), flag(short, "short"))


def order(
    grid: Grid,
    low: object,
    high: object,
    size: Size,
    trader: object,
    max_cost_micro: int | None,
    key: object,
    short: object = True,
) -> Command[Trade]:
    return _read(IntervalPlan(*grid.interval(low, high), size), trader, max_cost_micro, key, short)


def payoff(
    grid: Grid, given: Payoff, trader: object, short: object, max_cost: object, key: object
) -> Command[Deal]:
    return _read(PayoffPlan(on_grid(grid, given)), trader, read_max_cost(max_cost), key, short)


def on_view(view: Slice, along: Command) -> Command[Deal]:
    """From an `order` or a `payoff` on the view's own grid. Its plan then judges short sales."""
    plan = ViewPlan(view, cast("IntervalPlan | PayoffPlan", along.plan), along.may_short)
    return replace(along, plan=plan, may_short=True)


def one_run(view: Slice, low: object, high: object) -> tuple[Cell, Cell]:
    """The ends of a limit order on a view."""
    if view.is_conditional:
        raise InvalidInput(
            "a limit order cannot be given a condition, since the refund depends on the price at "
            "which it fills; place it within that instead, and it loses if that fails",
            reason="not_one_run",
        )
    return view.grid.span(*view.grid.one_run(view.runs(*view.own_grid.interval(low, high))))


def quoted_rebalance(
    market: Definition, given: Payoff, trader: object, max_cost: object, key: object
) -> Command[Deal]:
    """Its legs go in the order that the quote had them in."""
    legs = cheapest_first(on_grid(market.grid, given), market.fee_micro)
    return _read(PayoffPlan(legs), trader, read_max_cost(max_cost), key, False)


def bet(asked: Bet, trader: object, key: object, max_cost: object = None) -> Command[Deal]:
    plan = BetPlan(asked, read_max_cost(max_cost))
    return _read(plan, trader, plan.most_micro, key, bool(asked.view) or not plan.rebalances)


def cash_out(trader: object, min_proceeds: object, key: object) -> Command[Deal]:
    return _read(CashOutPlan(), trader, read_min_proceeds(min_proceeds), key, True)


def place(
    market: Definition,
    low: object,
    high: object,
    shares: object,
    limit: object,
    trader: object,
    short: object,
    expires_at: object,
    key: object,
) -> Command[LimitOrder]:
    terms = read_terms(market, shares, limit, expires_at)
    first, end = market.grid.interval(low, high)
    plan = PlacePlan(first, end, terms, flag(short, "short"), read_key(key))
    return _read(plan, trader, None, key, short)


def cancel(order_id: object, trader: object) -> Command[LimitOrder]:
    return _read(CancelPlan(whole(order_id, "id", -(2**63), 2**63 - 1)), trader, None, None, True)


def read_max_cost(max_cost: object) -> int | None:
    return None if max_cost is None else floor_micro(max_cost, "max_cost")


def read_min_proceeds(min_proceeds: object) -> int | None:
    """As a limit on the cost, which for a sale is negative."""
    return None if min_proceeds is None else -ceil_micro(min_proceeds, "min_proceeds")


def batch(grid: Grid, orders: Iterable[Order]) -> list[Command[Trade]]:
    if not isinstance(orders, Iterable):
        raise InvalidInput(f"trade_many takes a list of Orders, not {shown(orders)}")
    given, commands = list(islice(orders, MAX_BATCH + 1)), list[Command[Trade]]()
    if len(given) > MAX_BATCH:
        raise InvalidInput(f"a batch is at most {MAX_BATCH:,} orders; split it")
    try:
        for each in given:
            if not isinstance(each, Order):
                raise InvalidInput(f"expected an Order, not {shown(each)}")
            size, limit = Size(shares_micro(each.shares)), read_max_cost(each.max_cost)
            commands.append(order(grid, each.low, each.high, size, each.trader, limit, each.key))
    except InvalidInput as refusal:
        raise InvalidInput(f"order {len(commands) + 1}: {refusal}") from None
    return commands
