"""Print every digit of what some seeded markets answer, for two builds to be compared by.

With a URL and a prefix for their names, it trades on stored markets instead.
"""

import sys
from random import Random

import treestore
from treestore import LCMM, LMSR, Numbers, Order, Prior, Sandbox

# A mass from 2^53 to 2^62 is a machine word that a float cannot hold, and a larger one is neither.
SIZES = 61, 2**20, 2**58 + 12345, 2**256


def questions():
    for ticks in SIZES:
        for maker in LMSR(budget=1000), LCMM(budget=1000):
            for prior in None, Prior.normal(ticks // 3, ticks // 5):
                yield ticks, Numbers(0, ticks, 1), maker, prior


def orders(rng, ticks, count):
    for _ in range(count):
        low = rng.randrange(ticks)
        high = rng.randint(low + 1, min(low + 1 + (ticks >> rng.choice([0, 0, 4, 30])), ticks))
        yield low, high, rng.choice([1, -1]) * round(10 ** rng.uniform(-5, 3.5), 6)


def in_memory():
    for ticks, outcomes, maker, prior in questions():
        sandbox, rng = Sandbox(outcomes, maker, prior=prior, fee="0.01"), Random(ticks)
        print(sandbox.bet(Prior.normal(ticks // 2, ticks // 9), 50, bins=8))
        for low, high, shares in orders(rng, ticks, 25):
            print(sandbox.trade(low, high, shares), sandbox.quantile(rng.random()))
        print(sandbox.distribution(7), sandbox.quote(low, high, spend=3))


def stored(url, prefix):
    with treestore.connect(url) as store:
        for number, (ticks, outcomes, maker, prior) in enumerate(questions()):
            market = store.create_market(f"{prefix}{number}", outcomes, maker, prior=prior)
            for leg in orders(Random(ticks), ticks, 4):
                market.trade_many([Order(*leg, trader="t")])
            print([standing.value for standing in market.standings()])


if __name__ == "__main__":
    stored(*sys.argv[1:]) if sys.argv[1:] else in_memory()
