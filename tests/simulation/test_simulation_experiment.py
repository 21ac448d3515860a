"""The whole experiment: its results, its repeatability and its refusals."""

import json
from dataclasses import asdict
from decimal import Decimal
from itertools import product

import numpy as np
import pytest
from scipy import stats

from treestore.errors import InvalidInput
from treestore.simulation import workers
from treestore.simulation.experiment import run
from treestore.simulation.trace import play

MAKERS = ["lmsr4", "lmsr8", "lcmm"]
COUNTS = [0, 1, 2, 5, 10, 12]


@pytest.fixture(scope="module")
def results():
    return run([8, 1, 1.0], traces=3, trades=12, seed=5)


def test_there_is_a_result_for_each_budget_maker_count_and_level(results):
    assert [(r.budget, r.maker, r.trades, r.level) for r in results] == list(
        product([1, 8], MAKERS, COUNTS, [4, 8])
    )


def test_a_result_is_the_mean_of_traces_that_each_stand_alone(results):
    # Each is played here by itself, and measured at one count only.
    errors = [play("lcmm", 8, 5, trace, [10])[0, 1] for trace in range(3)]
    (result,) = (r for r in results if (r.maker, r.budget, r.trades, r.level) == ("lcmm", 8, 10, 8))
    assert len(set(errors)) == 3
    assert result.error == pytest.approx(np.mean(errors), rel=1e-12)
    assert result.stderr == pytest.approx(stats.sem(errors), rel=1e-12)


def test_every_market_opens_to_the_same_traders(results):
    opening = [r.error for r in results if (r.trades, r.level) == (0, 8)]
    assert opening == pytest.approx([opening[0]] * 6)


@pytest.mark.parametrize("cores", [1, 3])
def test_results_do_not_depend_on_the_number_of_workers(results, cores, monkeypatch):
    monkeypatch.setattr(workers, "cores", lambda: cores)
    calls = []
    assert run([1, 8], 3, 12, 5, lambda *call: calls.append(call)) == results
    assert calls == [(done, 18) for done in range(19)]


def test_another_seed_is_another_trace():
    assert (play("lmsr4", 1, 0, 1, [5]) != play("lmsr4", 1, 1, 0, [5])).all()


def test_prices_approach_the_clearing_price():
    before, after = play("lmsr8", 1, 0, 0, [0, 1000])
    assert (after < before / 20).all()


def test_extreme_budgets_and_one_trace_give_valid_json():
    results = run([Decimal("0.001"), 10**9], np.int64(1), 100, 2**63)
    json.dumps([asdict(result) for result in results], allow_nan=False)
    assert {result.stderr for result in results} == {0.0}
    assert [result.trades for result in results[:16:2]] == [0, 1, 2, 5, 10, 20, 50, 100]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(
            ("budgets", [1, budget])
            for budget in [np.nan, np.inf, Decimal("sNaN"), 0, -1, 0.0009, 2e9, 10**400, True, "1"]
        ),
        *(("budgets", budgets) for budgets in [[], 1, "18", None, range(1, 102)]),
        *(("traces", traces) for traces in [0, 1001, 1.5, True]),
        *(("trades", trades) for trades in [0, 100_001, np.nan]),
        *(("seed", seed) for seed in [-1, 0.5, None]),
    ],
)
def test_bad_input_is_refused_before_any_work(name, value):
    arguments = {"budgets": [1], "traces": 1, "trades": 1, "seed": 0, name: value}
    with pytest.raises(InvalidInput, match=name.rstrip("s")):
        run(**arguments, progress=lambda *_: pytest.fail("work began"))
