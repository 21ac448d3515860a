"""The floor, and what a user would build instead. A `buy` is of one share, and returns its cost."""

from __future__ import annotations

from itertools import count
from math import exp, expm1, log1p

import numpy as np
import psycopg

LIQUIDITY = 7000.0
_SERIALIZABLE = psycopg.IsolationLevel.SERIALIZABLE


def _cost(price: float) -> float:
    return LIQUIDITY * log1p(price * expm1(1 / LIQUIDITY))


def _price(shares: np.ndarray, low: int, high: int, scratch: np.ndarray) -> float:
    np.subtract(shares, shares.max(), out=scratch)
    np.exp(np.multiply(scratch, 1 / LIQUIDITY, out=scratch), out=scratch)
    return float(scratch[low:high].sum() / scratch.sum())


class Stored:
    """A serializable, durable connection on bare psycopg, which prepares its statements."""

    def __init__(self, url: str, name: str, columns: str) -> None:
        self.db = psycopg.connect(url)
        self.db.isolation_level = _SERIALIZABLE
        self.cursor, self.name, self.seq = self.db.cursor(binary=True), name, count()
        self.db.execute(f"DROP TABLE IF EXISTS {name}, {name}_log")
        self.db.execute(f"CREATE TABLE {name} ({columns}) WITH (fillfactor = 70)")
        self.db.execute(f"CREATE TABLE {name}_log (seq bigint PRIMARY KEY, cost float8)")

    def log_and_commit(self, cost: float) -> float:
        self.cursor.execute(f"INSERT INTO {self.name}_log VALUES (%s, %s)", (next(self.seq), cost))
        self.db.commit()
        return cost


class Floor(Stored):
    """The least that a durable trade can do: read and update one row, and insert another."""

    def __init__(self, url: str) -> None:
        super().__init__(url, "floor", "id integer PRIMARY KEY, total float8")
        self.db.execute("INSERT INTO floor VALUES (1, 0)")
        self.db.commit()

    def buy(self) -> float:
        [(total,)] = self.cursor.execute("SELECT total FROM floor WHERE id = %s", (1,))
        self.cursor.execute("UPDATE floor SET total = %s WHERE id = %s", (total + 1, 1))
        return self.log_and_commit(1.0)


class Dense:
    """The LMSR on an array of shares in memory, with no allocation. It stores nothing."""

    def __init__(self, ticks: int) -> None:
        self.shares, self.scratch = np.zeros(ticks), np.empty(ticks)

    def buy(self, low: int, high: int) -> float:
        price = _price(self.shares, low, high, self.scratch)
        self.shares[low:high] += 1
        return _cost(price)


class DenseWeights:
    """`Dense`, keeping exp(shares / b) and its total. It drifts, and overflows at 710 b shares."""

    def __init__(self, ticks: int) -> None:
        self.weights, self.total = np.ones(ticks), float(ticks)

    def buy(self, low: int, high: int) -> float:
        inside = float(self.weights[low:high].sum())
        price = inside / self.total
        self.weights[low:high] *= exp(1 / LIQUIDITY)
        self.total += inside * expm1(1 / LIQUIDITY)
        return _cost(price)


class StoredArray(Stored):
    """`Dense`, with the array as one uncompressed value, sent in binary."""

    def __init__(self, url: str, ticks: int) -> None:
        super().__init__(url, f"array_{ticks}", "shares bytea STORAGE EXTERNAL")
        self.db.execute(f"INSERT INTO {self.name} VALUES (%b)", (np.zeros(ticks).tobytes(),))
        self.db.commit()
        self.scratch = np.empty(ticks)

    def buy(self, low: int, high: int) -> float:
        [(raw,)] = self.cursor.execute(f"SELECT shares FROM {self.name} FOR UPDATE")
        shares = np.frombuffer(raw).copy()
        price = _price(shares, low, high, self.scratch)
        shares[low:high] += 1
        self.cursor.execute(f"UPDATE {self.name} SET shares = %b", (shares.tobytes(),))
        return self.log_and_commit(_cost(price))


class BucketRows(Stored):
    """One row a tick, and a range UPDATE. It keeps weights, so it reads only the interval."""

    def __init__(self, url: str, ticks: int) -> None:
        super().__init__(url, f"buckets_{ticks}", "tick integer PRIMARY KEY, weight float8")
        fill = f"INSERT INTO {self.name} SELECT t, 1 FROM generate_series(0, %s) t"
        self.db.execute(fill, (ticks - 1,))
        self.db.execute(f"INSERT INTO {self.name} VALUES (-1, %s)", (ticks,))  # the total
        self.db.execute(f"ANALYZE {self.name}")
        self.db.commit()

    def buy(self, low: int, high: int) -> float:
        [(price,)] = self.cursor.execute(
            f"""WITH bought AS (
                    UPDATE {self.name} SET weight = weight * %(rise)s
                    WHERE tick >= %(low)s AND tick < %(high)s RETURNING weight
                ), inside AS (SELECT sum(weight) / %(rise)s AS was FROM bought)
                UPDATE {self.name} SET weight = weight + was * (%(rise)s - 1)
                FROM inside WHERE tick = -1 RETURNING was / old.weight""",
            {"rise": exp(1 / LIQUIDITY), "low": low, "high": high},
        )
        return self.log_and_commit(_cost(price))
