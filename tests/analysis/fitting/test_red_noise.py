import numpy as np
import pytest

from meandro.analysis.fitting import red_noise
from meandro.analysis.fitting.least_squares import fit_models
from meandro.analysis.turbulence.correlation import sample_acf
from tests.simulated.red_noise import fitted, red_acf, red_series


def mean_chance(rng, time_scale, size, count):
    acfs = (sample_acf(red_series(rng, time_scale, size), size // 2) for _ in range(count))
    scales = [fit_models(acf, 1.0, ["exponential"])["exponential"].model.T_L for acf in acfs]
    return np.mean([red_noise.lobe_by_chance(scale, size) for scale in scales])


@pytest.mark.parametrize(("time_scale", "known"), [(30, 0.17), (100, 0.55), (300, 0.71), (600, 0.76)])
@pytest.mark.parametrize("size", [3600, 900])
def test_the_chance_of_a_lobe_agrees_with_an_independent_simulation(rng, time_scale, known, size):
    # That study had 200 to 400 hours a row, so a standard error of up to 3.5 points. These add up to 1.5.
    assert mean_chance(rng, time_scale * size / 3600, size, 60) == pytest.approx(known, abs=0.1)


@pytest.mark.parametrize(
    ("time_scale", "size"), [(0.2, 3600), (25, 3600), (700, 3600), (40, 600), (2, 20000)]
)
@pytest.mark.parametrize("detrend", [False, True])
def test_the_band_holds_95_percent_of_red_noise(rng, time_scale, size, detrend):
    acfs = np.array([red_acf(rng, time_scale, detrend, size) for _ in range(400)])
    low, high = red_noise.band(time_scale, size, np.arange(size // 2 + 1.0), detrend)
    assert (low[0], high[0]) == (1, 1)
    for beyond in (acfs < low, acfs > high):
        shares = beyond[:, 1:].mean(axis=1)  # independent from hour to hour, though not from lag to lag
        # The table is interpolated, which is good to a point.
        assert shares.mean() == pytest.approx(0.025, abs=0.01 + 3 * shares.std() / np.sqrt(shares.size))


def test_the_chance_of_a_lobe_follows_detrending(rng):
    scales, lobes = np.array([fitted(red_acf(rng, 50, True, 600)) for _ in range(200)]).T
    chance = np.mean([red_noise.lobe_by_chance(scale, 600, detrend=True) for scale in scales])
    assert chance == pytest.approx(lobes.mean(), abs=0.1)  # 3.5 standard errors
