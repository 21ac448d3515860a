"""What the traders believe, and the price at which they would settle among themselves.

Distributions are held as log-probabilities, since a confident trader's tails underflow.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]

OUTCOME_LEVEL = 10  # the paper's K: there are 2^K outcomes in [0, 1)
TRADERS = 10
SIGNAL = 0.4  # the paper's p
OBSERVATIONS_PER_RANK = 16


class Belief(NamedTuple):
    """Beta(`hits`, `misses`) on [0, 1), from that many observations of the signal."""

    hits: int
    misses: int

    def log_probabilities(self) -> Floats:
        """The belief in each outcome, in proportion to the density at its middle."""
        middles = (np.arange(2**OUTCOME_LEVEL) + 0.5) / 2**OUTCOME_LEVEL
        return _normalised(
            (self.hits - 1) * np.log(middles) + (self.misses - 1) * np.log1p(-middles)
        )


def draw_beliefs(random: np.random.Generator) -> list[Belief]:
    """One belief for each trader, from the least informed to the best."""
    beliefs = []
    for rank in range(1, TRADERS + 1):
        observations = OBSERVATIONS_PER_RANK * rank
        # A Beta distribution has no density when either parameter is zero.
        hits = min(max(int(random.binomial(observations, SIGNAL)), 1), observations - 1)
        beliefs.append(Belief(hits, observations - hits))
    return beliefs


def log_clearing_prices(beliefs: Sequence[Belief]) -> Floats:
    """The equilibrium of equally risk-averse traders: their normalised geometric mean."""
    return _normalised(np.mean([belief.log_probabilities() for belief in beliefs], axis=0))


def coarsened(log_probabilities: Floats, level: int) -> Floats:
    """The same distribution on 2^`level` equal intervals."""
    sums: Floats = np.logaddexp.reduce(log_probabilities.reshape(2**level, -1), axis=1)
    return sums


def _normalised(log_weights: Floats) -> Floats:
    log_total: float = np.logaddexp.reduce(log_weights)
    return log_weights - log_total
