"""The example's wallets agree with the log, under several processes."""

import re
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import httpx
import psycopg
import pytest
from support import ROOT, at_once, one, wait_until

import treestore


@pytest.mark.slow
def test_wallets_agree_with_the_log(start_app, empty_url):
    addresses = at_once(start_app, start_app)

    def post(ticket, server=0):
        return httpx.post(f"{addresses[server]}trade", json=ticket, timeout=60, trust_env=False)

    whole = {"low": 4000, "high": 5200, "shares": "7.25", "max_cost": 8}
    tickets = [{**whole, "trader": f"t{n % 4}", "key": f"k{n}"} for n in range(80)]
    with ThreadPoolExecutor(8) as pool:
        replies = list(pool.map(post, [each for each in tickets for _ in range(2)], [0, 1] * 80))
    part = {**tickets[0], "low": 5100, "shares": 1, "key": "part"}
    for ticket, why in (
        ({**part, "low": "4500.5"}, "off the grid"),
        ({**part, "key": "k0"}, "different request"),
        ({**part, "max_cost": 0}, "above the limit"),
    ):
        assert why in post(ticket).json()["detail"]
    last = post(part)

    # A share of the whole range costs 1. So 100 pays for 13 tickets, and each was sent twice.
    assert Counter(reply.status_code for reply in replies) == {200: 104, 402: 56}
    with treestore.connect(empty_url) as store, psycopg.connect(empty_url) as sql:
        [market] = store.markets()
        log = list(market.trades())
        made = [reply.json() for reply in [*replies, last] if reply.is_success]
        assert {(t["seq"], t["cost"]) for t in made} == {(t.seq, str(t.cost)) for t in log}
        assert dict(sql.execute("TABLE example_wallet").fetchall()) == {
            f"t{n}": 100 - sum(t.cost for t in log if t.trader == f"t{n}") for n in range(4)
        }


def test_it_uses_only_the_public_interface():
    source = (ROOT / "examples/wallet_app.py").read_text()
    assert set(re.findall(r"treestore\.(\w+)", source)) <= set(treestore.__all__)
    assert re.findall(r"\._\w+", source) == []


def test_wallets_follow_a_settlement_and_its_correction_across_a_restart(start_app, empty_url):
    address, _ = at_once(start_app, start_app)
    ticket = {"low": 4500, "high": 4600, "shares": 10, "max_cost": 9, "trader": "t"}
    reply = httpx.post(f"{address}trade", json={**ticket, "key": "k"}, trust_env=False, timeout=60)
    left = 100 - Decimal(reply.json()["cost"])
    with treestore.connect(empty_url) as store, psycopg.connect(empty_url, autocommit=True) as sql:

        def wallet_after(event):
            wait_until(lambda: one(sql, "SELECT max(event) FROM example_paid") == event)
            return one(sql, "SELECT balance FROM example_wallet")

        [market] = store.markets()
        market.resolve(4550)
        assert wallet_after(1) == left + 10
        assert httpx.get(f"{address}wallet?trader=t", trust_env=False, timeout=60).json() == {
            "balance": str(left + 10)
        }
        market.unresolve()
        assert wallet_after(2) == left
        for app in start_app.processes:
            app.kill()
        market.resolve(4550)
        market.unresolve()
        market.resolve(treestore.Prior.bins([(4550, 4750, 1)]))
        start_app()
        assert wallet_after(5) == left + Decimal("2.5")
