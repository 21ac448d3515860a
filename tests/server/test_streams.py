"""Server-sent events."""

from collections import Counter
from contextlib import ExitStack
from itertools import islice

import pytest
from sites import refusal
from support import wait_until

from treestore import Order
from treestore.server import market_views
from treestore.server.live import log
from treestore.team import Team


def ids(events, count):
    return [each[0] for each in islice(events, count)]


def until(events, view, condition=lambda data: True):
    return next(data for _, event, data in events if event == view and condition(data))


def open_streams(member):
    [line] = [
        each
        for each in member.get("/metrics").text.splitlines()
        if each.startswith("treestore_streams")
    ]
    return float(line.split()[1])


def test_trades_and_events_come_in_order_from_now_and_without_keys(market, one, two):
    two.made("m1/buy", low="1", high="2", shares="1")
    with one.events("m1") as events:
        two.made("m1/buy", "private", low="1", high="2", shares="2")
        market.edit(details="a\n\nevent: forged\ndata: {}")
        two.made("m1/sell", low="1", high="2")
        market.resolve(1)
        found = list(islice(events, 4))
    assert [each[:2] for each in found] == [
        ("2-0", "trade"),
        ("2-1", "event"),
        ("3-1", "trade"),
        ("3-2", "event"),
    ]
    assert found[0][2].items() >= {"name": "Two", "shares": "2.000000", "key": None}.items()
    assert found[1][2]["details"] == {
        "details": "a\n\nevent: forged\ndata: {}",
        "before": {"details": ""},
    }
    assert found[3][2]["details"] == {"outcome": "1", "as_of": None, "paid_out": "0.000000"}


@pytest.mark.parametrize("kept", [3, 5000])
def test_a_stream_resumes_anywhere_with_no_gap_and_no_repeat(
    other_site, market, one, monkeypatch, kept
):
    monkeypatch.setattr(log, "_MOST_KEPT", kept)
    monkeypatch.setattr(log, "_MOST_AT_ONCE", 4)
    expected = []
    with one.events("m1") as live, ExitStack() as streams:
        for turn in range(3):
            market.trade_many([Order(1, 2, 1, trader=one.trader)] * 5)
            market.edit(title=str(turn))
            expected += [f"{5 * turn + n}-{turn}" for n in range(1, 6)] + [
                f"{5 * turn + 5}-{turn + 1}"
            ]
        assert ids(live, 18) == expected

        starts = [
            (each, at) for each in (one, other_site.client(one.token)) for at in (0, 5, 15, 17)
        ]
        resumed = [
            streams.enter_context(each.events("m1", {"Last-Event-ID": expected[at]}))
            for each, at in starts
        ]
        whole, odd = [streams.enter_context(one.events("m1", after_trade=n)) for n in (0, 14)]
        market.close()
        expected.append("15-4")
        for events, (_, at) in zip(resumed, starts, strict=True):
            assert ids(events, 18 - at) == expected[at + 1 :]
        assert ids(whole, 19) == expected
        assert ids(odd, 5) == ["14-1", "14-2", "15-2", "15-3", "15-4"]


@pytest.mark.parametrize("last", ["1-0", "0-1", "x", "-1-0"])
def test_a_place_that_is_not_in_the_log_is_refused(market, one, last):
    assert refusal(one.get("/api/markets/m1/stream", headers={"Last-Event-ID": last})) == (
        422,
        "InvalidInput",
    )


def test_views_are_what_the_routes_give_and_follow_the_clock_and_a_rename(sql, market, one):
    one.made("m1/buy", low="1", high="2", shares="1")
    with one.events("m1", views=True) as events:
        first = {event: data for _, event, data in islice(events, 3)}
        assert first == {
            view: one.read(f"markets/m1/{view}".removesuffix("/market"))
            for view in ("market", "history", "standings")
        }
        market.edit(name="renamed")
        assert until(events, "market")["name"] == "renamed"
        sql.execute("UPDATE treestore.market_state SET closes_at = now()")
        assert until(events, "market")["status"] == "closed"


def test_many_viewers_share_one_reading(market, one, two, monkeypatch):
    readings, in_full = Counter(), market_views.in_full

    async def counted(*arguments):
        readings[(found := await in_full(*arguments)).trades] += 1
        return found

    monkeypatch.setattr(market_views, "in_full", counted)
    monkeypatch.setattr("treestore.server.caching._LONGEST_KEPT_S", 10**6)
    with ExitStack() as streams:
        viewers = [streams.enter_context(each.events("m1", views=True)) for each in (one, two) * 10]
        assert [until(each, "market")["trades"] for each in viewers] == [0] * 20
        one.made("m1/buy", low="1", high="2", shares="1")
        assert [until(each, "market")["trades"] for each in viewers] == [1] * 20
        assert (two.read("markets/m1")["trades"], open_streams(one)) == (1, 20)
    assert readings == {0: 1, 1: 1}
    wait_until(lambda: open_streams(one) == 0)


def test_removing_a_member_ends_their_streams_on_every_server(
    site, other_site, store, market, one, two
):
    clients = one, site.signed_in(one), other_site.client(one.token)
    with ExitStack() as streams, two.events("m1") as others:
        theirs = [streams.enter_context(each.events("m1")) for each in clients]
        page = streams.enter_context(one.events("m1", views=True))
        Team(store).remove("One")
        assert [list(each) for each in theirs] == [[], [], []]
        assert len(list(page)) <= 3
        market.close()
        assert ids(others, 1) == ["0-1"]


def test_deleting_a_market_ends_its_streams_and_leaves_no_work(site, store, market, one):
    with one.events("m1") as events, one.events("m1", views=True) as views:
        until(views, "market")
        store.delete_market("m1")
        assert list(events) == []
        assert "market" not in [event for _, event, _ in views]
    wait_until(lambda: not site.services.feeds._running)
