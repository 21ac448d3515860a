"""Resolving many markets and crediting many members: all or once, and in nobody's way."""

from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from support import at_once, contents, held, wait_for_a_blocked_session

from treestore import Choices, InvalidInput, KeyReused, MarketClosed
from treestore.operations.lifecycle import settling
from treestore.team import Question, Team
from treestore.team.batches import resolving


@pytest.fixture
def markets(make, one, two):
    made = [make(), make(), make()]
    for each in made:
        one.buy(each.name, 0, 50, 10), two.place(each.name, 0, 10, 4, limit="0.001")
    return made


def test_all_are_resolved_or_none(store, sql, team, markets, one, two, monkeypatch):
    had, settle_all = store.account(one.trader).balance, settling.settle_all

    def after_a_void(*given):
        markets[2].void()
        settle_all(*given)

    with monkeypatch.context() as patched:
        patched.setattr(settling, "settle_all", after_a_void)
        with pytest.raises(MarketClosed):
            team.resolve_many({"m1": 5, "m2": 5, "m3": 5})
    assert [each.info().status for each in markets] == ["open", "open", "void"]

    markets[2].unresolve()
    at_once(*[lambda: team.resolve_many({"m1": 5, "m2": 5, "m3": 60})] * 3)
    assert (store.account(one.trader).balance, store.account(two.trader).available) == (
        had + 20,
        100,
    )
    assert [each.verify() for each in markets] == [[]] * 3


@pytest.mark.parametrize("limit", ["MOST_RESOLVED", "MOST_PAYOUTS"])
def test_only_so_much_is_held_at_once(team, markets, monkeypatch, limit):
    monkeypatch.setattr(resolving, limit, 2)
    with pytest.raises(InvalidInput, match="split them up"):
        team.resolve_many({"m1": 5, "m2": 5, "m3": 5})
    team.resolve_many({"m1": 5})
    assert len(team.resolve_many({"m1": 5, "m2": 5, "m3": 5}).items) == 3


def test_it_commits_with_a_hosts_transaction(store, sql, engine, markets):
    before = contents(sql)
    with engine.connect() as connection:
        team = Team(store.using(connection))
        team.resolve_many({"m1": 5, "m2": 5}), team.credit_all(5, "k")
        team.ask_series(Question("Q", Choices(["a", "b"])), "week", "2101-01-03", 2)
        assert len(store.using(connection).markets("resolved")) == 2
        connection.rollback()
    assert contents(sql) == before


def test_one_busy_market_holds_up_no_other(url, sql, team, markets, one):
    *others, last = sorted(markets, key=lambda each: each.id)
    with ThreadPoolExecutor() as pool:
        with held(url, last):
            waiting = pool.submit(team.resolve_many, {"m1": 5, "m2": 5, "m3": 5})
            wait_for_a_blocked_session(sql)
            assert [one.buy(each.name, 0, 50, 1).shares for each in others] == [1, 1]
        waiting.result()
    assert sorted(each.info().paid_out for each in markets) == [10, 11, 11]


def test_a_judge_resolves_only_their_own_and_once_for_a_key(store, team, markets):
    judge = team.acting_as(team.add("Judge", role="author").trader)
    team.add_group("ours"), team.edit("m1", judge="Judge"), team.edit("m3", group="ours")
    with pytest.raises(InvalidInput) as refusal:
        judge.resolve_many(dict.fromkeys(["m1", "m2", "m3", "m4"], 5))
    faults = dict(refusal.value.faults)
    assert ("only its judge" in faults.pop("m2"), list(faults)) == (True, ["m3", "m4"])
    assert faults["m3"] == faults["m4"].replace("m4", "m3")

    judge.resolve_many({"m1": 5}, key="k")
    assert [each.by for each in markets[0].events()][-1] == judge.trader
    markets[0].unresolve()
    assert judge.resolve_many({"m1": 5}, key="k").items[0].was == "present"
    assert markets[0].info().status == "closed"


def balances(store, team):
    return {each.name: store.account(each.trader).balance for each in team.members()}


def test_everyone_who_can_trade_is_credited_once_for_a_key(store, team, make, one, two):
    team.add_group("ours"), team.add("Viewer", role="viewer"), team.add("Gone", 1)
    team.remove("Gone"), team.add("No account", groups=["ours"])
    one.place(make().name, 0, 9, 1, limit="0.001", expires_at="2101-01-01T00:00Z")
    paid = at_once(*[lambda: team.credit_all(50, "q1")] * 3)
    assert ({each[0] for each in paid}, sum(each[1] for each in paid)) == ({3}, 3)
    team.add("Late", 1)
    with pytest.raises(KeyReused):
        team.credit_all(60, "q1")
    assert (team.credit_all(50, "q1"), team.credit_all(7, "extra", "OURS")) == ((4, 1), (1, 1))
    assert balances(store, team) == {
        "One": 150,
        "Two": 150,
        "Viewer": 0,
        "Gone": 1,
        "No account": 57,
        "Late": 51,
    }
    assert next(each.value for each in two.changes() if each.kind == "credit") == "50.000000"


def test_a_busy_account_delays_nobody_elses_credit(url, sql, store, team, one, two):
    with ThreadPoolExecutor() as pool:
        with psycopg.connect(url) as holder:
            store.using(holder).withdraw(one.trader, 1)
            crediting = pool.submit(team.credit_all, 5, "k")
            wait_for_a_blocked_session(sql)
            assert store.withdraw(two.trader, 105).balance == 0
        assert crediting.result() == (2, 2)
    assert store.account(one.trader).balance == 104
