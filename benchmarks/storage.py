"""A long run on existing endpoints: whether storage levels off and latency holds."""

from __future__ import annotations

import time
from dataclasses import replace
from pathlib import Path

import treestore
from benchmarks import rivals
from benchmarks.harness import Bench, Timing, buyer, figure, intervals, shuffled_ticks, table

_STAGES = 5
_SIZES = """SELECT pg_table_size('treestore.node'), pg_indexes_size('treestore.node'),
                   pg_total_relation_size('treestore.trade'),
                   pg_total_relation_size('treestore.position'),
                   pg_current_wal_insert_lsn() - '0/0', n_tup_upd, n_tup_hot_upd
            FROM pg_stat_user_tables WHERE relid = 'treestore.node'::regclass"""


def _node_megabytes(sizes: tuple) -> list[str]:
    return [f"{each / 1e6:.1f}" for each in sizes[:2]]


def run(bench: Bench, out: Path) -> None:
    size, trades = (1000, 250) if bench.quick else (10**5, 20_000)
    # A database of its own, so that the sizes are this market's alone.
    with bench.databases(1) as [url], treestore.connect(url) as store:
        store.migrate()
        alone = replace(bench, url=url, store=store)
        buy = buyer(alone.grown("LMSR", size), intervals(shuffled_ticks()[:size]))
        floor = rivals.Floor(url)
        alone.settle()
        with alone.sql() as db, floor.db:
            first = last = db.execute(_SIZES).fetchall()[0]
            rows = [[0, "", "", *_node_megabytes(first), ""]]
            for stage in range(1, _STAGES + 1):
                spent, floors = [], []
                for count in range(trades // _STAGES):
                    for task, times in [(buy, spent), (floor.buy, floors)][: 1 + (count % 20 == 0)]:
                        start = time.perf_counter()
                        task()
                        times.append(time.perf_counter() - start)
                before, last = last, db.execute(_SIZES).fetchall()[0]
                hot = (last[6] - before[6]) / max(last[5] - before[5], 1)
                sizes = _node_megabytes(last)
                timings = Timing.of(spent), figure(Timing.of(floors).median_ms)
                rows.append([f"{stage * trades // _STAGES:,}", *timings, *sizes, f"{hot:.1%}"])
    table(
        f"LMSR buys on {size:,} existing endpoints",
        ["Trades", "Median (p99) in ms", "Floor", "Node table, MB", "Its index, MB", "HOT updates"],
        rows,
    )
    log, position, wal = ((last[i] - first[i]) / trades for i in (2, 3, 4))
    table(
        "Bytes stored, indexes included",
        ["A trade's log row", "A new position", "A new endpoint", "WAL for a trade"],
        [[f"{each:,.0f}" for each in (log, position, (last[0] + last[1]) / size, wal)]],
    )
