import numpy as np
import pytest

from meandro.analysis.settings import FitSettings
from meandro.analysis.turbulence import spectra
from meandro.analysis.windows import Clock
from meandro.results.flags import to_names
from meandro.results.variables.analysis import INERTIAL_FLAGS
from tests.simulated.records import (
    FAULTS,
    analysed,
    epsilon_ratio,
    fits_of,
    gaussian_series,
    record_of,
    turbulence,
)

CLOCK = Clock(10.0, 3600.0)


@pytest.mark.parametrize("gap", [0, 6000])
def test_white_noise_spreads_its_variance_evenly_up_to_nyquist(rng, gap):
    noise = rng.normal(0, 2, (1, 36000))
    noise[:, 9000 : 9000 + gap] = np.nan
    frequency = spectra.frequencies(CLOCK)
    assert frequency[0] == pytest.approx(1 / 3600)
    assert 4 < frequency[-1] <= 5
    assert spectra.binned_spectra(noise, CLOCK)[0, frequency > 1] == pytest.approx(4 / 5, rel=0.1)


def test_a_swing_shows_at_its_frequency():
    swing = np.sin(2 * np.pi * np.arange(36000) / 6000)[None]
    assert spectra.frequencies(CLOCK)[spectra.binned_spectra(swing, CLOCK).argmax()] == pytest.approx(
        1 / 600, rel=0.1
    )


def test_a_square_wave_has_all_its_variance_at_its_own_scale():
    parts = spectra.multiresolution(np.tile(np.repeat([1.0, -1.0], 2250), 8)[None], CLOCK)[0, 0]
    assert parts == pytest.approx(1.0 * (spectra.scales(CLOCK) == 450))


def test_the_multiresolution_parts_add_up_to_the_variance_despite_gaps(hour):
    v = hour.v.values + 3
    v[5000:8000] = np.nan
    assert spectra.multiresolution(v[None], CLOCK).sum() == pytest.approx(np.nanvar(v))


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize(("epsilon", "speed", "rate"), [(3e-4, 0.8, 10), (2e-2, 5.0, 20)])
def test_a_known_dissipation_rate_is_found_within_a_tenth(rng, epsilon, speed, rate, fault):
    ratios = [epsilon_ratio(rng, epsilon, speed, rate, fault) for _ in range(3)]
    assert np.mean(ratios) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("density", "height", "flags"),
    [
        (turbulence(1e-3, 2), 10, set()),
        (turbulence(1e-3, 2), 1, {"large_eddies"}),
        (turbulence(1.0, 2), 10, {"high_intensity"}),
        (lambda f: 1e-4 / (f + 0.01) ** 2.5, 10, {"slope"}),
        (lambda f: turbulence(1e-3, 2)(f) + 0.01, 10, {"noisy"}),
    ],
)
def test_a_doubtful_inertial_range_is_flagged(rng, density, height, flags):
    u = gaussian_series(rng, density, 10)
    record = record_of(2 + u - u.mean(), *rng.normal(0, 0.1, (2, u.size)))
    found = set(
        to_names(fits_of(analysed(record), FitSettings(), height).inertial_flags.item(), INERTIAL_FLAGS)
    )
    assert flags <= found <= (flags | {"slope"} if "noisy" in flags else flags)
