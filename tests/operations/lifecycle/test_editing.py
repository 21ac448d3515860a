"""Mending a choice's name, and making a market funded or netted."""

from contextlib import suppress

import pytest
from support import at_once, contents

from treestore import Choices, InvalidInput, NotFound
from treestore.team import Team


@pytest.fixture
def vendor(make):
    return make(outcomes=Choices(["north", "suoth", "other"]), netted=True)


def test_a_renamed_choice_keeps_its_shares_and_old_handles_settle_it(store, vendor):
    price = vendor.buy("suoth", shares=10, trader="t", key="k").price_after
    vendor.resolve("suoth"), vendor.unresolve()
    mended = vendor.edit(rename_choice=("SUOTH", "south"))
    assert (mended.outcomes.names, mended.price("south")) == (("north", "south", "other"), price)
    assert mended.buy("south", shares=10, trader="t", key="k").repeated
    assert mended.edit(rename_choice=("suoth", "south")).outcomes == mended.outcomes
    assert [(e.field, e.before, e.after) for e in mended.edits()] == [("choice", "suoth", "south")]

    vendor.resolve("suoth")
    for handle in vendor, mended:
        assert (handle.info().outcome, handle.info().paid_out, handle.verify()) == ("south", 10, [])
        assert handle.score().probability == pytest.approx(price)
    assert mended.preview("resolve", "south").repeated


@pytest.mark.parametrize(
    ("renaming", "words"),
    [(("suoth", "North"), "are the same"), (("west", "east"), "not a choice"), ("ab", "old, new")],
)
def test_a_bad_renaming_changes_nothing(sql, vendor, renaming, words):
    before = contents(sql)
    with pytest.raises(InvalidInput, match=words):
        vendor.edit(title="New", rename_choice=renaming)
    assert contents(sql) == before


def test_a_settled_market_keeps_its_choices(vendor):
    vendor.resolve("north")
    with pytest.raises(InvalidInput, match="unresolve"):
        vendor.edit(rename_choice=("north", "west"))


def test_a_market_is_made_funded_whole_and_no_old_handle_trades_for_free(store, make, maker):
    team, old = Team(store), make(maker, netted=True)
    team.add_group("finance")
    team.edit("m1", group="finance")
    old.rule_out(0, 30), old.deepen(2), old.place(40, 41, 1, limit="0.0001", trader="t")
    before = old.distribution(), old.info(), old.history()[0].at, list(old.events())
    new = old.edit(funded=True)
    assert (new.distribution(), new.info(), new.history()[0].at, [*new.events()][:-1]) == before
    assert (team.market("m1").group, list(new.orders())) == ("finance", [])
    with pytest.raises(NotFound, match="made funded"):
        old.buy(40, 50, 1, trader="t")
    store.deposit("t", 5)
    assert new.buy(40, 50, 1, trader="t").cost == 5 - store.account("t").balance
    assert new.verify() == []


def test_that_is_only_before_a_trade_and_for_good(make):
    traded, funded = make(), make(funded=True)
    traded.buy(1, 2, 1, trader="t")
    for market, change in (traded, {"netted": True}), (funded, {"funded": False}):
        with pytest.raises(InvalidInput, match="before its first trade"):
            market.edit(**change)
    assert funded.edit(funded=True).id == funded.id


def test_of_a_trade_and_that_edit_at_once_only_one_is_made(store, make):
    def tried(call):
        with suppress(InvalidInput, NotFound):
            return call()

    for _ in range(8):
        old = make()
        calls = lambda m=old: m.buy(1, 2, 1, trader="t"), lambda m=old: m.edit(funded=True)
        at_once(*(lambda call=call: tried(call) for call in calls))
        now = store.market(old.name)
        assert (now.funded + now.info().trades, now.verify()) == (1, [])
