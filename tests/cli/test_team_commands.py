"""Roles, groups, tokens and a market's rules, at the command line."""

from treestore.team import Team


def test_roles_and_groups(cli, tmp_path):
    cli("group add finance"), cli("group add R&D")
    assert "already a group 'finance'" in cli.refusal("group add Finance")
    assert "no group 'sales'" in cli.refusal("member add One --group sales")
    one = cli.json("member add One --email one@example.com --role Author --group finance")["trader"]
    (sheet := tmp_path / "team.csv").write_text("name,role,group\nTwo,viewer,r&d\nThree,,\n")
    assert "drop --role" in cli.run("member add --role admin --file", sheet).stderr
    cli("member add --group finance --file", sheet)
    cli("member edit One --group R&D"), cli("member edit Three --role admin --group", "")
    listed = {
        m["name"]: (m["email"], m["role"], m["groups"]) for m in cli.json("member list")["members"]
    }
    assert listed == {
        "One": ("one@example.com", "author", ["R&D"]),
        "Two": (None, "viewer", ["R&D", "finance"]),
        "Three": (None, "admin", []),
    }
    assert cli.json("group list")["groups"][0]["members"][0] == one
    assert "One; Two" in cli("group list")

    cli("create m --yes-no --group r&d --judge one --anonymous")
    assert "only for R&D; judged by One; anonymous" in cli("show m")
    assert "give them another group first" in cli.refusal("group remove R&D")
    assert "cannot judge it" in cli.refusal("edit m --group finance")
    said = cli("edit m --no-anonymous --group", "")
    assert 'Changed the group from "R&D" to none.' in said
    assert "Changed the anonymous setting from yes to no." in said
    cli("group remove R&D")
    assert [each["name"] for each in cli.json("group list")["groups"]] == ["finance"]


def test_a_token_is_ended_alone(cli, store):
    cli("member add One")
    leaked, kept = (
        cli.json(f"member token One {more}") for more in ("", "--label bot --read-only")
    )
    listed = cli.json("member tokens One")["tokens"]
    assert [(e["id"], e["label"], e["read_only"]) for e in listed[1:]] == [
        (leaked["id"], "", False),
        (kept["id"], "bot", True),
    ]
    cli("member revoke One", leaked["id"])
    assert [*Team(store).authenticate([leaked["token"], kept["token"]])] == [kept["token"]]
    assert "may have ended" in cli.refusal("member revoke One", leaked["id"])


def test_edit_mends_a_plain_market_and_events_say_who(cli, store):
    cli("create m --choices north,suoth")
    mended = cli.json("edit m --funded --netted --rename-choice suoth south")
    assert (mended["funded"], mended["netted"]) == (True, True)
    assert mended["outcomes"]["names"] == ["north", "south"]
    admin = (team := Team(store)).acting_as(team.add("Boss", 5, role="admin").trader)
    admin.buy("m", "south", shares=1), admin.run("m", "close")
    assert [e["by"] for e in cli.json("events m")["events"]] == [None, admin.trader]
    assert "by Boss (who held shares)" in " ".join(cli("show m").split())


def test_resolve_offers_a_refund_for_what_was_ruled_out_only_to_a_person(cli, market, monkeypatch):
    (
        market.buy(1, 2, 3, trader="early"),
        market.rule_out(0, 10),
        market.buy(50, 60, 1, trader="late"),
    )
    assert "as of trade 1" in cli.refusal("resolve m1 1 --yes")
    monkeypatch.setattr("click.testing._NamedTextIOWrapper.isatty", lambda _: True, raising=False)
    asked = cli.run("resolve m1 1", input="y\n")
    assert "refund of 1 trade" in asked.stderr
    assert market.info().status == "resolved"
