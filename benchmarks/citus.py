"""What the hop to a Citus worker costs, and the CPU that a trade takes on each node."""

from __future__ import annotations

import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil

import treestore
from benchmarks import cluster as citus
from benchmarks.clients import Race, clients, race
from benchmarks.harness import (
    MAKERS,
    TICKS,
    Bench,
    Timing,
    buyer,
    figure,
    first_intervals,
    intervals,
    shuffled_ticks,
    table,
)
from treestore import Numbers, Order
from treestore.storage.embedded.server import Server
from treestore.storage.schema.status import PREDICATE_LOCKS

_LOADS = {  # the market, its threads, and what they do
    "Buy": ("unfunded", 1, "buy"),
    "Funded buy": ("funded", 1, "buy"),
    "Price": ("unfunded", 1, "price"),
    "Buy, 64 threads": ("unfunded", 64, "buy"),
    "Funded buy, 64 threads": ("funded", 64, "buy"),
}


def run(bench: Bench, out: Path) -> None:
    if not citus.is_installed():
        print(f"\nSkipped: {citus.MISSING}")
        return
    size = 1000 if bench.quick else 10**4
    with _servers() as (alone, cluster):
        urls = {"plain": alone.start(), "citus": cluster.coordinator.start()}
        for kind, url in urls.items():
            _fill(url, size, distribute=kind == "citus")
        nodes = {"plain": [alone], "coordinator": [cluster.coordinator], "worker": cluster.workers}
        _compare(urls, nodes, size, *((1, 0.2) if bench.quick else (4, 2)))
        _move(cluster, size)


@contextmanager
def _servers() -> Iterator[tuple[Server, citus.Cluster]]:
    """The plain one runs the same PostgreSQL, without Citus."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(dir="/tmp")))
        folder.chmod(0o755)
        cluster = stack.enter_context(citus.Cluster(folder))
        cluster.join("postgres")
        alone = citus.SystemServer(folder / "plain", PREDICATE_LOCKS)
        stack.callback(alone.stop)
        yield alone, cluster


def _fill(url: str, size: int, distribute: bool) -> None:
    with treestore.connect(url) as store:
        store.migrate()
        for trader in (f"t{n}" for n in range(100)):
            store.deposit(trader, 10**6)
        for name in "unfunded", "funded":
            market = store.create_market(
                name, Numbers(0, TICKS, 1), MAKERS["LMSR"], funded=name == "funded"
            )
            market.trade_many(Order(*pair, 1, trader="t0") for pair in first_intervals(size))
        if distribute:
            store.distribute()


def _cpu_s(servers: list[Server]) -> float:
    """Of all their processes, those that have ended too."""
    total = 0.0
    for postmaster in map(Server.process, servers):
        for process in postmaster, *postmaster.children():
            with suppress(psutil.NoSuchProcess):
                total += sum(process.cpu_times()[:4])
    return total


def _compare(
    urls: dict[str, str], nodes: dict[str, list[Server]], size: int, turns: int, seconds: float
) -> None:
    rows = []
    with clients(urls["plain"]) as plain, clients(urls["citus"]) as spread:
        for load, (market, threads, operation) in _LOADS.items():
            races, cpu_s = {"plain": list[Race](), "citus": list[Race]()}, Counter[str]()
            for turn in range(turns + 1):  # the first is not counted
                for kind, process in ("plain", plain), ("citus", spread):
                    roles = ["plain"] if kind == "plain" else ["coordinator", "worker"]
                    before = {role: _cpu_s(nodes[role]) for role in roles}
                    done = race(process, [[market] * threads], size, seconds, operation)
                    if turn:
                        races[kind].append(done)
                        cpu_s.update({role: _cpu_s(nodes[role]) - before[role] for role in roles})
            one, many = Race.total(races["plain"]), Race.total(races["citus"])
            each = {r: 1000 * cpu_s[r] / len((one if r == "plain" else many).spent) for r in nodes}
            speeds = [f"{Timing.of(t.spent)}, {figure(t.rate)}/s" for t in (one, many)]
            rows.append([load, *speeds, *map(figure, each.values())])
    headings = ["Load", "Plain", "Citus", "CPU: plain", "Coordinator", "Worker"]
    table(f"An LMSR of {size:,} endpoints: median (p99), rate, and CPU each, in ms", headings, rows)


def _move(cluster: citus.Cluster, size: int) -> None:
    placed = """SELECT shardid, nodeport FROM pg_dist_shard_placement, treestore.market
                WHERE shardid = get_shard_id_for_distribution_column('treestore.node', id)
                  AND name = 'unfunded'"""
    move = "SELECT citus_move_shard_placement(%s, %s, %s, %s, %s)"
    with (
        cluster.coordinator.sql() as sql,
        treestore.connect(cluster.coordinator.start()) as store,
        ThreadPoolExecutor() as pool,
    ):
        [(shard, source)] = sql.execute(placed)
        [target] = {worker.port for worker in cluster.workers} - {source}
        buy, spent = buyer(store.market("unfunded"), intervals(shuffled_ticks()[:size])), []
        ends = citus.LOOPBACK, source, citus.LOOPBACK, target
        moving = pool.submit(sql.execute, move, (shard, *ends))
        while not spent or not moving.done():
            began = time.monotonic()
            buy()
            spent.append(time.monotonic() - began)
        moving.result()
    print(
        f"\nIts shard moved in {sum(spent):.1f} s, during {len(spent):,} buys. "
        f"The slowest took {max(spent):.2f} s."
    )
