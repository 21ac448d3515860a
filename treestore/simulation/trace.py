"""Play one seeded trace of arrivals against one market maker, and measure its prices."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from treestore.simulation.beliefs import Floats, coarsened, draw_beliefs, log_clearing_prices
from treestore.simulation.makers import LEVELS, PRECISION, open_market
from treestore.simulation.trader import Trader
from treestore.trees.queries.solve import log_prices
from treestore.trees.tree import Tree

INTERVALS_PER_TURN = 50


def play(maker: str, budget: float, seed: int, trace: int, counts: Sequence[int]) -> Floats:
    """The errors after each of the rising `counts` of trades: a row a count, a column a level.

    The draws depend on `seed` and `trace` alone, so every maker and budget meets the same traders
    with the same ideas. A turn counts as a trade even if its trader finds nothing to gain.
    """
    random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(trace,)))
    beliefs = draw_beliefs(random)
    clearing = log_clearing_prices(beliefs)
    tree = open_market(maker, budget)
    traders = [Trader(coarsened(b.log_probabilities(), PRECISION[maker])) for b in beliefs]

    errors, played = [], 0
    for count in counts:
        for _ in range(count - played):
            who = int(random.integers(len(traders)))
            ends = random.beta(*beliefs[who], size=(INTERVALS_PER_TURN, 2))
            ticks = np.rint(np.sort(ends) * tree.mass.ticks).astype(int).tolist()
            choice = traders[who].choose(tree, [(low, high) for low, high in ticks])
            if choice is not None:
                traders[who].buy(tree, choice.low, choice.high, choice.shares_micro)
        played = count
        errors.append([price_error(tree, clearing, level) for level in LEVELS])
    return np.array(errors)


def price_error(tree: Tree, log_clearing: Floats, level: int) -> float:
    """KL(clearing price ‖ market price) on 2^`level` equal intervals, in nats."""
    ticks = tree.mass.ticks
    # Logs, because a thin market's prices can underflow where the clearing price does not.
    market = np.array([log_prices(tree, tick, tick + 1)[0] for tick in range(ticks)])
    # A market coarser than the level spreads each tick's price evenly.
    pieces = max(1, 2**level // ticks)
    market = coarsened(np.repeat(market - np.log(pieces), pieces), level)
    clearing = coarsened(log_clearing, level)
    return float(np.sum(np.exp(clearing) * (clearing - market)))
