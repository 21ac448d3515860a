"""What a judge or an admin does to a market, and sees first."""

from decimal import Decimal

import pytest
from support import at_once, contents

from treestore import LMSR, InvalidInput, KeyReused, MarketClosed, Numbers, Prior
from treestore.team import Forbidden, Question, permissions


@pytest.fixture(autouse=True)
def _nothing_on_trust(monkeypatch):
    monkeypatch.setattr(permissions, "TRUSTED_S", 0)


@pytest.fixture
def judge(team):
    return team.acting_as(team.add("Judge", 100, role="author").trader)


@pytest.fixture
def admin(team):
    return team.acting_as(team.add("Boss", 100, role="admin").trader)


@pytest.fixture
def market(team, store, judge):
    asked = Question("Revenue?", Numbers(2_000_000, 8_000_000, 1_000_000), "m1", judge="Judge")
    team.ask(asked, maker=LMSR(liquidity=10), max_stake=None)
    return store.market("m1")


def test_a_preview_says_who_is_paid_refunded_and_overdrawn_and_then_it_is_so(
    store, sql, market, judge, one, two
):
    one.buy("m1", 5e6, 6e6, 30)
    late = one.buy("m1", 5e6, 6e6, 4).cost, two.buy("m1", 2e6, 3e6, 9).cost
    two.place("m1", 2e6, 3e6, 1, limit="0.0001")
    before = contents(sql)
    plan = judge.preview("m1", "resolve", outcome=5_300_000, as_of=1)
    assert contents(sql) == before
    assert plan.payouts == [(one.trader, 30 + late[0], late[0]), (two.trader, late[1], late[1])]
    assert (plan.amount, plan.refunded, plan.cancelled) == (30 + sum(late), 2, 1)
    assert (plan.overdrawn, plan.beyond, plan.repeated) == ([], None, False)

    judge.run("m1", "resolve", outcome=5_300_000, as_of=1)
    assert {p.trader: p.amount for p in market.payouts()} == {t: a for t, a, _ in plan.payouts}
    assert judge.preview("m1", "resolve", outcome=5_300_000, as_of=1).repeated
    store.withdraw(one.trader, 100)
    back = judge.preview("m1", "unresolve")
    assert (back.overdrawn, back.amount) == ([one.trader], -plan.amount)


@pytest.mark.parametrize(
    ("outcome", "beyond"),
    [
        ("5.3", "below"),
        (2_000_000, None),
        (8_000_000, "above"),
        ("above", None),
        (Prior.bins([(5, 6, 1)]), "below"),
        (Prior.bins([(5e6, 6e6, 1)]), None),
    ],
)
def test_an_outcome_beyond_the_range_is_pointed_out(market, judge, outcome, beyond):
    assert judge.preview("m1", "resolve", outcome=outcome).beyond == beyond


def test_a_second_click_does_nothing_more_whatever_came_between(store, market, judge, one):
    cost = one.buy("m1", 5e6, 6e6, 30).cost
    acts = [
        ("deepen", {"factor": 2}),
        ("rule_out", {"low": 7e6, "high": None}),
        ("close", {}),
        ("reopen", {}),
        ("resolve", {"outcome": 5e6}),
        ("unresolve", {}),
        ("void", {}),
    ]
    for done, (act, given) in enumerate(acts, 1):
        at_once(*[lambda act=act, given=given: judge.run("m1", act, key=act, **given)] * 3)
        for earlier, terms in acts[:done]:
            judge.run("m1", earlier, key=earlier, **terms)
            assert judge.preview("m1", earlier, key=earlier, **terms).repeated
        assert [each.kind for each in market.events()] == [name for name, _ in acts[:done]]
    assert [each.amount for each in store.statement(one.trader)] == [100, -cost, 30, -30, cost]
    with pytest.raises(KeyReused):
        judge.run("m1", "unresolve", key="void")
    with pytest.raises(MarketClosed):
        judge.preview("m1", "close")
    with pytest.raises(InvalidInput, match="resolve takes outcome and as_of"):
        judge.run("m1", "resolve", trader="x")
    assert market.verify() == []


def test_everyone_sees_who_did_what_and_whether_they_held_shares(team, store, market, judge, admin):
    admin.edit("m1", title="First")
    admin.buy("m1", 2e6, 4e6, 3)
    admin.edit("m1", title="Second")
    admin.sell("m1", 2e6, 3e6, 3), admin.sell("m1", 3e6, 4e6, 3)
    admin.run("m1", "close")
    judge.run("m1", "reopen")
    market.close()
    boss = admin.trader
    expected = [(boss, False), (boss, True), (boss, False), (judge.trader, False), (None, None)]
    assert [(each.by, each.held) for each in judge.events("m1")] == expected

    erased = team.erase(judge.trader).trader  # who has never traded
    assert ([*market.events()][3].by, team.market("m1").judge) == (erased, erased)


def test_a_judge_trades_only_where_everyone_is_shown_that(team, sql, market, judge, admin):
    admin.place("m1", 2e6, 3e6, 1, limit="0.001")
    with pytest.raises(Forbidden, match="you judge"):
        judge.buy("m1", 2e6, 3e6, 1)
    assert judge.edit("m1", judge_trades=True).judge_trades
    assert judge.buy("m1", 2e6, 3e6, 1).shares == Decimal(1)
    judge.edit("m1", judge="boss", judge_trades=False)
    assert list(market.orders()) == []
    assert [(e.field, e.before, e.after) for e in market.edits()] == [
        ("judge_trades", False, True),
        ("judge", None, None),
        ("judge_trades", True, False),
    ]
    with pytest.raises(Forbidden, match="only its judge"):
        judge.run("m1", "void")
    with pytest.raises(InvalidInput, match="fee cannot be edited"):
        admin.edit("m1", fee=0)


def test_what_awaits_a_judge_falls_to_the_admins_if_they_cannot(team, make, market, judge, admin):
    def waiting(who):
        return [each.market.name for each in who.search(status="closed", mine="judged")]

    assert waiting(judge) == []
    market.close()
    team.ask(Question("Nobody's", Numbers(0, 9, 1), "m2", closes_at="2001-01-01T00:00Z"))
    assert (waiting(judge), waiting(admin)) == (["m1"], ["m2"])
    team.edit_member("Judge", role="member")
    assert (waiting(judge), waiting(admin)) == ([], ["m1", "m2"])
    with pytest.raises(Forbidden):
        judge.run("m1", "void")
