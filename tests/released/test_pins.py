"""The two promises, held against what each release stored and answered. See `record.py`."""

import hashlib
import json
import re
import shutil
from pathlib import Path

import psycopg
import pytest
from record import fields_of
from support import contents
from transcript import SECRETS, ask, differences

import treestore
from treestore import LMSR, Numbers, Prior
from treestore.team import Team


@pytest.fixture(params=["first", "second", "third"])
def pin(request):
    return Path(__file__).with_name(request.param)


@pytest.fixture
def pinned(pin):
    return lambda name: json.loads((pin / name).read_text(encoding="utf-8"))


@pytest.fixture
def restored(pin, empty_url, sql, on_citus, tmp_path, monkeypatch):
    """The released data, migrated by its owner. Gives a URL for a role with the released grants."""
    monkeypatch.chdir(shutil.copytree(pin, tmp_path / "pin"))
    with psycopg.connect(empty_url) as admin:
        admin.execute("CREATE ROLE keeper LOGIN; CREATE ROLE app LOGIN")
        admin.execute(grant := "GRANT CREATE ON DATABASE empty TO keeper")
        if on_citus:
            admin.commit()
            admin.execute("SELECT run_command_on_workers(%s)", [grant])
    owner, app = (empty_url.replace("//postgres@", f"//{role}@") for role in ("keeper", "app"))
    try:
        with psycopg.connect(owner) as restoring:
            for script in "data.sql", "grants.sql":
                restoring.execute((pin / script).read_text(encoding="utf-8"))
            if SECRETS.exists():  # as if no time had passed for its links and sessions
                restoring.execute(
                    """UPDATE treestore.credential SET expires_at = expires_at + (
                           SELECT now() - max(added_at) FROM treestore.member)"""
                )
        with treestore.connect(owner) as store:
            store.migrate()
            if on_citus:
                store.distribute()
        yield app
    finally:
        with psycopg.connect(empty_url) as cleaning:
            if on_citus:
                revoke = "REVOKE CREATE ON DATABASE empty FROM keeper"
                cleaning.execute("SELECT run_command_on_workers(%s)", [revoke])
            cleaning.execute("DROP OWNED BY app, keeper CASCADE; DROP ROLE app, keeper")


def comparable(question, then, now):
    """Less the two changes of output that the changelog names. A piped `list` has other columns
    after its first three, and several other lists have more at their ends."""
    if re.fullmatch(r"treestore list( --status \w+)?", question):
        return ([line.split()[:3] for line in each["prints"]] for each in (then, now))
    longer = "trades|account statement|standings|portfolio|leaderboard|(list|report) .*--csv"
    if re.match(f"treestore ({longer})(?!.*--json)", question):
        pairs = zip(then["prints"], now["prints"], strict=True)
        return then, now | {"prints": [new[: len(old)] for old, new in pairs]}
    return then, now


def test_released_data_answers_the_same_knows_its_keys_and_trades_on(pinned, restored):
    with treestore.connect(restored) as store:
        for question, answer in pinned("answers.json"):
            then, now = comparable(question, answer, ask(question, store, restored))
            assert list(differences(then, now)) == [], question


def test_released_json_fields_remain(pinned, restored, own_server, monkeypatch):
    monkeypatch.setenv("TREESTORE_HOME", str(own_server().home.folder))  # for `db stop`
    for question, fields in pinned("fields.json"):
        now = fields_of(ask(question, None, restored)["prints"])
        assert list(differences(fields, now)) == [], question


@pytest.mark.parametrize(
    "now", [{}, {"a": [1.0]}, {"a": [1.0, 2]}, {"a": [1.001, "x"]}, {"a": [1, "x"]}, {"a": None}]
)
def test_the_comparison_sees_what_is_lost_or_changed(now):
    released = {"a": [1.0, "x"]}
    assert list(differences(released, {**released, "new": 1})) == []
    assert list(differences(released, now)) != []


def test_a_mounted_app_is_healthy_with_the_released_grants(restored):
    healthy = {"status": 200, "gives": {"status": "ok"}}
    assert ask("http u-1 GET http://site/healthz", None, restored) == healthy


def test_the_released_grants_cover_what_came_later(restored):
    with treestore.connect(restored) as store:
        terms = {"funded": True, "netted": True}
        market = store.create_market("new", Numbers(0, 9, 1), LMSR(budget=9), **terms)
        assert market.cash_out("desk-1", key="nothing yet").trades == ()
        market.bet(Prior.normal(4, 1), 5, trader="desk-1")
        market.sell(4, 5, trader="desk-1")
        store.create_market("oops", Numbers(0, 1), LMSR(budget=1)).edit(name="gone").void()
        store.delete_market("gone")
        for each in store.markets():
            info, now = each.info(), each.edit(title="Corrected").history()[-1]
            assert now.seq == info.trades
            assert now.prices or now.median == each.quantile(0.5)
            has_fills = any(trade.order for trade in each.trades())  # priced with their takers
            for trade in () if has_fills else each.trades():
                price = each.sandbox(at=trade.seq).price(trade.low, trade.high)
                assert price == pytest.approx(trade.price_after, rel=1e-9)
            assert sum(standing.paid for standing in each.standings()) == info.collected
            if info.status == "open":
                assert info.max_loss > 10**6 or each.deepen(2).depth == 2 * info.depth
                for standing in list(each.standings()):
                    store.deposit(standing.trader, 100)
                    each.cash_out(standing.trader)
                for order in list(each.orders()):
                    each.cancel(order.id, trader=order.trader)
            assert each.verify() == []
        assert {account.reserved for _, account in store.accounts()} == {0}


@pytest.mark.parametrize("pin", [Path(__file__).with_name("third")], ids=["third"])
def test_what_the_third_releases_renames_left_behind_is_mended(restored):
    def send(who, order):
        return ask(f"http {who} POST /markets/faults/{order}", None, restored)

    assert send("half-token", "cash-out k {}") == {"status": 401, "gives": "Unauthorized"}
    before = send("moved-token", 'buy order-2 {"low": "no", "shares": "2"}')["gives"]
    waiting = send("moved-token", 'orders order-3 {"low": "no", "shares": "2", "limit": "0.1"}')
    assert (before["seq"], before["repeated"], waiting["gives"]["id"]) == (2, True, 1)

    with treestore.connect(restored) as store, psycopg.connect(restored) as sql:
        store.rename_trader("host@example.com", "u-1")
        stored = str([contents(sql), sql.execute("SELECT * FROM treestore.member").fetchall()])
    for address in "gone@example.com", "host@example.com":
        assert hashlib.sha256(address.encode()).hexdigest()[:20] not in stored
    assert "half erased" not in stored.lower()
    order = 'http u-1 POST /markets/vendor/buy order-1 {"low": "in-house", "shares": "4"}'
    assert ask(order, None, restored)["gives"]["repeated"] is True
    team = ask("treestore member add --file team.csv --credit 5 --json", None, restored)["prints"]
    assert "Half Erased" not in [each["name"] for each in team["members"]]


def test_the_released_grants_let_a_belief_be_kept(restored):
    with treestore.connect(restored) as store:
        store.create_market("new", Numbers(0, 9, 1), LMSR(budget=9), funded=True)
        desk = Team(store).acting_as_trader("desk-1")
        for stake in 1, 2:
            desk.keep_belief("new", desk.bet("new", Prior.normal(4, 1), 1), {}, stake=stake)
        assert desk.last_bet("new").stake == 2


@pytest.mark.parametrize("pin", [Path(__file__).with_name("third")], ids=["third"])
def test_the_third_releases_people_and_markets_carry_over_and_its_grants_run_a_question(restored):
    with treestore.connect(restored) as store:
        team = Team(store)
        present = [each for each in team.members() if not each.removed]
        assert {(each.role, each.groups) for each in present} == {("member", ())}
        held = [each for member in present for each in team.credentials(member.trader)]
        assert {each.kind for each in held} >= {"token", "session"}
        assert not any(each.read_only for each in held)
        seen = team.acting_as(present[0].trader).markets()
        assert [each.name for each in seen] == [each.name for each in store.markets()]
        assert {(each.group, each.judge, each.anonymous) for each in seen} == {(None, None, False)}

        admin = team.acting_as(team.edit_member(present[0].trader, role="admin").trader)
        admin.add_group("finance"), admin.edit_member(admin.trader, join=["finance"])
        idea = {"title": "So?", "outcomes": {"kind": "choices", "names": ["a", "b"]}}
        market = admin.approve(admin.propose(idea | {"group": "finance"}).id)
        assert admin.run(market, "resolve", outcome="a", key="k").outcome == "a"
        store.create_market("plain", Numbers(0, 9, 1), LMSR(budget=9))
        assert admin.edit("plain", funded=True).funded
        erased = team.erase(admin.trader).trader
        assert [each.by for each in store.market(market.name).events()] == [erased]


@pytest.mark.parametrize("pin", [Path(__file__).with_name("third")], ids=["third"])
def test_an_upgrade_sends_nothing_about_the_past(restored, smtp, chat):
    with treestore.connect(restored) as store:
        team = Team(store)
        people = [team.acting_as(each.trader) for each in team.members() if not each.removed]
        team.add_channel(chat.url("all")), team.post_notices()
        assert (team.send_mail(), team.send_to_channels()) == (0, 0)
        assert [each.notices() for each in people] == [[]] * len(people)
        assert not re.search("New questions|Largest moves|Results", team.digest())

        who, name = next(
            (each, held.market)
            for each in people
            for held in each.portfolio()
            if each.info(held.market).status == "open"
        )
        team.edit_member(who.trader, email="one@example.com")
        who.comment(name, "Still here."), store.market(name).void(), team.post_notices()
        assert "void" in [each.kind for each in who.notices()]
        assert (team.send_mail() > 0, team.send_to_channels()) == (True, 1)
        team.erase(who.trader), team.remove_channel(1)
        assert team.comments(name) == []
