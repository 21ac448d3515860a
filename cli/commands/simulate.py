"""`simulate`: the paper's experiment."""

from __future__ import annotations

from pathlib import Path

import click

from ..pictures import require_matplotlib
from ..printing import output, progress, tables
from ..reading.command import command
from ..reading.context import CliContext
from ..reading.options import decimal_option


@command(example="treestore simulate --budget 1 --traces 2 --trades 50")
@click.option(
    "--budget",
    "budgets",
    metavar="B",
    multiple=True,
    help="A budget to try; give it once for each. Default: 0.125, 0.25 and so on to 32.",
)
@click.option("--traces", default=40, show_default=True, help="How many runs to average.")
@click.option("--trades", default=1000, show_default=True, help="Trades in each run.")
@click.option("--seed", default=0, show_default=True, help="The same seed gives the same runs.")
@click.option(
    "--out",
    metavar="FOLDER",
    type=click.Path(file_okay=False, path_type=Path),
    help="Draw the two figures there.",
)
@decimal_option
def simulate(
    cli: CliContext, budgets: tuple[str, ...], traces: int, trades: int, seed: int, out: Path | None
) -> None:
    """Compare makers and budgets on simulated traders.

    The error says how far the market's prices end up from what the traders jointly believe. It is
    the KL divergence, on 16 intervals (level 4) and on 256 (level 8). The simulation runs on every
    core, and needs no database.
    """
    from treestore import simulation

    values = cli.values([("--budget", budget) for budget in budgets])
    chosen = {"budgets": [float(values.number(b, "--budget")) for b in budgets]} if budgets else {}
    if out is not None:  # find out now, not after the long part
        require_matplotlib()
        out.mkdir(parents=True, exist_ok=True)
    with progress.bar("Simulating markets", 1) as advance:
        results = simulation.run(
            **chosen, traces=traces, trades=trades, seed=seed, progress=advance
        )
    if out is not None:
        from ..pictures import experiment

        for path in experiment.draw(results, out):
            output.note(f"Wrote {path}.")

    if cli.json:
        tables.json_list("results", results)
        return
    rows: dict[tuple[str, str], list[str]] = {}
    for r in results:
        if r.trades == trades:
            rows.setdefault((f"{r.budget:g}", r.maker), []).append(
                f"{r.error:.4f} ± {r.stderr:.4f}"
            )
    print(f"Error after {output.plural(trades, 'trade')}, over {output.plural(traces, 'trace')}:\n")
    tables.table(["budget", "maker", "level 4", "level 8"], ([*k, *v] for k, v in rows.items()))
