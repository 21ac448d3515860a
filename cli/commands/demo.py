"""`demo`: the paper's example on both makers, from a prior to the standings."""

from __future__ import annotations

from collections.abc import Callable
from itertools import count
from typing import TYPE_CHECKING, Any

from treestore import LCMM, LMSR, Numbers, Prior

from ..printing import output, tables
from ..printing.markets import maker_result
from ..reading.command import command
from ..reading.context import CliContext

if TYPE_CHECKING:
    from treestore import Market, Store

_OUTCOME = "4620.64"  # the index's close that day
_BANKROLL = 40
_BELIEFS = {  # each desk's mean and sd
    "desk-1": (4700, 120),
    "desk-2": (4560, 90),
    "desk-3": (4630, 45),
    "desk-4": (4760, 70),
    "desk-5": (4600, 160),
    "desk-6": (4650, 80),
}


@command(example="treestore demo")
def demo(cli: CliContext) -> None:
    """Run the paper's S&P 500 example on both makers.

    Each run leaves two new, settled markets to explore.
    """
    taken = set(cli.market_names())
    run = next(n for n in count(1) if not {f"demo-lmsr-{n}", f"demo-lcmm-{n}"} & taken)
    if not cli.json:
        print("Where will the S&P 500 close on 2021-12-17? There are 2^19 one-cent ticks.")
        print("Each maker opens at a normal prior (4500, sd 400) and may lose at most 1,000.")
        print("The orders are simulated. Rows are tree nodes, as PostgreSQL counted them.")
    reports = []
    for maker in LMSR(budget=1000), LCMM(budget=1000):
        market = cli.store.create_market(
            f"demo-{type(maker).__name__.lower()}-{run}",
            Numbers("0", "5242.88", tick="0.01"),
            maker,
            title="S&P 500 close on 2021-12-17 (simulated orders)",
            prior=Prior.normal(4500, 400),
            netted=True,
        )
        reports.append(_play(cli, market))
        if not cli.json:
            _tell(market, reports[-1])
    hint = f"\nNext: treestore show demo-lmsr-{run}, or treestore --help"
    cli.result({"markets": reports}, hint)


def _play(cli: CliContext, market: Market) -> dict[str, Any]:
    def step(order: str, low: str, high: str | None, **terms: Any) -> dict[str, Any]:
        def act(m: Market) -> Any:
            return getattr(m, order)(low, high, **terms)

        done, read, written = _counted(cli, market, act)
        seen = {"price_before": done} if order == "price" else output.fields(done)
        rows = {"rows_read": read, "rows_written": written}
        return {**seen, "order": order, "low": low, "high": high or "5242.88", **rows}

    paper = "2957.60", "3804.59"
    opening = [
        step("price", *paper),
        step("quote", *paper, shares=25),
        step("buy", *paper, shares=25, trader="desk-1"),
        step("buy", "4500.00", None, spend=20, trader="desk-2"),
    ]
    bets = [_bet(market, trader, *belief) for trader, belief in _BELIEFS.items()]
    closing = [
        step("price", "4600.00", "4650.00"),
        step("buy", "4620.00", "4621.00", shares=5, trader="desk-3"),
        step("sell", "3500.00", paper[1], trader="desk-1"),  # part of what was bought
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
        "bets": bets,
        "standings": [output.fields(standing) for standing in market.standings()],
    }


def _counted(cli: CliContext, market: Market, act: Callable[[Market], Any]) -> tuple[Any, int, int]:
    """What `act` returns, and the node rows that it read and wrote."""
    from treestore.maintenance import node_rows

    def work(tx: Store) -> tuple[Any, int, int]:
        before = node_rows(handle := tx.market(market.name))
        done, after = act(handle), node_rows(handle)
        return done, after[0] - before[0], after[1] - before[1]

    return cli.store.transact(work, market)


def _bet(market: Market, trader: str, mean: int, sd: int) -> dict[str, Any]:
    deal = market.bet(Prior.normal(mean, sd), _BANKROLL, trader=trader)
    belief = {"trader": trader, "mean": mean, "sd": sd}
    return {**belief, "legs": len(deal.trades), "cost": deal.cost, "median": market.quantile(0.5)}


def _tell(market: Market, report: dict[str, Any]) -> None:
    def cells(step: dict[str, Any]) -> list[str]:
        prices = [step[name] for name in ("price_before", "price_after") if name in step]
        return [
            step["order"],
            "[{low}, {high})".format(**step),
            *(f"{step[name]:.3f}" if name in step else "" for name in ("shares", "cost")),
            " -> ".join(map(output.percent, prices)),
            str(step["rows_read"]),
            str(step["rows_written"]),
        ]

    print(f"\n== {market.name}: the {type(market.maker).__name__}\n")
    headings = ["order", "interval", "shares", "cost", "price", "read", "written"]
    tables.table(headings, map(cells, report["steps"][:4]))
    print(f"\nEach desk bets its belief, a normal distribution, with a bankroll of {_BANKROLL}:\n")
    tables.table(
        ["trader", "mean", "sd", "intervals", "cost", "median after"],
        (
            [
                *(str(bet[name]) for name in ("trader", "mean", "sd", "legs")),
                f"{bet['cost']:.3f}",
                output.text(bet["median"]),
            ]
            for bet in report["bets"]
        ),
    )
    print()
    tables.table(headings, map(cells, report["steps"][4:]))
    low, high = report["range_80"]
    print(f"\nThe median is {report['median']}, with 80% from {low} to {high}.")
    print(f"Settled at {_OUTCOME}: {maker_result(market.info())}.\n")
    tables.table(
        ["trader", "paid", "payout", "profit"],
        (
            [each["trader"], *(output.text(each[name]) for name in ("paid", "value", "profit"))]
            for each in report["standings"]
        ),
    )
