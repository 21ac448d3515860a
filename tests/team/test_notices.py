"""What goes into whose inbox."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal
from math import exp, log

import pytest
from support import at_once, expire_soonest

from treestore import Choices, Prior
from treestore.team.notices import worker

QUESTION = {"title": "Is it so?", "outcomes": {"kind": "choices", "names": ["yes", "no"]}}
ODD = {"kind": "choices", "weights": {"yes": 1, "no": 1}, "note": "\0"}
FAR = "2200-01-01T00:00Z"


@pytest.fixture
def news(team):
    """Gives what is new for someone, oldest first, and has them read it."""

    def news(who, field="text"):
        team.post_notices()
        unread = [each for each in who.notices() if not each.read]
        assert who.unread() == len(unread)
        who.mark_read()
        return [getattr(each, field) for each in reversed(unread)]

    return news


def test_all_who_traded_hear_of_each_settlement_with_their_result(team, market, one, two, news):
    idle = team.acting_as(team.add("Idle", 100).trader)
    one.buy("m1", 10, 20, 10), two.buy("m1", 50, 60, 10)
    first, second = (10 * log(1 + (exp(1) - 1) * n / 10) for n in (1, 2))
    assert (f"{first:.2f}", f"{second - first:.2f}") == ("1.59", "1.37")
    market.resolve(15), market.unresolve(), market.resolve(55), market.unresolve(), market.void()
    assert news(one) == [
        "Resolved at 15, and you made 8.41.",
        "No longer settled. 10.00 was taken back.",
        "Corrected, and resolved at 55, and you lost 1.59.",
        "No longer settled.",
        "Cancelled. 1.59 was given back.",
    ]
    lost = two.notices()[-1]
    assert (lost.kind, lost.market, lost.amount) == ("resolve", "m1", 0)
    assert lost.profit == pytest.approx(Decimal(first - second), abs=Decimal("2e-6"))
    assert (news(one), news(idle)) == ([], [])


def test_a_result_is_as_it_then_stood(market, one, two, news):
    one.buy("m1", 10, 20, 10)
    market.resolve(Prior.bins([(10, 30, 1)])), market.unresolve(), market.reopen()
    one.buy("m1", 10, 20, 10), two.buy("m1", 10, 20, 1)
    assert news(one)[0] == "Resolved roughly, in [10, 30), and you made 3.41."
    assert news(two) == []


def test_workers_at_once_and_one_that_dies_post_each_notice_once(
    team, market, one, two, news, monkeypatch
):
    one.buy("m1", 10, 20, 1, reason="First"), two.comment("m1", "Second")
    team.deposit("One", 5), market.resolve(15)

    def die(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as dying, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        dying.setattr(worker, "post", die)  # after its place has moved
        team.post_notices()
    at_once(*[team.post_notices] * 6)
    assert sorted(news(one, "kind")) == ["comment", "deposit", "resolve"]


def test_orders_that_fill_or_end_but_not_by_their_owners_hand(sql, team, market, one, two, news):
    one.place("m1", 10, 20, 1, limit="0.9")  # at once
    one.cancel("m1", one.place("m1", 10, 20, 1, limit="0.01").id)
    offer = one.place("m1", 40, 50, -8, limit="0.125", short=True)
    one.place("m1", 60, 70, 2, limit="0.01", expires_at=FAR)
    one.place("m1", 70, 80, 3, limit="0.01")
    withdrawn = one.place("m1", 80, 90, 4, limit="0.01")
    assert news(one) == []
    one.cancel("m1", withdrawn.id)
    assert news(one) == []

    two.buy("m1", 40, 50, 5), team.post_notices(), two.buy("m1", 40, 50, 1)
    [part] = news(one)  # which has replaced the first
    assert part.startswith(
        "Your order to sell 8 shares of [40, 50) at 12.5% is open. You have sold"
    )
    two.buy("m1", 40, 50, 20)
    assert news(one, "order") == [offer.id]
    assert one.notices()[0].text.endswith("at 12.5% has filled.")
    expire_soonest(sql)
    assert news(one) == ["Your order to buy 2 shares of [60, 70) at 1% has expired."]
    market.close()
    assert news(one) == ["Your order to buy 3 shares of [70, 80) at 1% was cancelled."]
    assert news(two) == []


def test_an_order_that_is_cancelled_for_a_debt_or_a_role(team, make, market, one, two, news):
    won = make()
    one.buy("m2", 10, 20, 50), won.resolve(15)
    one.buy("m1", 1, 99, spend=100)
    for each in one, two:
        each.place("m1", 10, 20, 1, limit="0.01")
    news(one)
    won.unresolve(), team.edit_member("Two", role="viewer")
    assert (sorted(news(one, "kind")), news(two, "kind")) == (["order", "unresolve"], ["order"])


def test_a_writer_hears_of_later_comments_as_they_now_are(team, market, one, two, news):
    two.comment("m1", "Before"), one.comment("m1", "Mine")
    assert (news(one), news(two)) == ([], ["One: “Mine”"])
    for text in "a", "b", "c\n\nd":
        two.comment("m1", text), team.post_notices()
    assert [each.text for each in one.notices()] == ["Two: “c d” And 2 earlier comments."]
    two.remove_comment("m1", 5), two.edit_comment("m1", 4, "B")
    team.edit_member("Two", name="Deux")
    assert [each.text for each in one.notices()] == ["Deux: “B” And 1 earlier comment."]
    team.edit("m1", anonymous=True)
    assert one.notices()[0].text.startswith("Someone: ")
    team.erase(two.trader)
    assert (one.notices(), one.unread()) == ([], 0)


def test_those_with_a_part_hear_that_it_closes_and_its_judge_that_it_has(
    sql, team, market, one, two, news
):
    judge, admin, idle = (
        team.acting_as(team.add(name, role=role).trader)
        for name, role in [("Judge", "author"), ("Boss", "admin"), ("Idle", "member")]
    )
    team.edit("m1", judge="Judge", closes_at=FAR, zone="Asia/Tokyo")
    one.buy("m1", 10, 20, 1), two.comment("m1", "Hm")
    assert news(one) == []
    soon = datetime.now(UTC).replace(minute=0, second=0, microsecond=0) + timedelta(hours=20)
    sql.execute("UPDATE treestore.market_state SET closes_at = %s", [soon])  # as time passes
    [text] = news(one)
    assert text.endswith(f", {(soon.hour + 9) % 24:02}:00 JST.")
    assert (news(two, "kind"), news(idle), news(one)) == (["closing"], [], [])

    sql.execute("UPDATE treestore.market_state SET closes_at = now()")
    assert (news(judge, "kind"), news(admin), news(one), news(judge)) == (["closed"], [], [], [])
    market.reopen(FAR), team.post_notices(), judge.run("m1", "close")
    assert news(judge) == []
    market.reopen(FAR), team.post_notices(), team.remove("Judge"), market.close()
    assert news(admin, "kind") == ["closed"]
    market.void(), team.post_notices(), market.unresolve()
    assert news(admin) == []


def test_authors_hear_of_a_proposal_and_its_maker_of_the_answer(team, one, news):
    team.add_group("finance"), team.edit_member("One", groups=["finance"])
    inside, outside = (
        team.acting_as(team.add(name, role="author", groups=groups).trader)
        for name, groups in [("Inside", ["finance"]), ("Outside", [])]
    )
    first, second = (
        one.propose(QUESTION | {"title": "Is it so?\n", "prior": ODD}),
        one.propose(QUESTION | {"group": "finance"}),
    )
    assert (news(inside), len(news(outside))) == (["One has proposed this question."] * 2, 1)
    for _ in range(2):
        inside.approve(first.id), inside.decline(second.id, "We know.")
    one.decline(one.propose(QUESTION).id)
    assert news(one) == ["Your proposal was approved.", "Your proposal was declined. “We know.”"]
    assert [(each.market, each.title) for each in one.notices()] == [
        (None, "Is it so?"),
        ("is-it-so", "Is it so?"),
    ]
    team.edit("is-it-so", group="finance")
    assert len(outside.notices()) == 1  # the one that was withdrawn


def test_money_and_a_new_address(store, team, one, news):
    admin = team.acting_as(team.add("Boss", role="admin").trader)
    admin.credit("One", "1200.5"), store.withdraw(one.trader, 1)
    assert news(one) == [
        "1,200.50 was added to your account.",
        "1.00 was taken out of your account.",
    ]
    team.edit_member("One", email="one@example.com")
    admin.edit_member("One", email="boss@example.com")
    assert news(one, "kind") == ["address"]


def test_reading_is_up_to_a_notice_and_never_goes_back_or_ahead(team, one):
    for amount in 1, 2, 3:
        team.deposit("One", amount)
    team.post_notices()
    one.mark_read(2), one.mark_read(1)
    assert [(each.id, each.read) for each in one.notices(4, 2)] == [(3, False), (2, True)]
    one.mark_read(99), team.deposit("One", 4), team.post_notices()
    assert one.unread() == 1


def test_one_who_leaves_a_group_sees_none_of_its_notices_and_gets_no_more(
    sql, team, market, one, news
):
    team.add_group("finance"), team.edit_member("One", groups=["finance"])
    team.edit("m1", group="finance")
    one = team.acting_as("One")
    one.buy("m1", 10, 20, 1), market.resolve(15), team.post_notices()
    team.edit_member("One", groups=[]), market.unresolve()
    assert news(team.acting_as("One")) == []
    team.edit_member("One", groups=["finance"])
    assert [each.kind for each in team.acting_as("One").notices()] == ["resolve"]


def test_a_guest_has_an_inbox_from_their_first_look(sql, store, team, make, news):
    market = make(outcomes=Choices(["yes", "no"]))
    for trader in "guest", "bot":
        store.deposit(trader, 10), market.buy("yes", shares=1, trader=trader)
    assert news(guest := team.acting_as_trader("guest")) == []
    market.resolve("no")
    assert news(guest) == ["Resolved as no, and you lost 0.51."]
    assert sql.execute("SELECT count(*) FROM treestore.notice").fetchone() == (1,)


def test_a_member_whom_an_older_process_added_gets_one_too(sql, team, news):
    sql.execute("INSERT INTO treestore.member (trader, name, folded) VALUES ('m', 'Late', 'late')")
    assert news(late := team.acting_as("Late")) == []
    team.edit_member("Late", email="late@example.com")
    assert late.mail_settings().email == "late@example.com"


def test_an_idle_worker_writes_nothing_and_plain_trades_are_no_work(sql, team, make, one):
    for _ in range(3):
        make().place(50, 60, 1, limit="0.01", trader=one.trader)
    team.post_notices()
    places = "SELECT array_agg(b::text ORDER BY market) FROM treestore.bookmark b"
    before = sql.execute(places).fetchone()
    one.buy("m1", 10, 20, 1), team.post_notices()
    assert sql.execute(places).fetchone() == before
