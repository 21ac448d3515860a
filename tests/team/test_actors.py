"""What a member may see and do, with no server in between."""

import asyncio
import inspect
from contextlib import suppress
from decimal import Decimal
from math import exp, log

import pytest
from support import PEOPLE, contents

from treestore import Choices, Deal, InvalidInput, KeyReused, NotFound, Order, Payoff, Prior
from treestore.team import (
    Actor,
    AsyncActor,
    AsyncTeam,
    Forbidden,
    Question,
    Team,
    Version,
    permissions,
)


def last_bet(who):
    with suppress(NotFound):
        who.last_bet("m1")


def grid(who):
    with suppress(InvalidInput):  # which is after it has found the market
        who.grid("m1")


BELIEF = Prior.normal(30, 5)
ORDERS = {
    "buy": lambda who: who.buy("m1", 1, 9, 2, key="k"),
    "sell": lambda who: who.sell("m1", 1, 9, 2, short=True, key="k"),
    "bet": lambda who: who.bet("m1", BELIEF, 5, key="k"),
    "rebalance": lambda who: who.rebalance("m1", BELIEF, 5, key="k"),
    "cash_out": lambda who: who.cash_out("m1", key="k"),
    "place": lambda who: who.place("m1", 1, 9, 2, limit="0.01", key="k"),
    "buy_payoff": lambda who: who.buy_payoff("m1", Payoff([(1, 9, 2)]), key="k"),
    "take_stake": lambda who: who.take_stake("m1", Payoff([(1, 9, 2)]), key="k"),
    "keep_belief": lambda who: who.keep_belief("m1", Deal(Payoff([]), 0, 0, ()), {}, stake=5),
    "cancel": lambda who: who.cancel("m1", 1),
}
THEIR_OWN = {
    "profile": lambda who: who.profile(),
    "statement": lambda who: who.statement(),
    "activity": lambda who: who.activity(),
    "notices": lambda who: who.notices(),
    "unread": lambda who: who.unread(),
    "mail_settings": lambda who: who.mail_settings(),
    "search": lambda who: who.search(),
    "has_used": lambda who: who.has_used("m1", "k"),
    "last_bet": last_bet,
    "quote_stake": lambda who: who.quote_stake("m1", BELIEF, 5),
    "portfolio": lambda who: who.portfolio(),
    "holdings": lambda who: who.holdings("m1"),
    "orders": lambda who: who.orders("m1"),
    "quote_rebalance": lambda who: who.quote_rebalance("m1", BELIEF, 5),
    "quote_cash_out": lambda who: who.quote_cash_out("m1"),
}
IN_COMMON = {
    "market": lambda who: who.market("m1").title,
    "markets": lambda who: [each.name for each in who.markets()],
    "versions": lambda who: who.versions([1]),
    "version": lambda who: who.version(),
    "names": lambda who: who.names(["desk"]),
    "forecasts": lambda who: who.forecasts(),
    "series": lambda who: who.series(),
    "tags": lambda who: who.tags(),
    "leaderboard": lambda who: who.leaderboard(),
    "report": lambda who: who.report().scores,
    "info": lambda who: who.info("m1"),
    "opened_at": lambda who: who.opened_at("m1"),
    "settlement": lambda who: who.settlement("m1"),
    "quote_payoff": lambda who: who.quote_payoff("m1", Payoff([(1, 9, 2)])),
    "summary": lambda who: who.summary("m1"),
    "price": lambda who: who.price("m1", 1, 9),
    "distribution": lambda who: who.distribution("m1"),
    "grid": grid,
    "history": lambda who: who.history("m1"),
    "standings": lambda who: who.standings("m1"),
    "events": lambda who: who.events("m1"),
    "comments": lambda who: who.comments("m1"),
    "comments_version": lambda who: who.comments_version("m1"),
    "deals": lambda who: who.deals("m1"),
    "watch": lambda who: next(who.watch("m1")),
    "quote": lambda who: who.quote("m1", 1, 9, 2),
    "quote_bet": lambda who: who.quote_bet("m1", BELIEF, 5),
}
QUESTION = Question("Is it so?", Choices(["yes", "no"]))
# What a plain member may not do.
ABOVE_THEM = {
    "ask": lambda who: who.ask(QUESTION),
    "ask_series": lambda who: who.ask_series(QUESTION, "week", "2101-01-03", 2),
    "extend_series": lambda who: who.extend_series("s", "2101-01-03"),
    "import_questions": lambda who: who.import_questions(b"title,from,to\nQ,0,9"),
    "import_outcomes": lambda who: who.import_outcomes(b"market,outcome\nm1,3"),
    "resolve_many": lambda who: who.resolve_many({"m1": 3}),
    "delete": lambda who: who.delete("m1"),
    "credit_all": lambda who: who.credit_all(5, "k"),
    "opening": lambda who: who.opening(QUESTION),
    "judges": lambda who: who.judges(),
    "approve": lambda who: who.approve(1),
    "edit": lambda who: who.edit("m1", title="Mine"),
    "run": lambda who: who.run("m1", "void"),
    "preview": lambda who: who.preview("m1", "void"),
    "members": lambda who: who.members(),
    "add": lambda who: who.add("Friend", 5),
    "add_many": lambda who: who.add_many(["Friend"], 5),
    "edit_member": lambda who: who.edit_member("One", role="admin"),
    "credit": lambda who: who.credit("One", 5),
    "remove": lambda who: who.remove("Two"),
    "add_group": lambda who: who.add_group("mine"),
    "remove_group": lambda who: who.remove_group("mine"),
    "settings": lambda who: who.settings(),
    "failures": lambda who: who.failures(),
    "link": lambda who: who.link("Two"),
}
OTHER_WRITES = {
    "propose": lambda who: who.propose({}),
    "decline": lambda who: who.decline(1),
    "comment": lambda who: who.comment("m1", "So"),
    "edit_comment": lambda who: who.edit_comment("m1", 1, "So"),
    "remove_comment": lambda who: who.remove_comment("m1", 1),
    "mark_read": lambda who: who.mark_read(),
    "token": lambda who: who.token(),
    "revoke": lambda who: who.revoke("0"),
}
THEIR_OWN |= {
    "proposals": lambda who: who.proposals(),
    "credentials": lambda who: who.credentials(),
}
IN_COMMON |= {"groups": lambda who: who.groups(), "changes": lambda who: who.changes("none")}
CALLS = ORDERS | THEIR_OWN | IN_COMMON | ABOVE_THEM | OTHER_WRITES


def refused(who, calls):
    names = set()
    for name, call in calls.items():
        try:
            call(who)
        except Forbidden:
            names.add(name)
    return names


@pytest.fixture
def traded(store, market):
    store.deposit("desk", 10)
    market.buy(5, 50, 3, trader="desk", key="the operator's")


def test_every_call_is_in_a_table_here_and_has_its_twin():
    calls = {name for name, _ in inspect.getmembers(Actor, inspect.isfunction) if name[0] != "_"}
    assert calls == {*CALLS, "audience_of"}
    for blocking, twin in (Actor, AsyncActor), (Team, AsyncTeam):
        assert dir(blocking) == dir(twin)


@pytest.mark.parametrize("end", ["remove", "erase"])
def test_one_who_is_removed_may_do_nothing(team, sql, traded, one, two, monkeypatch, end):
    getattr(team, end)(one.trader)
    monkeypatch.setattr(permissions, "TRUSTED_S", 0)
    before = contents(sql)
    assert (refused(one, CALLS), contents(sql)) == (CALLS.keys(), before)
    assert refused(two, THEIR_OWN | IN_COMMON) == set()
    with pytest.raises(Forbidden if end == "remove" else NotFound):
        team.acting_as("One")


def test_a_plain_member_and_a_read_only_token_are_refused_the_rest(team, sql, traded, one, two):
    team.edit_member("Two", role="admin")
    [reader] = team.authenticate([team.token("Two", read_only=True)]).values()
    before, reads = contents(sql, PEOPLE), {"opening", "judges", "members", "settings", "failures"}
    assert refused(one, ABOVE_THEM) == ABOVE_THEM.keys()
    assert refused(reader, CALLS) == {*ORDERS, *OTHER_WRITES, *ABOVE_THEM} - reads
    assert contents(sql, PEOPLE) == before


def test_a_handle_shows_nothing_to_someone_outside_its_group(team, traded, one, two, monkeypatch):
    team.add_group("finance")
    team.edit_member("Two", groups=["finance"])
    old = one.market("m1")
    team.edit("m1", group="finance")
    monkeypatch.setattr(permissions, "TRUSTED_S", 0)
    theirs = two.market("m1")
    for handle, trusted_s in (old, 0), (theirs, 3600):
        monkeypatch.setattr(permissions, "TRUSTED_S", trusted_s)
        for call in one.info, one.deals, one.standings, one.events, one.cash_out, one.audience.info:
            with pytest.raises(NotFound, match="there is no market 'm1'"):
                call(handle)
    assert (one.versions([old.id]), one.version()) == ({}, Version(0, 0, 0))
    assert one.audience != two.audience == two.audience_of(theirs)


def test_a_stream_ends_for_one_who_is_removed(team, market, traded, one, monkeypatch):
    monkeypatch.setattr(permissions, "TRUSTED_S", 0)
    log = one.watch("m1")
    assert next(log).seq == 1
    team.remove("One")
    market.buy(5, 50, 1, trader="desk")
    with pytest.raises(Forbidden):
        next(log)


def test_an_audience_sees_what_is_common_and_owns_nothing(team, traded, one, two, monkeypatch):
    assert (one.audience, hash(one.audience)) == (two.audience, hash(two.audience))
    assert one not in (two, one.audience)
    for name, call in IN_COMMON.items():
        assert call(one.audience) == call(two), name
    team.remove("One")  # which must not fail what others share
    monkeypatch.setattr(permissions, "TRUSTED_S", 0)
    assert refused(one.audience, CALLS) == CALLS.keys() - IN_COMMON


def test_a_market_that_is_not_funded_takes_no_order(make, sql, one):
    make(funded=False)
    before = contents(sql)
    assert (refused(one, ORDERS | THEIR_OWN), contents(sql)) == (ORDERS.keys(), before)


def test_an_order_is_the_members_own_whatever_it_says(store, market, one, two):
    trade = one.buy(two.market("m1"), 0, 50, 10)
    exact = 10 * log(0.5 + 0.5 * exp(1))
    assert (trade.trader, float(trade.cost)) == (one.trader, pytest.approx(exact, abs=1e-6))
    with pytest.raises(TypeError, match="trader"):
        one.buy("m1", 0, 50, 1, trader=two.trader)
    with pytest.raises(NotFound):
        one.cancel("m1", two.place("m1", 1, 2, 1, limit="0.001").id)
    assert (one.orders("m1"), len(two.orders("m1")), two.holdings("m1").payoff.legs) == ([], 1, ())
    assert one.profile().account.balance == 100 - trade.cost == store.account(one.trader).balance


def test_keys_are_each_members_own_and_nobody_elses_to_see(market, traded, one, two):
    first, second = (who.buy("m1", 1, 9, 2, key="k") for who in (one, two))
    assert (first.seq, first.key, second.seq, second.repeated) == (2, "k", 3, False)
    assert one.buy("m1", 1, 9, 2, key="k").repeated
    with pytest.raises(KeyReused, match=r"^key 'k' was used"):
        one.buy("m1", 1, 9, 3, key="k")
    with pytest.raises(InvalidInput, match="at most 128"):
        one.buy(market, 1, 9, 3, key="k" * 129)
    market.buy(1, 2, 1, trader=one.trader, key="for them, by the operator")
    for who, keys in (one, [None, "k", None, None]), (one.audience, [None] * 4):
        assert [deal.trades[0].key for deal in who.deals("m1")] == keys
    assert [entry.key for entry in one.statement()] == [None, "k", None]


def test_a_list_of_deals_has_a_limit_and_ends_early_if_they_are_long(store, make, one):
    market = make(funded=False, outcomes=2000)
    for _ in range(3):
        market.buy_payoff(market.ramp(0, 600, 6, steps=599), trader="desk")
    market.trade_many(Order(1, 2, 1, trader="desk") for _ in range(5))
    first, second = one.deals("m1")
    assert len(one.deals("m1", second.trades[-1].seq, limit=4)) == 4
    assert len(first.trades) + len(second.trades) >= 1000
    with pytest.raises(InvalidInput, match="limit"):
        one.deals("m1", limit=0)


def test_a_market_is_found_again_after_a_rename_and_not_after_a_deletion(store, market, one):
    found = one.market("m1")
    market.edit(name="renamed", title="Now")
    assert (one.market(found).name, one.market(found).title) == ("renamed", "Now")
    assert one.versions([found.id])[found.id].events == 1
    store.delete_market("renamed")
    assert one.versions([found.id]) == {}
    with pytest.raises(NotFound):
        one.market(found)


def test_a_hosts_trader_need_be_no_member(store, team, market):
    store.deposit("u-1", 5)
    assert team.acting_as_trader(" u-1 ").buy("m1", None, None, 2).cost == Decimal(2)
    assert (store.account("u-1").balance, team.members()) == (3, [])
    assert team.acting_as_trader("u-1").may == ("trade", "comment")
    author = team.add("Author", role="author").trader
    assert team.acting_as_trader(author).ask(QUESTION).judge == author


@pytest.mark.anyio
async def test_a_crowd_of_async_members_each_pay_for_their_own(astore, market):
    team = AsyncTeam(astore)
    added = await team.add_many([f"Member {n}" for n in range(12)], 20)
    actors = [await team.acting_as(each.name) for each in added]
    found = await actors[0].market("m1")
    await asyncio.gather(
        *(who.buy(found, None, None, n + 1, key="k") for n, who in enumerate(actors))
    )
    balances = [(await who.profile()).account.balance for who in actors]
    assert (balances, market.verify()) == ([19 - n for n in range(12)], [])
