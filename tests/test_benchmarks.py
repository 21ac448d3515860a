"""The benchmarks count what happened, however slow the machine."""

import pytest

from benchmarks.writers import race
from treestore import NotFound


def test_every_writer_is_timed_however_long_it_takes_to_start(url, make):
    market = make(outcomes=2**20)
    result = race(url, [market.name] * 3, 100, seconds=0)
    assert len(result.spent) == market.info().trades == 3
    assert max(result.spent) <= result.seconds


def test_a_writer_that_cannot_start_ends_the_race_with_its_reason(url, make):
    market = make(outcomes=2**20)
    with pytest.raises(NotFound, match="absent"):
        race(url, [market.name, "absent"], 100, seconds=0)
    assert market.info().trades == 0
