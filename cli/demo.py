"""`demo`: the paper's example on both makers, from a prior to the payouts."""

from __future__ import annotations

from collections.abc import Callable
from itertools import count
from typing import TYPE_CHECKING, Any

import click

from . import output
from .base import Command, Session, json_option
from .show import maker_result

if TYPE_CHECKING:
    from treestore import Market, Store

_OUTCOME = "4620.64"  # the index's close that day
_CROWD_ORDERS = 240
_DESKS = 6


@click.command(cls=Command, example="treestore demo")
@json_option
@click.pass_obj
def demo(session: Session) -> None:
    """Run the paper's S&P 500 example on both makers.

    Each run leaves two new, settled markets to explore.
    """
    from treestore import LCMM, LMSR, Numbers, Prior

    taken = set(session.market_names())
    run = next(n for n in count(1) if not {f"demo-lmsr-{n}", f"demo-lcmm-{n}"} & taken)
    if not session.json:
        print("Where will the S&P 500 close on 2021-12-17? There are 2^19 one-cent ticks.")
        print("Each maker opens at a normal prior (4500, sd 400) and may lose at most 1,000.")
        print("The orders are simulated. Rows are tree nodes, as PostgreSQL counted them.")
    reports = []
    for maker in LMSR(budget=1000), LCMM(budget=1000):
        market = session.store.create_market(
            f"demo-{type(maker).__name__.lower()}-{run}",
            Numbers("0", "5242.88", tick="0.01"),
            maker,
            title="S&P 500 close on 2021-12-17 (simulated orders)",
            prior=Prior.normal(4500, 400),
        )
        reports.append(_play(session.store, market))
        if not session.json:
            _tell(market, reports[-1])
    hint = f"\nNext: treestore show demo-lmsr-{run}, or treestore --help"
    output.result(session, {"markets": reports}, hint)


def _play(store: Store, market: Market) -> dict[str, Any]:
    def step(order: str, low: str, high: str | None, **terms: Any) -> dict[str, Any]:
        def act(m: Market) -> Any:
            return getattr(m, order)(low, high, **terms)

        done, read, written = _counted(store, market, act)
        seen = {"price_before": done} if order == "price" else output.fields(done)
        rows = {"rows_read": read, "rows_written": written}
        return {"order": order, **seen, "low": low, "high": high or "5242.88", **rows}

    paper = "2957.60", "3804.59"
    opening = [
        step("price", *paper),
        step("quote", *paper, shares=25),
        step("buy", *paper, shares=25, trader="desk-1"),
        step("buy", "4500.00", None, spend=20, trader="desk-2"),
    ]
    _crowd(market)
    closing = [
        step("price", "4600.00", "4650.00"),
        step("buy", "4620.00", "4621.00", shares=5, trader="desk-3"),
        step("sell", *paper, trader="desk-1"),
    ]
    forecast = [market.quantile(q) for q in (0.1, 0.5, 0.9)]
    info = market.resolve(_OUTCOME)
    return {
        "name": market.name,
        "steps": [*opening, *closing],
        "median": forecast[1],
        "range_80": forecast[::2],
        "payouts": [output.fields(payout) for payout in market.payouts()],
        "max_loss": market.max_loss,
        **output.fields(info),
    }


def _counted(store: Store, market: Market, act: Callable[[Market], Any]) -> tuple[Any, int, int]:
    """What `act` returns, and the node rows that it read and wrote."""
    from treestore.backstage.markets import node_traffic

    def work(tx: Store) -> tuple[Any, int, int]:
        handle, before = tx.market(market.name), node_traffic(tx)
        done = act(handle)
        after = node_traffic(tx)
        return done, after[0] - before[0], after[1] - before[1]

    return store.transact(work, market)


def _crowd(market: Market) -> None:
    """Desks with their own beliefs each move an interval's price a little way toward them."""
    from random import Random
    from statistics import NormalDist

    random = Random(2021)
    beliefs = [NormalDist(random.gauss(4660, 25), random.uniform(70, 110)) for _ in range(_DESKS)]
    for _ in range(_CROWD_ORDERS):
        desk = random.randrange(_DESKS)
        belief, trader = beliefs[desk], f"desk-{desk + 1}"
        middle, reach = random.gauss(belief.mean, belief.stdev), random.uniform(30, 220)
        low, high = round(middle - reach, 2), round(min(middle + reach, 5242.88), 2)
        price = market.price(low, high)
        target = price + (belief.cdf(high) - belief.cdf(low) - price) / 4
        if target > price + 1e-4:
            market.buy(low, high, to_price=target, trader=trader)
        elif target < price - 1e-4:
            market.sell(low, high, to_price=target, trader=trader, short=True)


def _tell(market: Market, report: dict[str, Any]) -> None:
    def cells(step: dict[str, Any]) -> list[str]:
        prices = [step[name] for name in ("price_before", "price_after") if name in step]
        return [
            step["order"],
            output.interval(step["low"], step["high"]),
            *(f"{step[name]:.3f}" if name in step else "" for name in ("shares", "cost")),
            " -> ".join(map(output.percent, prices)),
            str(step["rows_read"]),
            str(step["rows_written"]),
        ]

    print(f"\n== {market.name}: the {type(market.maker).__name__}\n")
    rows = [cells(step) for step in report["steps"]]
    rows.insert(4, ["...", f"{report['trades'] - 4} more trades", "", "", "", "", ""])
    output.table(["order", "interval", "shares", "cost", "price", "read", "written"], rows)
    low, high = report["range_80"]
    print(f"\nThe median is {report['median']}, with 80% from {low} to {high}.")
    print(f"Settled at {_OUTCOME}: {maker_result(market, market.info())}.\n")
    payouts = ([payout["trader"], output.text(payout["amount"])] for payout in report["payouts"])
    output.table(["trader", "payout"], payouts)
