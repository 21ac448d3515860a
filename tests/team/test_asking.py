"""Opening questions, with their sizing, and proposing them."""

from datetime import timedelta
from decimal import Decimal
from math import exp, log, sqrt

import pytest
from support import at_once, contents

from treestore import AlreadyExists, Choices, InvalidInput, KeyReused, NotFound, Numbers, Times
from treestore.team import Forbidden, Newcomer, Question, question_from_json

HUNDRED = Numbers(0, 100, tick=1)
IDEA = {"title": "Is it so?", "outcomes": {"kind": "choices", "names": ["yes", "no"]}}


@pytest.fixture
def author(team):
    return team.acting_as(team.add("Author", 1000, role="author").trader)


@pytest.mark.parametrize(("traders", "b"), [(3, 100), (10, 100), (40, 200), (90, 300), (300, 400)])
def test_the_stake_is_a_tenth_of_the_credit_and_the_depth_follows_the_members(
    team, store, author, traders, b
):
    team.add_many(map(str, range(traders - 1)), 1000)
    team.add_many([Newcomer(f"Viewer {n}", role="viewer") for n in range(5)])
    shown, market = (call(Question("How many?", HUNDRED)) for call in (author.opening, author.ask))
    assert (market.funded, market.netted, market.judge) == (True, True, author.trader)
    assert (market.max_stake, market.liquidity) == (shown.max_stake, shown.liquidity) == (100, b)
    assert (shown.budget, shown.traders) == (market.max_loss, traders)
    assert float(market.max_loss) == pytest.approx(b * log(100))
    whole_stake = team.acting_as("0").buy(market, 0, 2, spend=100)
    assert whole_stake.price_after == pytest.approx(1 - 0.98 * exp(-100 / b))


def test_a_private_question_is_sized_for_its_group_and_an_admin_can_set_the_credit(team, author):
    team.add_group("small")
    team.edit_member("Author", join=["small"])
    team.add_many(map(str, range(59)), 500)
    public, private = (author.opening(Question("T", HUNDRED, group=g)) for g in (None, "SMALL"))
    assert (public.liquidity, private.liquidity) == (pytest.approx(50 * sqrt(6)), 50)
    team.settings(credit=20)
    assert author.opening(Question("T", HUNDRED, group="small")).max_stake == 2


def test_an_authors_question_costs_no_more_than_an_admin_allows(team, author):
    admin = team.acting_as(team.add("Boss", role="admin").trader)
    admin.settings(most_cost=300)
    with pytest.raises(Forbidden, match="at most 300"):
        author.ask(Question("T", HUNDRED, budget="300.01"))
    assert author.ask(Question("Usual", HUNDRED)).max_loss == 300  # and not 100·log(100)
    small = author.ask(Question("Small", HUNDRED, budget=120))
    assert author.run(small, "deepen", factor=2, key="k").max_loss == pytest.approx(240, abs=0.01)
    assert author.run(small, "deepen", factor=2, key="k").depth == 2
    with pytest.raises(Forbidden, match="at most 300"):
        author.run(small, "deepen", factor=2)
    assert admin.run(small, "deepen", factor=2).depth == 4
    assert admin.ask(Question("Large", HUNDRED, budget=9000)).max_loss == 9000


def test_names_come_from_titles_and_a_key_opens_one_market(author, store):
    asked = Question("What's Q3's revenue, in $?", HUNDRED)
    made = at_once(*[lambda: author.ask(asked, key="k").name] * 4)
    assert made == ["whats-q3s-revenue-in"] * 4
    assert author.ask(asked).name == "whats-q3s-revenue-in-2"
    assert author.ask(Question("???", HUNDRED)).name == "question"
    with pytest.raises(KeyReused):
        author.ask(Question("Another", HUNDRED), key="k")
    with pytest.raises(AlreadyExists):
        author.ask(Question("T", HUNDRED, "question"))
    assert len(store.markets()) == 3


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"title": " "}, "needs a title"),
        ({"closes_at": "2001-01-01T00:00Z"}, "has passed"),
        ({"group": "theirs"}, "you are in no group"),
        ({"group": "unheard of"}, "you are in no group"),
        ({"judge": "One"}, "an author or an admin"),
        ({"judge": "Boss", "group": "mine"}, "in the group 'mine'"),
        ({"rule_out_past": True}, "dates or times"),
        ({"zone": "../etc"}, "Europe/Paris"),
        ({"name": "n" * 192}, "at most 191"),
        ({"max_stake": 0}, "positive"),
    ],
)
def test_a_bad_question_is_refused_whole(team, sql, author, one, terms, words):
    team.add_group("mine"), team.add_group("theirs"), team.add("Boss", role="admin")
    team.edit_member("Author", join=["mine"])
    before = contents(sql)
    with pytest.raises(InvalidInput, match=words):
        author.ask(Question(**{"title": "T", "outcomes": HUNDRED} | terms))
    assert contents(sql) == before


def test_a_question_is_read_from_json():
    span = {"kind": "times", "low": "2027-01-01T00:00Z", "high": "2027-01-02T00:00Z", "tick": "900"}
    found = question_from_json({"title": "T", "outcomes": span, "tags": ["a"]})
    assert found.outcomes == Times(span["low"], span["high"], timedelta(minutes=15))
    for bad in (
        {},
        {**IDEA, "titel": "T"},
        {**IDEA, "prior": {"kind": "odd"}},
        {"outcomes": []},
        None,
    ):
        with pytest.raises(InvalidInput, match="in the form"):
            question_from_json(bad)


def test_a_proposal_is_opened_once_by_whoever_approves_it_first(team, store, author, one, two):
    other = team.acting_as(team.add("Other", role="author").trader)
    idea = one.propose(IDEA, key="k")
    assert (one.propose(IDEA, key="k"), two.proposals(), author.proposals()) == (idea, [], [idea])
    with pytest.raises(NotFound):
        two.decline(idea.id)
    made = at_once(*(lambda who=who: who.approve(idea.id) for who in (author, other) * 2))
    [market], [decided] = store.markets(), one.proposals()
    assert {each.id for each in made} == {market.id} == {decided.market.id}
    assert (decided.status, decided.decided_by) == ("approved", made[0].judge)
    assert one.buy(market, "yes", shares=1).seq == 1
    with pytest.raises(InvalidInput, match="approved already"):
        author.decline(idea.id)


def test_a_proposal_can_be_reworded_declined_or_withdrawn(store, author, one):
    first, second, third = (one.propose(IDEA) for _ in range(3))
    assert author.approve(first.id, Question("Better?", Choices(["a", "b"]))).title == "Better?"
    assert author.decline(second.id, "Asked already").note == "Asked already"
    assert one.decline(third.id).decided_by == one.trader
    with pytest.raises(InvalidInput, match="declined"):
        author.approve(second.id)
    assert [each.status for each in one.proposals()] == ["declined", "declined", "approved"]
    assert len(store.markets()) == 1


def test_proposals_are_checked_limited_and_erased(team, sql, author, one):
    with pytest.raises(InvalidInput, match="from 2"):
        one.propose({**IDEA, "outcomes": {"kind": "choices", "names": ["only"]}})
    with pytest.raises(InvalidInput, match="bytes"):
        one.propose({**IDEA, "prior": {"kind": "samples", "values": ["1"] * 9000}})
    for _ in range(20):
        one.propose(IDEA)
    with pytest.raises(InvalidInput, match="20 proposals"):
        one.propose(IDEA)
    team.remove("One", erase=True)
    assert (author.proposals(), contents(sql)["proposal"]) == ([], [])


def test_the_cli_sizes_a_market_once_there_are_members(cli):
    def terms(line):
        made = cli.json(f"create {line} --from 0 --to 100 --tick 1")
        return made["funded"], made["netted"], made["max_stake"], round(Decimal(made["max_loss"]))

    assert terms("a") == (False, False, None, 100)
    assert "cannot be traded on the page" in cli("create b --yes-no")
    cli("member add One --credit 500")
    assert terms("c") == terms("d --maker lcmm") == (True, True, "50.000000", round(50 * log(100)))
    assert terms("e --max-stake 10") == (True, True, "10.000000", round(10 * log(100)))
    assert (
        terms("f --no-funded --no-netted --max-stake none --budget 100")
        == terms("g --budget 100 --max-stake NONE --no-funded --no-netted")
        == (False, False, None, 100)
    )
