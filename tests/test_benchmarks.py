"""The benchmarks count what happened, however slow the machine."""

import pytest

from benchmarks.clients import clients, race


def test_every_thread_is_timed_however_long_it_takes_to_start(url, make):
    market = make(outcomes=2**20)
    with clients(url, 2) as processes:
        result = race(processes, [[market.name] * 3, [market.name]], 100, seconds=0)
    assert len(result.spent) == market.info().trades == 4
    assert max(result.spent) <= result.seconds


def test_a_client_that_cannot_start_ends_the_race_with_its_reason(url, make):
    market = make(outcomes=2**20)
    with clients(url, 2) as processes, pytest.raises(RuntimeError, match="absent"):
        race(processes, [[market.name], ["absent"]], 100, seconds=0)
    assert market.info().trades == 0
