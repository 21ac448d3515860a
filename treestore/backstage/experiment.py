"""The paper's experiment. Importing this needs NumPy, and drawing needs Matplotlib."""

from collections.abc import Sequence
from pathlib import Path

from treestore.simulation.experiment import DEFAULT_BUDGETS, Result, run

__all__ = ["DEFAULT_BUDGETS", "draw", "run"]


def draw(results: Sequence[Result], folder: Path) -> list[Path]:
    from treestore.simulation import figures

    return figures.draw(results, folder)
