"""`treestore serve` as a process, and `create_app` in a host."""

import asyncio
import signal
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from types import SimpleNamespace

import httpx
import psutil
import psycopg
import pytest
from fastapi import FastAPI
from sites import Client, Site, refusal, served, serving
from support import held, kill, wait_for_a_blocked_session, wait_until

import treestore
from treestore.server import auth, create_app, running
from treestore.team import Team


def test_the_demo_prints_a_link_and_a_second_run_goes_on_with_it(url, store):
    seen = []
    for _ in range(2):
        with serving(url, "--demo") as process, Client(process.address) as guest:
            link = [process.stdout.readline().strip() for _ in range(2)][1]
            assert link.startswith(f"{process.address}/#/join/")
            guest.post("/api/session", json={"link": link}).raise_for_status()
            seen.append((guest.read("me"), guest.read("markets"), guest.read("report")["markets"]))
    me, markets, resolved = seen[0]
    assert (seen[0], me["available"], resolved) == (seen[1], "1000.000000", 8)
    assert me["role"] == "admin"
    running = [each for each in markets["items"] if each["status"] == "open" and each["deals"]]
    assert {each["outcomes"]["kind"] for each in running} == {
        "numbers",
        "dates",
        "times",
        "choices",
        "joint",
    }


def test_an_empty_database_gets_a_first_admin_whose_link_is_printed_until_it_is_used(
    cli, store, monkeypatch
):
    monkeypatch.setattr("treestore.server.serve", lambda *_: None)
    first, second = (cli("serve --port 0").splitlines()[-1] for _ in range(2))
    [admin] = (team := Team(store)).members()
    assert (admin.role, store.account(admin.trader).balance) == ("admin", 1000)
    assert first != second
    assert team.sign_in(first)
    assert "/#/join/" not in cli("serve --port 0")
    team.edit_member(admin.trader, role="member")
    assert "--role admin" in cli("serve --port 0")
    assert len(team.members()) == 1


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_stopping_ends_the_streams_and_answers_the_orders(url, cli, sql, market, stop):
    with serving(url, "--public-url", "https://markets.example/") as process:
        assert cli("member add One --credit 5").startswith("https://markets.example/#/join/")
        bearer = {"Authorization": f"Bearer {cli('member token One').strip()}"}
        with (
            Client(process.address, headers=bearer) as one,
            one.events("m1") as events,
            ThreadPoolExecutor() as pool,
        ):
            with held(url, market):
                order = pool.submit(one.made, "m1/buy", low="1", high="2", shares="1")
                wait_for_a_blocked_session(sql)
                process.send_signal(stop)
                assert list(events) == []
            assert order.result()["seq"] == 1
        assert process.communicate()[1] == ""
        assert process.returncode in (0, -signal.SIGTERM)


def test_it_refuses_to_start_in_plain_words(cli, empty_url, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "already in use" in cli.refusal("serve --port", taken.getsockname()[1])
    assert "https://" in cli.refusal("serve --port 0 --public-url markets.example")
    assert "db upgrade" in type(cli)(empty_url).refusal("serve --port 0")
    monkeypatch.delitem(vars(treestore), "server")
    for module in "treestore.server", "treestore.server.running":
        monkeypatch.delitem(sys.modules, module)
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    assert '".[server]"' in cli.refusal("serve --port 0")


@pytest.mark.slow
def test_it_rides_out_its_database(own_server):
    server = own_server()
    with treestore.connect(url := server.start()) as store:
        store.migrate()
        store.create_market("m1", treestore.Numbers(0, 9), treestore.LMSR(budget=1), funded=True)
        with Site(url, store) as site:
            one = site.member("One")
            with one.events("m1", views=True) as events:
                kill(server)
                assert len(list(events)) <= 3
            for reply in one.get("/healthz"), one.get("/api/me"):
                assert refusal(reply) == (503, "Unavailable")
                assert str(server.home.folder) not in reply.text
            server.start()
            wait_until(lambda: one.get("/healthz").is_success)
            assert one.made("m1/buy", low="1", high="2", shares="1")["seq"] == 1


@pytest.mark.parametrize("is_async", [False, True])
def test_a_hosts_sign_in_replaces_the_members(url, store, market, one, monkeypatch, is_async):
    monkeypatch.setattr(auth.HostAuth, "recheck_s", 0.05)
    staff = {"badge-1": "u-1"}

    def trader_of(request):
        return staff.get(request.headers.get("x-badge"))

    async def awaited(request):
        return trader_of(request)

    host, own = FastAPI(), treestore.connect_async(url)
    host.mount("/markets", create_app(own, trader_of=awaited if is_async else trader_of))
    store.deposit("u-1", 5)
    with served(host, store=own) as address, Client(f"{address}/markets") as client:
        assert client.get("/api/me", headers=one.headers).status_code == 401
        assert client.post("/api/session", json={"link": one.link}).status_code == 404
        client.headers["X-Badge"] = "badge-1"
        made = client.made("m1/buy", "k", low="1", high="2", shares="1")
        assert (made["trader"], made["name"]) == ("u-1", "u-1")
        assert "u-1" not in next(market.trades()).key
        forged = client.post("/api/markets/m1/cash-out", headers={"Origin": "https://else.example"})
        assert refusal(forged) == (403, "Forbidden")
        assert client.read("openapi.json")["servers"] == [{"url": "/markets"}]
        with client.events("m1") as events:
            staff.clear()
            assert list(events) == []


def test_create_app_needs_an_async_store(store):
    with pytest.raises(treestore.InvalidInput, match="connect_async"):
        create_app(store)


UPGRADE = {"Connection": "Upgrade, HTTP2-Settings", "Upgrade": "h2c", "HTTP2-Settings": ""}
GUARDED = b'{"min_proceeds": "9999"}'


def test_a_client_that_offers_http2_is_heard_in_full(url, market, one):
    with (
        serving(url) as process,
        Client(process.address, headers={**one.headers, **UPGRADE}) as java,
    ):
        assert java.made("m1/buy", low="1", high="2", shares="20")["seq"] == 1
        for content in GUARDED, iter([GUARDED]):  # with a length, and in chunks
            headers = {"Idempotency-Key": "k", "Content-Type": "application/json"}
            reply = java.post("/api/markets/m1/cash-out", content=content, headers=headers)
            assert refusal(reply) == (409, "PriceMoved")
        process.terminate()
        assert process.communicate()[1] == ""


@pytest.mark.anyio
@pytest.mark.parametrize("in_chunks", [False, True])
async def test_a_mounted_app_never_acts_on_a_body_that_was_dropped(astore, market, one, in_chunks):
    market.buy(1, 2, 20, trader=one.trader)
    declared = {"Transfer-Encoding": "chunked"} if in_chunks else {"Content-Length": "24"}
    headers = {
        "Authorization": f"Bearer {one.token}",
        "Idempotency-Key": "k",
        **UPGRADE,
        **declared,
    }
    async with httpx.AsyncClient(transport=httpx.ASGITransport(create_app(astore))) as client:
        reply = await client.post("http://site/api/markets/m1/cash-out", headers=headers)
    assert (refusal(reply), market.info().trades) == ((400, "BadRequest"), 1)


def test_on_windows_it_takes_a_loop_that_psycopg_accepts(url, monkeypatch):
    monkeypatch.setattr(running, "sys", SimpleNamespace(platform="win32"))
    assert (
        running._Server(treestore.connect_async(url), "", None, False).config.get_loop_factory()
        is asyncio.SelectorEventLoop
    )


@pytest.fixture
def embedded(own_server, monkeypatch):
    """A stopped one, with a market and the `bearer` of a member."""
    server = own_server()
    monkeypatch.setenv("TREESTORE_HOME", str(server.home.folder))
    with treestore.connect() as store:
        outcomes, maker = treestore.Numbers(0, 9), treestore.LMSR(budget=1)
        server.market = store.create_market("m1", outcomes, maker, funded=True)
        Team(store).add("One", 5)
        server.bearer = {"Authorization": f"Bearer {Team(store).token('One')}"}
    server.stop()
    return server


@pytest.mark.parametrize("as_a_service", [False, True])
@pytest.mark.slow
def test_it_starts_its_embedded_server_again_and_a_service_stops_it(embedded, as_a_service):
    with (
        serving(None, as_a_service=as_a_service) as process,
        Client(process.address, headers=embedded.bearer) as client,
    ):
        client.made("m1/buy", low="1", high="2", shares="1")
        kill(embedded)
        wait_until(lambda: client.get("/healthz").is_success)
        assert client.made("m1/buy", low="1", high="2", shares="1")["seq"] == 2
        process.terminate(), process.wait()
    assert bool(embedded.process()) is not as_a_service


@pytest.mark.slow
def test_sigterm_to_it_and_its_embedded_server_at_once_still_answers_the_orders(embedded):
    with (
        serving(None) as process,
        Client(process.address, headers=embedded.bearer) as client,
        ThreadPoolExecutor() as pool,
    ):
        assert client.get("/healthz").is_success
        with (
            psycopg.connect(embedded.url(), autocommit=True) as sql,
            held(embedded.url(), embedded.market),
        ):
            order = pool.submit(client.made, "m1/buy", low="1", high="2", shares="1")
            wait_for_a_blocked_session(sql)
            for each in process, *process.children(recursive=True):
                with suppress(psutil.NoSuchProcess):
                    each.terminate()
        assert order.result()["seq"] == 1
        process.wait()
    assert embedded.process() is None
