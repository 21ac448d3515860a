from functools import partial

import pytest

from treestore.team import Team


@pytest.fixture
def team(store):
    return Team(store)


@pytest.fixture
def make(make):
    return partial(make, funded=True, netted=True)


@pytest.fixture
def one(team):
    return team.acting_as(team.add("One", 100).trader)


@pytest.fixture
def two(team):
    return team.acting_as(team.add("Two", 100).trader)
