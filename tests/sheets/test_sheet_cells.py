from itertools import product

import pytest

from treestore.sheets.cells import protect, unprotect


@pytest.mark.parametrize("name", ["=SUM(A1)", "+1", "-x", "@me", "＝1", "＋", "－", "＠", "''=x"])
def test_a_formula_gets_an_apostrophe(name):
    assert protect(name) == "'" + name


@pytest.mark.parametrize("name", ["", "'", "'t Hooft", "a=b", "desk-1"])
def test_other_names_are_untouched(name):
    assert protect(name) == unprotect(name) == name


def test_unprotect_inverts_protect():
    for length in range(6):
        for name in map("".join, product("'=a＠\n", repeat=length)):
            assert unprotect(protect(name)) == name
