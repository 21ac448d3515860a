"""`comments`, `digest` and `channel`."""

import csv
import io

import pytest

from treestore.team import Team


@pytest.fixture
def talked(store, make):
    make(funded=True, title="Units?")
    (team := Team(store)).sign_in(team.add("One", 100, email="one@example.com").link)
    one = team.acting_as("One")
    one.buy("m1", 80, None, 30, reason="=1+1; a big order\nis coming")
    one.edit_comment("m1", one.comment("m1", "Typo").id, "Mended")


def test_comments_for_people_and_programs(cli, talked):
    first, *rest = cli("comments m1").splitlines()
    assert (first[:8], first.endswith(" UTC, on deal 1")) == ("1. One, ", True)
    assert [each.strip() for each in rest[:2]] == ["=1+1; a big order", "is coming"]
    assert rest[2].endswith("(edited)")
    assert [(c["id"], c["deal"]) for c in cli.json("comments m1")["comments"]] == [
        (1, 1),
        (2, None),
    ]
    rows = list(csv.DictReader(io.StringIO(cli("comments m1 --csv"))))
    assert [each["text"] for each in rows] == ["'=1+1; a big order\nis coming", "Mended"]
    assert "did you mean 'm1'" in cli.refusal("comments M1")


def test_a_digest_is_printed_or_sent(cli, talked, smtp, monkeypatch):
    assert "One: “=1+1; a big order is coming”" in cli("digest")
    assert (cli("digest --tag none"), cli.json("digest --tag none")) == (
        "There is no news.\n",
        {"text": ""},
    )
    assert "there is no group" in cli.refusal("digest --group none")
    assert cli.json("digest --send") == {"members": 1, "sent": 1}
    assert [each["Subject"] for each in smtp.messages] == ["The week in forecasts"]

    monkeypatch.setenv("SSL_CERT_FILE", "none")
    failed = cli.run("digest --send")
    assert (failed.exit_code, "will try again" in failed.stderr) == (1, True)
    monkeypatch.delenv("TREESTORE_SMTP_URL")
    assert "set TREESTORE_SMTP_URL" in cli.refusal("digest --send")


def test_channels_are_added_listed_and_removed_without_showing_their_urls(cli, chat):
    cli("group add finance")
    said = cli("channel add", chat.url("t0ken"))
    said += cli("channel add - --group Finance", input=chat.url("t0ken") + "\n")
    listed = cli.json("channel list")["channels"]
    assert [(each["id"], each["service"], each["group"]) for each in listed] == [
        (1, "JSON", None),
        (2, "JSON", "finance"),
    ]
    said += cli("channel list") + cli("channel list --csv") + cli.refusal("channel add t0ken")
    assert "t0ken" not in said + str(listed)
    cli("channel remove 1")
    assert "there is no channel 1" in cli.refusal("channel remove 1")
