"""The week's news, and what chat channels hear."""

import logging
import re
from datetime import UTC, datetime, timedelta

import pytest
from smtp import text_of

from treestore import Choices, InvalidInput, Joint, NotFound, Numbers
from treestore.team import Team

YES_OR_NO = Choices(["no", "yes"])


@pytest.fixture
def team(smtp, store):
    (team := Team(store)).add_group("finance")
    team.add_group("sales")
    for name, groups in ("One", ["finance"]), ("Two", []):
        team.sign_in(team.add(name, 100, email=f"{name}@example.com", groups=groups).link)
    return team


@pytest.fixture
def one(team):
    return team.acting_as("One")


@pytest.fixture
def two(team):
    return team.acting_as("Two")


def sections(text):
    """The names of the markets under each heading."""
    _, *parts = re.split(r"(?m)^(.+)\n-{3,}$", text)
    return {a: re.findall(r"#/market/(\S+)", b) for a, b in zip(*[iter(parts)] * 2, strict=True)}


def test_a_digest_has_the_week_with_the_reasons_for_its_largest_moves(sql, team, make, one, two):
    make(tags=["a"]), make(outcomes=YES_OR_NO), make()
    make(closes_at=datetime.now(UTC) + timedelta(days=3)), make().resolve(7)
    one.buy("m1", 80, None, 1, reason="A small one."), two.buy("m1", 80, None, 2, reason="Also.")
    two.buy("m1", 80, None, 27, reason="The large one.")  # e^3 / (4 + e^3) = 83% is now up there
    one.buy("m2", "no", shares=10), one.buy("m3", 10, 20, 1)  # 1 / (1 + e) = 27%
    sql.execute(
        "UPDATE treestore.market SET created_at = now() - interval '8 days' WHERE name = 'm3'"
    )

    assert sections(text := team.digest()) == {
        "New questions": ["m4", "m2", "m1"],
        "Largest moves": ["m1", "m2"],
        "Closing soon": ["m4"],
        "Results": ["m5"],
    }
    assert re.search(
        r"The median went from (49|50) to 88, with 80% from 48 to 97\."
        r"\n  Two: “The large one.”\n  Two: “Also.”\n  http",
        text,
    )
    assert "The chance of “yes” went from 50% to 27%." in text
    assert "Resolved at 7." in text
    assert (sections(team.digest("a"))["Largest moves"], team.digest("b")) == (["m1"], "")


def test_a_forecast_that_only_narrows_has_moved(team, make, one):
    make(outcomes=101), one.buy("m1", 40, 61, 30)  # e^3·21 / (80 + e^3·21) = 84% is now there
    assert "The 80% range was 10 to 90, and is now 40 to 60." in team.digest()


def test_a_move_is_from_a_week_ago(sql, team, make, one):
    make(outcomes=Joint(plan=YES_OR_NO, units=Numbers(0, 100, 1)))
    one.buy("m1", "yes", shares=10, on="plan", reason="Long ago.")
    sql.execute("ALTER TABLE treestore.trade DISABLE TRIGGER append_only")
    for table, column in [
        *(("trade", "at"), ("comment", "at"), ("market", "created_at"), ("person", "since"))
    ]:
        sql.execute(f"UPDATE treestore.{table} SET {column} = now() - interval '8 days'")
    assert team.digest() == ""
    one.buy("m1", "yes", shares=10, on="plan")  # e^2 / (1 + e^2)
    assert "went from 73% to 88%.\n  http" in team.digest()


def test_each_member_gets_their_own_once_a_week(sql, team, smtp, make, one, two):
    public, private = make(title="Public"), make(title="Private")
    make(title="Nameless"), team.edit("m2", group="finance"), team.edit("m3", anonymous=True)
    one.buy("m1", 10, 20, 10), two.buy("m1", 50, 60, 10), public.resolve(15)
    one.buy(private.name, 10, 20, 20, reason="Inside knowledge.")
    one.buy("m3", 10, 20, 20, reason="Unsigned.")
    team.post_notices(), one.mark_read(), two.mark_read()
    assert team.send_mail() == 0
    sql.execute("UPDATE treestore.person SET digest_at = now() - interval '7 days'")
    assert (team.send_mail(), team.send_mail()) == (2, 0)
    first, second = (text_of(each) for each in sorted(smtp.take(), key=lambda each: each["To"]))
    assert first.startswith("You are number 1 of 2 on the leaderboard, up 8.41 over 2 questions.")
    assert second.startswith(
        "You are number 2 of 2 on the leaderboard, down 1.37 over 1 question. You have 98.63 to"
    )
    assert "One: “Inside knowledge.”" in first
    assert "Resolved at 15, and you lost 1.37." in second
    for text in second, team.digest():
        assert "Someone: “Unsigned.”" in text
        assert not re.search("Private|m2|Inside|One", text)
    assert {*map(tuple, sections(team.digest(group="FINANCE")).values())} == {("m2",)}

    assert (team.queue_digest(group="finance"), team.queue_digest(group="sales")) == (1, 0)
    team.edit_member("One", groups=[])
    assert team.send_mail() == 0
    two.mail_settings(digest=False)
    assert (team.queue_digest(), team.send_mail(), smtp.take()[0]["To"]) == (
        1,
        1,
        "one@example.com",
    )


@pytest.fixture
def heard(team, chat):
    def heard():
        team.post_notices(), team.send_to_channels()
        posts, chat.posts = chat.posts, {}
        return {path: re.sub(r"\nhttp\S+", "", "|".join(each)) for path, each in posts.items()}

    return heard


def test_a_channel_hears_of_its_own_markets_from_when_it_was_added(
    sql, team, chat, make, one, heard
):
    old = make(title="Old", outcomes=YES_OR_NO)
    one.buy("m1", "yes", shares=10), make().void()
    for path, group in ("all", None), ("finance", "finance"), ("sales", "sales"):
        team.add_channel(chat.url(path), group)
    assert heard() == {}
    make(title="Public"), make(title="Private"), team.edit("m4", group="finance")
    assert heard() == {"all": "Public\nA new question.", "finance": "Private\nA new question."}

    def move(shares):
        sql.execute(
            "UPDATE treestore.bookmark SET forecast_due_at = forecast_due_at - '1 min'::interval"
        )
        one.buy("m1", "no" if shares > 0 else "yes", shares=abs(shares), reason="Not for chat.")
        return heard()

    assert move(5) == {}  # to 62%
    assert move(5) == {"all": "Old\nThe chance of “yes” went from 73% to 50%."}
    team.add_group("other"), team.add_channel(chat.url("other"), "other")
    sql.execute("UPDATE treestore.bookmark SET forecast_due_at = now()")
    assert move(2) == {}  # since it is from what was last told
    assert move(30) == {"all": "Old\nThe chance of “yes” went from 50% to 4%."}
    assert move(-50) == {}  # within the hour
    old.resolve("no")
    assert (heard(), heard()) == ({"all": "Old\nResolved as no."}, {})


def test_a_channel_that_fails_keeps_its_news_and_its_secret(sql, team, chat, make, heard, caplog):
    caplog.set_level(logging.DEBUG, "apprise")
    admin = team.acting_as(team.add("Boss", role="admin").trader)
    first = team.add_channel(chat.url("t0ken"))
    assert (team.add_channel(chat.url("t0ken")), first.service) == (first, "JSON")
    team.add_channel(chat.url("t0ken-2"), "finance")
    make(title="<!channel> @everyone [a](b)"), make(title="Soon private"), make()
    team.edit("m3", group="finance")
    chat.status = 500
    assert heard() == {}
    assert [each.name for each in admin.failures()] == ["JSON"]
    assert "t0ken" not in f"{team.channels()} {team.failures()} {caplog.text}"

    team.edit("m2", group="sales"), team.remove_channel(2)
    sql.execute("UPDATE treestore.outbox SET due_at = now()")
    chat.status = 200
    assert heard() == {"t0ken": "＜!channel＞ @\u200beveryone [a]\u200b(b)\nA new question."}
    assert [each.error for each in team.channels()] == [None]


def test_many_are_one_message(team, chat, make, heard):
    team.add_channel(chat.url("all"))
    for _ in range(13):
        make()
    assert re.fullmatch(r"(m\d+\nA new question.\n\n){10}And 3 more: \S+", heard()["all"])


def test_a_bad_channel_is_refused_without_being_quoted(team, chat):
    for url in "", "t0ken", "nothing://t0ken", f"{chat.url('t0ken')} {chat.url('b')}", None:
        with pytest.raises(InvalidInput, match=r"^that is not one URL that Apprise knows, [^0]*$"):
            team.add_channel(url)
    for call in lambda: team.add_channel(chat.url("a"), "nobody"), lambda: team.remove_channel(1):
        with pytest.raises(NotFound):
            call()
