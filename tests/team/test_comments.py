"""Comments, and the reasons that orders give."""

import pytest
from support import at_once, contents

from treestore import InvalidInput, KeyReused, NotFound, Payoff, PriceMoved, Prior, Unavailable
from treestore.team import Forbidden, TooManyRequests, comments

BELIEF = Prior.normal(30, 5)


def said(who):
    return [(each.name, each.text) for each in who.comments("m1")]


def test_each_kind_of_order_gives_its_reason_once(sql, market, one, two):
    orders = {
        "buy": lambda **t: one.buy("m1", 1, 9, 4, **t),
        "sell": lambda **t: one.sell("m1", 1, 9, 2, **t),
        "bet": lambda **t: one.bet("m1", BELIEF, 5, **t),
        "rebalance": lambda **t: one.rebalance("m1", Prior.normal(60, 5), 1, **t),
        "payoff": lambda **t: one.buy_payoff("m1", Payoff([(1, 9, 2)]), **t),
        "stake": lambda **t: one.take_stake("m1", Payoff([(1, 9, 2)]), **t),
        "place": lambda **t: one.place("m1", 90, 95, 2, limit="0.9", **t),
        "cash_out": lambda **t: one.cash_out("m1", **t),
    }
    for name, order in orders.items():
        order(key=name, reason=f" {name}\r\nsince ")
        order(key=name, reason="Another reason is no other order.")
    assert [(each.text, each.deal, each.cost) for each in two.comments("m1")] == [
        (f"{name}\nsince", deal.trades[0].seq, deal.cost)
        for name, deal in zip(orders, market.deals(), strict=True)
    ]
    assert "since" not in str(contents(sql))  # of the engine's tables

    one.place("m1", 1, 9, 2, limit="0.001", reason="It waits.")
    one.buy("m1", 1, 9, 1, reason=" ")
    assert [(each.text, each.deal) for each in two.comments("m1", 8)] == [("It waits.", None)]


def test_a_bad_reason_trades_nothing_and_a_refused_order_says_nothing(market, one):
    for reason in "x" * 2001, "a\x00", "\x1b[2J", 5:
        with pytest.raises(InvalidInput):
            one.buy("m1", 1, 9, 2, reason=reason)
    with pytest.raises(PriceMoved):
        one.buy("m1", 1, 9, 2, max_cost="0.01", reason="Cheap.")
    assert (market.info().trades, said(one)) == (0, [])
    one.buy("m1", 1, 9, 2, reason="𝄞" * 2000)
    assert said(one) == [("One", "𝄞" * 2000)]


def test_a_repeat_makes_up_for_a_lost_reason_but_brings_back_no_deleted_one(
    market, one, monkeypatch
):
    def away(*_):
        raise Unavailable("away")

    with monkeypatch.context() as failing:
        failing.setattr(comments, "_add", away)
        with pytest.raises(Unavailable, match=r"the order was made.*same key"):
            one.buy("m1", 1, 9, 2, key="k", reason="Why.")
    assert one.buy("m1", 1, 9, 2, key="k", reason="Why.").repeated
    assert said(one) == [("One", "Why.")]
    one.remove_comment("m1", 1)
    one.buy("m1", 1, 9, 2, key="k", reason="Why.")
    assert (said(one), one.comment("m1", "Next").id) == ([], 2)


def test_a_writer_changes_their_own_and_whoever_runs_it_removes_any(team, market, one, two):
    judge, author, admin, viewer = (
        team.acting_as(team.add(name, role=role).trader)
        for name, role in zip("JABV", ["author", "author", "admin", "viewer"], strict=True)
    )
    team.edit("m1", judge="J")
    versions = [one.comments_version("m1")]
    for text in "abc":
        one.comment("m1", text)
    for other in two, author, judge, admin:
        with pytest.raises(Forbidden):
            other.edit_comment("m1", 1, "Mine")
    for call in two.remove_comment, author.remove_comment, viewer.remove_comment:
        with pytest.raises(Forbidden):
            call("m1", 1)
    with pytest.raises(Forbidden):
        viewer.comment("m1", "Hello")
    versions.append(one.comments_version("m1"))
    assert one.edit_comment("m1", 1, "a").edited_at is None
    assert one.edit_comment("m1", 1, "A").edited_at
    versions.append(one.comments_version("m1"))
    judge.remove_comment("m1", 2), admin.remove_comment("m1", 3)
    versions.append(one.comments_version("m1"))
    assert (said(viewer), len({*versions}), versions[0]) == ([("One", "A")], 4, "")
    with pytest.raises(NotFound):
        one.edit_comment("m1", 2, "Back")


def test_a_key_writes_once_and_writers_at_once_get_ids_in_turn(market, one, two):
    at_once(*(lambda w=who, k=k: w.comment("m1", k, key=k) for who in (one, two) for k in "aabc"))
    assert [each.id for each in one.comments("m1")] == [1, 2, 3, 4, 5, 6]
    assert [each.id for each in one.comments("m1", 5, 2, newest_first=True)] == [4, 3]
    with pytest.raises(KeyReused):
        one.comment("m1", "Other words", key="a")


def test_what_was_written_as_anonymous_stays_so(team, market, one, two):
    team.edit("m1", anonymous=True)
    one.comment("m1", "Between us.")
    team.edit("m1", anonymous=False)  # which it may, since nobody has traded
    one.comment("m1", "In the open.")
    assert said(two) == [(None, "Between us."), ("One", "In the open.")]
    team.edit("m1", anonymous=True)
    assert {(each.name, each.trader) for each in two.comments("m1")} == {(None, None)}
    assert {name for name, _ in said(one) + said(team)} == {"One"}


def test_the_rate_is_limited_even_for_one_who_deletes(sql, make, market, one, two):
    one.buy("m1", 1, 9, 2, key="k", reason="First")
    for _ in range(29):
        one.remove_comment("m1", one.comment("m1", "Again").id)
    sql.execute("UPDATE treestore.comment SET at = now() + interval '1 h'")  # however slow this is
    make()
    for call in lambda: one.comment("m2", "More"), lambda: one.buy("m1", 1, 9, 2, reason="More"):
        with pytest.raises(TooManyRequests):
            call()
    assert one.buy("m1", 1, 9, 2, key="k", reason="First").repeated
    assert (one.buy("m1", 1, 9, 2).seq, two.comment("m1", "Not me").id) == (2, 31)

    sql.execute("UPDATE treestore.comment SET at = now() - interval '2 min'")
    one.comment("m1", "Later")
    sql.execute(
        """INSERT INTO treestore.comment (market, id, at, person, anonymous)
           SELECT market, n, now() - interval '23 h', person, false
           FROM treestore.comment, generate_series(100, 1068) n WHERE id = 1"""
    )
    with pytest.raises(TooManyRequests) as refusal:
        one.comment("m1", "The thousand and first")
    assert 3000 < refusal.value.wait_s <= 3600


def test_a_guest_comments_under_their_id_and_a_rename_follows(store, team, market, one):
    store.deposit("guest@example.com", 10)
    team.acting_as_trader("guest@example.com").buy("m1", 1, 9, 2, reason="A hunch.")
    store.rename_trader("guest@example.com", "visitor")
    assert said(one) == [("visitor", "A hunch.")]
    team.erase("visitor")
    assert said(one) == []
