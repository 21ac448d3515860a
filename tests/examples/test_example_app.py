"""The example's wallets agree with the log, under several workers."""

import os
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from random import Random

import httpx
import psycopg
from support import ROOT, scratch_folder, wait_until

import treestore


def test_wallets_agree_with_the_log(empty_url):
    rng = Random(1)
    orders = [
        {"trader": f"t{n % 4}", "low": rng.randrange(5000), "spend": "7.25", "key": f"k{n}"}
        for n in range(80)
    ]
    with scratch_folder() as folder:
        socket = str(folder / "app")
        command = [sys.executable, "-m", "uvicorn", "--app-dir", ROOT / "examples", "--uds", socket]
        app = subprocess.Popen(
            [*command, "--workers", "3", "--no-access-log", "wallet_app:app"],
            env={**os.environ, "TREESTORE_URL": empty_url},
        )
        client = httpx.Client(
            transport=httpx.HTTPTransport(uds=socket),
            base_url="http://app",
            headers={"connection": "close"},  # so that requests spread over the workers
            timeout=60,
            trust_env=False,
        )

        def ready():
            with suppress(httpx.TransportError):
                return client.get("/price").json() == {"price": 1}

        try:
            wait_until(ready)
            with ThreadPoolExecutor(8) as pool:
                twice = [order for order in orders for _ in range(2)]
                replies = list(pool.map(lambda order: client.post("/buy", json=order), twice))
            assert client.post("/buy", json={**orders[0], "low": "0.001"}).status_code == 422
            assert client.post("/buy", json={**orders[0], "low": "1"}).status_code == 409
        finally:
            client.close()
            app.terminate()
            app.wait()

    # A credit of 100 pays for 13 orders of 7.25, and each was sent twice.
    assert Counter(reply.status_code for reply in replies) == {200: 104, 402: 56}
    with treestore.connect(empty_url) as store, psycopg.connect(empty_url) as sql:
        [market] = store.markets()
        log = list(market.trades())
        assert {(r.json()["seq"], r.json()["cost"]) for r in replies if r.is_success} == {
            (trade.seq, str(trade.cost)) for trade in log
        }
        assert dict(sql.execute("SELECT * FROM wallet").fetchall()) == {
            f"t{n}": 100 - sum(t.cost for t in log if t.trader == f"t{n}") for n in range(4)
        }
