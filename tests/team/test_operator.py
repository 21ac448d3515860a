"""A program looks after members with no CLI."""

import pytest
from sqlalchemy import text

import treestore
from treestore import AlreadyExists, InvalidInput, NotFound
from treestore.team import AsyncTeam, Team, read_members


def test_a_link_gives_one_session_and_no_secret_serves_as_another_kind(team):
    team.set_public_url("https://Markets.example/")
    added, token = team.add("One", 5), team.token("one")
    assert added.link.startswith("https://markets.example/#/join/")
    assert added.link.rpartition("/")[2] not in repr(added)
    assert (team.authenticate([added.link]), team.sign_in(token)) == ({}, None)
    session = team.sign_in(added.link)
    assert team.sign_in(added.link) is None
    secrets = [token, session, "wrong"]
    assert [*team.authenticate(secrets)] == [token]
    [(secret, actor)] = team.authenticate(secrets, "session").items()
    assert (secret, actor.name, actor.trader) == (session, "One", added.trader)
    team.sign_out(session)
    assert team.authenticate(secrets, "session") == {}


def test_a_list_adds_each_name_once_and_is_safe_to_repeat(team, store, tmp_path):
    (file := tmp_path / "team.csv").write_text("Name\nOne\nTwo\n")
    names, _ = read_members(str(file))
    assert [each.name for each in team.add_many([*names, "ONE"], 5)] == ["One", "Two"]
    team.remove("Two")
    again = team.add_many([*names, "Three"], 5)
    assert [(each.was, bool(each.link)) for each in again] == [
        ("present", False),
        ("removed", False),
        ("new", True),
    ]
    assert [account.balance for _, account in store.accounts()] == [5, 5, 5]


def test_removing_cancels_their_orders(team, store, market, one):
    one.place("m1", 1, 9, 100, limit="0.01")
    removal = team.remove("one")
    assert (removal.name, removal.cancelled, store.account(one.trader).reserved) == ("One", 1, 0)


def test_members_come_and_go_with_a_hosts_transaction(store, team, engine):
    with engine.connect() as connection:
        Team(store.using(connection)).add("Rolled Back", 5)
        connection.rollback()
        joined = Team(store.using(connection))
        with pytest.raises(InvalidInput, match="positive"):
            joined.add_many(["Half", "Written"], -5)
        joined.add("Kept", 5)
        with pytest.raises(AlreadyExists):
            joined.edit_member(joined.add("Other").trader, name="kept")
        assert connection.execute(text("SELECT 1")).scalar() == 1
        connection.commit()
    assert [member.name for member in team.members()] == ["Kept", "Other"]


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda team: team.add_many("One"), InvalidInput, "a list"),
        (lambda team: team.add_many(map(str, range(10**9))), InvalidInput, "at most 2,000"),
        (lambda team: team.add(None), InvalidInput, "must be text"),
        (lambda team: team.authenticate("secret"), InvalidInput, "a list"),
        (lambda team: team.authenticate(["secret"], "tokn"), InvalidInput, "token, session"),
        (lambda team: team.add("One", public_url=5), InvalidInput, "such as https"),
        (lambda team: team.remove("One", erase="no"), InvalidInput, "True or False"),
        (lambda team: team.sign_in(None), InvalidInput, "must be text"),
        (lambda team: team.acting_as("Nobody"), NotFound, "no member"),
        (
            lambda team: Team(treestore.connect_async("postgresql:///x")),
            InvalidInput,
            "not AsyncStore",
        ),
        (lambda team: AsyncTeam(team), InvalidInput, "not Team"),
    ],
)
def test_a_mistake_is_named_and_adds_nobody(team, call, error, words):
    with pytest.raises(error, match=words):
        call(team)
    assert team.members() == []
