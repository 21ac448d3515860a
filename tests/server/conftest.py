from functools import partial

import pytest
from sites import Site

from treestore.server import limits


@pytest.fixture(autouse=True)
def _room_for_a_slow_machine(monkeypatch):
    monkeypatch.setattr(limits, "WORK_S_IN_A_BURST", 10**6)
    monkeypatch.setattr(limits, "REQUESTS_IN_A_BURST", 10**6)


@pytest.fixture
def site(url, store):
    with Site(url, store) as site:
        yield site


@pytest.fixture
def other_site(url, store):
    """A second server on the same database."""
    with Site(url, store) as site:
        yield site


@pytest.fixture
def make(make):
    return partial(make, funded=True, netted=True)


@pytest.fixture
def one(site):
    return site.member("One")


@pytest.fixture
def two(site):
    return site.member("Two")
