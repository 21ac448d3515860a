"""A short run of `make soak`."""

import pytest
from soak import FAULTS, soak

pytestmark = pytest.mark.slow


def test_a_short_soak():
    made, resent, seen = soak(trades=1500, faults=10, threads_each=16, seed=2)
    assert made.keys() == set(FAULTS)
    assert resent >= 6  # at least one for each cut
    assert min(seen["fills"], seen["orders filled"], seen["orders cancelled"]) > 3
