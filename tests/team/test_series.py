"""Opening a series ahead, changing it and extending it."""

from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from support import at_once, contents

from treestore import LMSR, Choices, Dates, InvalidInput, Joint, NotFound, Numbers, Prior, Times
from treestore.team import Forbidden, Question

SALES = Question("Sales in the week of {period}?", Numbers(0, 100, 1), "sales")
# In 2101, clocks go forward in Paris on 27 March.
AHEAD = replace(SALES, opens_at="2101-03-14T09:00+01:00", closes_at="2101-03-18T17:00+01:00")


def utc(*parts):
    return datetime(*parts, tzinfo=UTC)


def days(batch, field="period"):
    return [str(getattr(each, field))[5:16] for each in batch.items]


@pytest.fixture
def author(team):
    return team.acting_as(team.add("Author", 100, role="author").trader)


def test_each_period_is_a_market_that_closes_when_it_ends(store, team):
    question = replace(SALES, tags=["{quarter}"], details="For {month}.", zone="Asia/Tokyo", plan=9)
    team.ask_series(question, "week", "2101-03-28", 2)
    first, second = store.markets(series="sales")
    assert (first.name, first.title) == ("sales-2101-03-28", "Sales in the week of 2101-03-28?")
    assert (second.period, second.plan) == (date(2101, 4, 4), 9)
    assert (first.tags, second.tags, second.details) == (
        ("Q1 2101",),
        ("Q2 2101",),
        "For April 2101.",
    )
    assert (first.info().status, first.info().closes_at) == ("open", utc(2101, 4, 3, 15))


def test_times_keep_their_hour_across_a_change_of_clocks(team):
    paris = datetime(2101, 3, 18, 17, tzinfo=ZoneInfo("Europe/Paris"))
    for question in replace(AHEAD, zone="Europe/Paris"), replace(AHEAD, closes_at=paris):
        batch = team.ask_series(question, "week", "2101-03-21", 3, dry_run=True)
        assert days(batch, "opens_at") == ["03-14 08:00", "03-21 08:00", "03-28 07:00"]
        assert days(batch, "closes_at") == ["03-18 16:00", "03-25 16:00", "04-01 15:00"]


@pytest.mark.parametrize(
    ("every", "first", "periods", "ends"),
    [
        ("month", "2104-01-31", ["01-31", "02-29", "03-31", "04-30"], ["02-01", "03-01"]),
        ("month", "2101-01-30", ["01-30", "02-28", "03-30", "04-30"], ["02-28", "03-30"]),
        ("month", "2101-02-28", ["02-28", "03-31", "04-30", "05-31"], ["03-01", "04-01"]),
        ("quarter", "2101-07-01", ["07-01", "10-01", "01-01", "04-01"], ["10-01", "01-01"]),
    ],
)
def test_a_last_day_stays_the_last_even_through_an_extension(
    store, team, every, first, periods, ends
):
    whole = team.ask_series(SALES, every, first, 4, dry_run=True)
    assert (days(whole), store.markets()) == (periods, [])
    assert days(whole, "closes_at")[:2] == [f"{each} 00:00" for each in ends]
    team.ask_series(SALES, every, first, 2)
    assert team.extend_series("sales", whole.items[-1].period).items == whole.items[2:]
    assert team.extend_series("sales", whole.items[-1].period).items == []


def test_an_extension_is_like_the_last_period_but_for_its_plan(store, team, author):
    question = replace(AHEAD, zone="Europe/Paris", prior=Prior.normal(30, 5), plan=9, budget=7)
    author.ask_series(question, "week", "2101-03-21", 1)
    with pytest.raises(InvalidInput, match="give every"):
        author.extend_series("sales", "2101-04-10")
    with pytest.raises(NotFound):
        author.extend_series("sale", "2101-04-10")
    rival = team.acting_as(team.add("Rival", role="author").trader)
    with pytest.raises(Forbidden):
        rival.extend_series("sales", "2101-04-10", "week")
    assert days(author.extend_series("sales", "2101-04-10", "week"), "opens_at")[1] == "03-28 07:00"
    first, _, last = store.markets()
    assert (last.title, last.plan, last.maker) == (
        "Sales in the week of 2101-04-04?",
        None,
        LMSR(budget=7),
    )
    assert last.distribution(100) == first.distribution(100)
    last.edit(title="Another")
    [series] = rival.series()
    assert (series.title, series.every, len(series.markets)) == (SALES.title, "week", 3)
    assert series.markets[-1].judge == author.trader


def test_a_range_of_dates_or_times_moves_with_its_period(store, team):
    month = Dates("2101-01-01", "2101-02-01", open_high=True)
    when = Question("When?", month, "d", prior=Prior.normal("2101-01-10", 2), plan="2101-01-31")
    team.ask_series(when, "month", "2101-01-01", 2)
    february = store.market("d-2101-02-01")
    assert february.outcomes == Dates("2101-02-01", "2101-03-01", open_high=True)
    assert (february.quantile(0.55), february.plan) == (date(2101, 2, 10), date(2101, 2, 28))

    hours = Times("2101-03-21T09:00+01:00", "2101-03-21T17:00+01:00", timedelta(hours=1))
    both = Question("Both?", Joint(go=Choices(["a", "b"]), at=hours), "j", zone="Europe/Paris")
    team.ask_series(both, "week", "2101-03-21", 2)
    assert store.market("j-2101-03-28").outcomes.axes["at"].low == utc(2101, 3, 28, 7)


def test_it_is_safe_to_run_again_whatever_has_been_edited_or_who_has_joined(team, sql, author):
    first, second = at_once(*[lambda: author.ask_series(SALES, "week", "2101-03-21", 3)] * 2)
    assert sorted(each.items[0].was for each in (first, second)) == ["new", "present"]
    author.edit("sales-2101-03-21", name="renamed", title="Mended", closes_at=None, plan=5)
    team.add_many([f"Member {n}" for n in range(30)], 5000)
    before = contents(sql)
    again = team.ask_series(SALES, "week", "2101-03-21", 3)
    assert ([each.was for each in again.items], contents(sql)) == (["present"] * 3, before)


def test_what_has_opened_is_never_replaced_and_nothing_else_is_done(team, sql):
    team.ask_series(SALES, "week", "2101-03-21", 2)
    before = contents(sql)
    with pytest.raises(InvalidInput) as refusal:
        team.ask_series(
            replace(SALES, outcomes=Numbers(0, 200, 1), tags=["x"]), "week", "2101-03-21", 4
        )
    assert [where for where, _ in refusal.value.faults] == ["sales-2101-03-21", "sales-2101-03-28"]
    assert ("differs in its tags, outcomes" in str(refusal.value), contents(sql)) == (True, before)
    [gained] = team.ask_series(replace(SALES, plan=40), "week", "2101-03-21", 1).items
    assert (gained.was, gained.differs, team.market(gained.name).plan) == ("changed", ("plan",), 40)
    with pytest.raises(InvalidInput, match="differs in its plan"):
        team.ask_series(replace(SALES, plan=41), "week", "2101-03-21", 1)


def test_what_is_scheduled_is_changed_to_suit_by_whoever_runs_it(store, team, author):
    author.ask_series(AHEAD, "week", "2101-03-21", 2)
    old, wider = store.markets()[0], replace(AHEAD, outcomes=Numbers(0, 400, 2), anonymous=True)
    with pytest.raises(InvalidInput, match="only its judge"):
        team.acting_as(team.add("Rival", role="author").trader).ask_series(
            wider, "week", "2101-03-21", 2
        )
    batch = author.ask_series(wider, "week", "2101-03-21", 2)
    assert [each.differs for each in batch.items] == [("anonymous", "terms")] * 2
    new = store.markets()[0]
    assert (new.price(0, 100), new.info().status, new.verify()) == (
        pytest.approx(0.25),
        "scheduled",
        [],
    )
    assert (team.market(new.name).anonymous, next(iter(new.events())).by) == (True, author.trader)
    with pytest.raises(NotFound):
        old.price(0, 100)


def test_a_blank_never_makes_a_scheduled_market_less_private(team):
    team.add_group("ours"), team.ask_series(AHEAD, "week", "2101-03-21", 1)
    team.edit("sales-2101-03-21", group="ours", anonymous=True, plan=3)
    [item] = team.ask_series(replace(AHEAD, title="Other"), "week", "2101-03-21", 1).items
    market = team.market(item.name)
    assert (item.differs, market.group, market.anonymous, market.plan) == (
        ("title",),
        "ours",
        True,
        3,
    )


def test_a_member_takes_up_a_series_that_has_lapsed(team, author):
    today = datetime.now(UTC).date()
    team.ask_series(replace(SALES, judge="Author"), "week", today - timedelta(days=31), 2)
    batch = author.extend_series("sales", today + timedelta(days=5))
    assert ([(each.period - today).days for each in batch.items], len(batch.notes)) == ([-3, 4], 2)


def test_a_member_changes_or_deletes_only_what_has_not_opened(store, sql, team, author):
    name = author.ask(replace(AHEAD, prior=Prior.normal(30, 5))).name
    assert author.edit(name, max_stake=3).max_stake == 3
    assert store.market(name).quantile(0.6) == 31
    author.edit(name, outcomes=Choices(["a", "b", "c", "d"]), budget=5)
    assert (store.market(name).price("a"), store.market(name).max_loss) == (pytest.approx(0.25), 5)
    with pytest.raises(Forbidden, match="at most"):
        author.edit(name, budget=10**6)
    author.run(name, "deepen", factor=2)
    with pytest.raises(InvalidInput, match="has been deepened"):
        author.edit(name, budget=6)
    author.delete(name)
    author.ask(SALES)
    for change in lambda: author.delete(name), lambda: author.edit(name, budget=6):
        with pytest.raises(InvalidInput) as refusal:
            change()
        assert refusal.value.reason == "opened"


def test_new_outcomes_must_suit_the_rules_and_the_plan(team):
    days = Dates("2101-01-01", "2101-02-01")
    team.ask(replace(AHEAD, outcomes=days, rule_out_past=True, plan="2101-01-09"))
    for others, fault in ({"plan": None}, "past to rule out"), ({"rule_out_past": False}, "plan"):
        with pytest.raises(InvalidInput, match=fault):
            team.edit("sales", outcomes=SALES.outcomes, **others)
    assert team.edit("sales", outcomes=SALES.outcomes, plan=3, rule_out_past=False).plan == 3


def test_a_question_is_asked_again_at_its_opening_prices(store, team, one):
    team.ask(replace(SALES, prior=Prior.normal(30, 5), tags=["a"], plan=9, anonymous=True))
    opening = store.market("sales").distribution(100)
    one.buy("sales", 60, 70, 5)
    again = team.ask(team.market("sales").question())
    assert (again.tags, again.anonymous, again.plan) == (("a",), True, None)
    assert store.market(again.name).distribution(100) == opening
    with pytest.raises(InvalidInput, match="only open a market"):
        one.bet("sales", again.question().prior, 1)
    with pytest.raises(InvalidInput, match="on other outcomes"):
        team.ask(replace(again.question(), outcomes=Numbers(0, 900, 1)))


def test_a_private_series_is_no_obstacle_to_another_of_its_name(team, author):
    team.add_group("ours")
    team.ask_series(replace(SALES, group="ours", title="Secret"), "week", "2101-03-21", 2)
    assert (author.series(), author.forecasts()) == ([], [])
    for was in "new", "present":
        batch = author.ask_series(SALES, "week", "2101-03-21", 1)
        assert [(each.name, each.was) for each in batch.items] == [("sales-2101-03-21", was)]
    assert days(author.extend_series("sales", "2101-03-28", "week")) == ["03-28"]
    team.ask(replace(SALES, name="one", group="ours"))
    author.delete(author.ask(replace(AHEAD, name="one")))
    assert [each.name for each in author.markets(series="sales")] == [
        m.name for m in author.markets()
    ]


def test_a_channel_hears_of_a_scheduled_market_when_it_opens(sql, team, chat):
    team.add_channel(chat.url("all"))
    team.ask(replace(AHEAD, title="Soon"))
    team.post_notices()
    assert (team.send_to_channels(), team.digest()) == (0, "")
    sql.execute("UPDATE treestore.market_state SET opens_at = now()")
    team.post_notices(), team.send_to_channels()
    assert "A new question." in str(chat.posts["all"])


@pytest.mark.parametrize(
    "repeat",
    [
        ("day", "2101-01-01", 2),
        ("week", "soon", 2),
        ("week", "2101-01-01", 0),
        ("week", "2101-01-01", 1001),
        ("quarter", "9999-01-01", 9),
        ("week", "2001-01-01", 2),  # which has closed
    ],
)
def test_a_bad_series_opens_nothing(store, author, repeat):
    with pytest.raises(InvalidInput):
        author.ask_series(SALES, *repeat)
    assert store.markets() == []
