"""A small version of benchmarks/significance.py. Each limit allows for the sampling error of so few hours."""

import numpy as np
import pytest

from tests import chance
from tests.analysis.evidence.hourly.study import shares, simulate
from tests.simulated.hours import RED_NOISE, Process, exponential, faf, steep, trend


def at_most(rate, hours):
    """As a percentage. The rates are those of docs/validation.md."""
    return 100 * chance.at_most(hours, rate) / hours + 1e-9


def at_least(rate, hours):
    return 100 - at_most(1 - rate, hours)


@pytest.mark.parametrize("gap", [False, True])
def test_red_noise_raises_false_alarms_at_the_stated_rate_and_its_time_scale_is_held(gap):
    rows = [shares(simulate(noise, 50, [1, i], gap), noise.truth) for i, noise in enumerate(RED_NOISE)]
    assert at_least(0.05, 200) <= np.mean([row.significant for row in rows]) <= at_most(0.055, 200)
    assert np.mean([row.covered[1] for row in rows]) >= at_least(0.95, 200)


@pytest.mark.parametrize(("gap", "power"), [(False, 0.9), (True, 0.85)])
def test_meandering_is_found_and_its_intervals_hold_the_truth(gap, power):
    process = faf(3.8, 1200)
    found = shares(simulate(process, 150, 2, gap), process.truth)
    assert found.significant >= at_least(power, 150)
    assert found.peaked >= at_least(0.5, 150)
    assert at_least(0.95, 150) <= min(found.covered) < 100


def test_a_steep_spectrum_passes_the_first_test_but_has_no_peak():
    found = shares(simulate(steep(300), 50, 3), None)
    assert found.significant >= at_least(0.99, 50)
    assert found.peaked <= at_most(0.018, 50)


@pytest.mark.parametrize(
    "process",
    [
        Process("white noise", np.ones_like),
        exponential(5),
        exponential(600, ", and a strong trend", extra=lambda rng, size: 5 * trend(rng, size)),
    ],
    ids=lambda process: process.name,
)
def test_neither_a_flat_spectrum_nor_a_drift_passes_for_a_swing(process):
    found = shares(simulate(process, 50, 4), None)
    assert max(found.significant, found.peaked) <= at_most(0.05, 50)
