"""The tests' random numbers, which all follow `pytest --seed`, and margins for what chance does with them."""

import numpy as np
from scipy.stats import binom

SEED = 0  # conftest.py sets it, before any test is imported
RISK = 1e-3  # at most, that a count lies beyond its margin although the product is right


def generator(*key):
    """A stream of its own for each key of whole numbers."""
    return np.random.default_rng([*key, SEED])


def particle_seed(number=1):
    """A `seed` for the particle model's settings."""
    return 1000 * SEED + number


def at_most(count, rate):
    """The most hits to be expected of so many independent draws at this rate."""
    return int(binom.isf(RISK, count, rate))


def at_least(count, rate):
    return count - at_most(count, 1 - rate)


def usually(outcomes, rate=0.95):
    """Whether enough of these independent outcomes are true, if each is at this rate."""
    return sum(outcomes) >= at_least(len(outcomes), rate)


def seldom(outcomes, rate=0.05):
    return sum(outcomes) <= at_most(len(outcomes), rate)
