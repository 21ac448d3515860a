"""The figures are written for any shape of run."""

from itertools import product

import pytest
from matplotlib.image import imread

from treestore.cli.pictures.experiment import draw
from treestore.errors import InvalidInput
from treestore.simulation.experiment import DEFAULT_BUDGETS, Result


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("budgets", "counts", "stderr"),
    [([1.0], [0, 1], 0.0), ([0.001, *DEFAULT_BUDGETS, 1e9], [0, 10, 100, 1000], 0.5)],
)
def test_both_figures_are_written(tmp_path, budgets, counts, stderr):
    results = [
        Result(maker, budget, count, level, level / (1 + count), stderr)
        for budget, maker, count, level in product(
            budgets, ["lmsr4", "lmsr8", "lcmm"], counts, [4, 8]
        )
    ]
    folder = tmp_path / "new" / "folder"

    paths = draw(results, folder)

    assert paths == [folder / "error-by-trades.png", folder / "error-by-budget.png"]
    for path in paths:
        pixels = imread(path)
        assert (pixels[..., 0] != pixels[..., 2]).any(), "only the curves have colour"


def test_nothing_to_draw_is_refused(tmp_path):
    with pytest.raises(InvalidInput, match="no results"):
        draw([], tmp_path)
