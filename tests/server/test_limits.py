"""One member cannot stall the rest."""

import asyncio
import socket
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, asynccontextmanager
from types import SimpleNamespace

import pytest
from sites import refusal
from support import ROOT, held, wait_until

from treestore.server import caching, limits
from treestore.server.problems import Refusal

BET = {"belief": {"kind": "normal", "mean": 30, "sd": 5}, "bankroll": "1"}
ORDER = {"low": "1", "high": "2", "shares": "1"}


@pytest.fixture
def clock(monkeypatch):
    """The limits' own, which stands still unless it is set."""
    clock = SimpleNamespace(now=0, monotonic=lambda: clock.now)
    monkeypatch.setattr(limits, "time", clock)
    return clock


def first_line(site, member, head, body=b""):
    with socket.create_connection(("127.0.0.1", int(site.address.rpartition(":")[2])), 60) as raw:
        start = f"POST /api/markets/m1/quote HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {member}"
        raw.sendall(f"{start}\r\n{head}\r\n\r\n".encode() + body)
        return raw.makefile().readline().split()[1]


def test_a_large_or_slow_body_is_refused_before_it_has_come(site, market, one, monkeypatch):
    most = limits.MOST_BODY_BYTES
    assert first_line(site, one.token, f"Content-Length: {most + 1}") == "413"
    assert first_line(site, "nobody", "Content-Length: 10") == "401"
    chunks = b"1000\r\n%s\r\n" % (b" " * 4096) * (most // 4096) + b"1\r\n \r\n"
    assert first_line(site, one.token, "Transfer-Encoding: chunked", chunks) == "413"
    assert refusal(site.client().post("/api/session", content=b" " * (most + 1))) == (
        413,
        "TooLarge",
    )
    padded = b'{"low": 1, "high": 2, "shares": 1}'.ljust(most)
    assert one.post(
        "/api/markets/m1/quote", content=padded, headers={"Content-Type": "application/json"}
    ).is_success
    assert refusal(one.order("m1/bet", **BET, bins=limits.MOST_BINS + 1)) == (422, "InvalidInput")

    monkeypatch.setattr(limits, "BODY_WAIT_S", 0.01)
    assert first_line(site, one.token, "Content-Length: 10") == "408"


def test_the_rate_is_for_each_member_whatever_they_sign_in_with(
    site, market, one, two, clock, monkeypatch
):
    monkeypatch.setattr(limits, "REQUESTS_IN_A_BURST", 4)
    session = site.signed_in(one)
    replies = [each.order("m1/buy", **ORDER) for each in (one, session) * 3]
    assert [reply.status_code for reply in replies] == [200] * 4 + [429] * 2
    assert (refusal(replies[-1])[1], replies[-1].headers["retry-after"]) == ("TooManyRequests", "1")
    assert two.made("m1/buy", **ORDER)["seq"] == 5
    clock.now = 1.5 / limits.REQUESTS_A_SECOND
    assert [one.get("/api/me").status_code for _ in range(2)] == [200, 429]


def test_streams_are_limited_and_their_places_come_back(market, one, two):
    def status(member):
        with member.stream("GET", "/api/markets/m1/stream") as reply:
            return reply.status_code

    with ExitStack() as streams:
        for _ in range(limits.MOST_STREAMS):
            streams.enter_context(one.events("m1"))
        assert (status(one), status(two)) == (429, 200)
    wait_until(lambda: status(one) == 200)


def test_a_member_who_piles_up_on_a_stuck_market_holds_up_nobody(url, make, market, one, two):
    make()
    extra, count = 5, limits.MOST_REQUESTS
    with ThreadPoolExecutor(count + extra) as pool:
        with held(url, market):
            orders = [pool.submit(one.order, "m1/buy", **ORDER) for _ in range(count + extra)]
            answered = as_completed(orders)
            assert [next(answered).result().status_code for _ in range(extra)] == [429] * extra
            assert two.made("m2/bet", **BET)["trades"]
            assert two.read("markets/m1")["trades"] == 0
        assert [each.result().status_code for each in answered] == [200] * count


def test_costly_calls_are_charged_by_their_time(market, one, two, clock, monkeypatch):
    monkeypatch.setattr(limits, "WORK_S_IN_A_BURST", 15)
    monkeypatch.setattr(caching, "_LONGEST_KEPT_S", 10**6)
    quote_bet = type(market).quote_bet

    def slow(*arguments):
        clock.now += 20
        return quote_bet(*arguments)

    monkeypatch.setattr(type(market), "quote_bet", slow)
    one.made("m1/quote-bet", **BET)
    for reply in one.order("m1/bet", **BET), one.get("/api/markets/m1/standings"):
        assert (refusal(reply), reply.headers["retry-after"]) == ((429, "TooManyRequests"), "20")
    assert one.made("m1/buy", **ORDER)["seq"] == 1
    assert two.read("markets/m1/standings") == one.read("markets/m1/standings")  # which is made
    clock.now += 20
    assert one.made("m1/bet", **BET)["trades"]


@pytest.mark.anyio
async def test_a_members_costly_calls_take_turns_and_those_in_line_are_refused(clock, monkeypatch):
    monkeypatch.setattr(limits, "WORK_S_IN_A_BURST", 15)
    allowance = limits.Allowance()

    async def call():
        async with allowance.costly():
            began = clock.now
            await asyncio.sleep(0)
            clock.now += 10
            return began

    *began, last = await asyncio.gather(call(), call(), call(), return_exceptions=True)
    assert (began, type(last)) == ([0, 10], Refusal)


@pytest.mark.anyio
async def test_shared_work_begins_after_each_caller_asks_and_outlasts_one_who_leaves():
    rounds, runs, gate = caching.SingleFlight(), [], asyncio.Event()

    async def work():
        runs.append(number := len(runs))
        await gate.wait()
        return number

    early = [asyncio.create_task(rounds.join("key", work)) for _ in range(2)]
    while not runs:
        await asyncio.sleep(0)
    late = [asyncio.create_task(rounds.join("key", work)) for _ in range(3)]
    await asyncio.sleep(0)
    early[0].cancel(), late[0].cancel(), gate.set()
    assert await asyncio.gather(early[1], *late[1:]) == [0, 1, 1]


@pytest.mark.anyio
async def test_a_long_read_rests_before_it_is_made_again(clock, monkeypatch):
    async def sleep(seconds):
        clock.now += max(seconds, 0)

    async def make():
        clock.now += 2
        return clock.now

    monkeypatch.setattr(caching, "time", clock)
    monkeypatch.setattr(caching, "asyncio", SimpleNamespace(**{**vars(asyncio), "sleep": sleep}))
    kept = caching.VersionedCache(rest=9)
    assert [await kept.get("key", version, make, None) for version in (1, 1, 2, 2)] == [
        2,
        2,
        22,
        22,
    ]


@pytest.mark.anyio
async def test_one_who_joins_late_with_an_old_version_gives_nobody_an_old_result():
    cache, state = caching.VersionedCache(), ["old"]

    async def make():
        return state[0]

    class Delayed(limits.Allowance):
        """It read its version before the change, and found nothing kept then."""

        @asynccontextmanager
        async def waiting_for(self, kind):
            await go.wait()
            yield

    go = asyncio.Event()
    late = asyncio.create_task(cache.get("key", 1, make, Delayed()))
    await asyncio.sleep(0)
    assert await cache.get("key", 1, make, None) == "old"
    state[0] = "new"
    go.set()
    assert await cache.get("key", 2, make, None) == "new"
    assert await late in ("old", "new")


def test_the_manual_states_the_limits(monkeypatch):
    monkeypatch.undo()
    stated = (ROOT / "docs/api.md").read_text().partition("## Limits")[2]
    for words in (
        f"{limits.MOST_BODY_BYTES // 1024} KiB, which must come within {limits.BODY_WAIT_S} s",
        f"{limits.REQUESTS_A_SECOND} a second, in bursts of up to {limits.REQUESTS_IN_A_BURST}",
        f"{limits.MOST_REQUESTS} at once, of which {limits.MOST_STREAMS} may be streams",
        f"{limits.WORK_S_A_SECOND} s each second, and up to {limits.WORK_S_IN_A_BURST} s",
        f"{limits.MOST_BINS} in a bet, and {limits.MOST_ITEMS:,}",
    ):
        assert words in stated
