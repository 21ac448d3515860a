"""`treestore serve` as a process, and `create_app` in a host."""

import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psutil
import pytest
from fastapi import FastAPI
from sites import Client, Site, refusal, served
from support import held, kill, wait_for_a_blocked_session, wait_until

import treestore
from treestore.server import create_app, doors


@contextmanager
def serving(url, *options):
    command = [sys.executable, "-m", "treestore", "--db", url, "serve", "--port", "0", *options]
    with psutil.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            process.address = process.stdout.readline().split()[2].rstrip(".,")
            yield process
        finally:
            if process.poll() is None:
                process.kill()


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
    running = [each for each in markets["items"] if each["status"] == "open" and each["deals"]]
    assert {each["outcomes"]["kind"] for each in running} == {
        "numbers",
        "dates",
        "times",
        "choices",
    }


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
    monkeypatch.delattr("treestore.server.running")
    monkeypatch.delitem(sys.modules, "treestore.server.running")
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    assert '".[server]"' in cli.refusal("serve --port 0")


def test_it_rides_out_its_database(own_server):
    server = own_server()
    with treestore.connect(url := server.start()) as store:
        store.migrate()
        store.create_market("m1", treestore.Numbers(0, 9), treestore.LMSR(budget=1), funded=True)
        with Site(url, store._db) as site:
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
    monkeypatch.setattr(doors.HostsDoor, "recheck_s", 0.05)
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
        assert "u-1" not in next(market.trades()).key  # which erasing a trader would not reach
        forged = client.post("/api/markets/m1/cash-out", headers={"Origin": "https://else.example"})
        assert refusal(forged) == (403, "Forbidden")
        assert client.read("openapi.json")["servers"] == [{"url": "/markets"}]
        with client.events("m1") as events:
            staff.clear()
            assert list(events) == []


def test_create_app_needs_an_async_store(store):
    with pytest.raises(treestore.InvalidInput, match="connect_async"):
        create_app(store)
