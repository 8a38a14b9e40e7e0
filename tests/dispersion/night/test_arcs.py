import numpy as np
import pytest

from meandro.dispersion.night.arcs import BINS, peak_of


def batches_of(rng, particles, plumes):
    """Densities per degree, from Gaussian plumes given as (bearing, σ) that share the particles equally."""
    bearings = np.hstack(
        [rng.normal(centre, sigma, (32, particles // 32 // len(plumes))) for centre, sigma in plumes]
    )
    counts = [np.bincount((row % 360 * BINS / 360).astype(int), minlength=BINS) for row in bearings]
    return np.array(counts) / bearings.shape[1] * BINS / 360


@pytest.mark.parametrize("plumes", [[(90, 20)], [(359.9, 0.4)], [(30, 1), (200, 30)]])
def test_the_maximum_of_noisy_bins_is_not_too_high_and_its_error_is_honest(rng, plumes):
    peaks = [peak_of(batches_of(rng, 3200, plumes)) for _ in range(80)]
    ratios = np.array([peak.value for peak in peaks]) * np.sqrt(2 * np.pi) * plumes[0][1] * len(plumes)
    assert 0.95 < ratios.mean() < 1.01
    assert ratios.std() / ratios.mean() == pytest.approx(np.mean([p.error / p.value for p in peaks]), rel=0.3)
    assert np.median([peak.plume_width for peak in peaks]) == pytest.approx(2.355 * plumes[0][1], rel=0.2)
    for peak in peaks:
        assert abs((peak.bearing - plumes[0][0] + 180) % 360 - 180) < plumes[0][1]


def test_the_luckiest_of_several_equal_plumes_does_not_raise_the_maximum(rng):
    plumes = [(bearing, 3) for bearing in range(0, 360, 45)]
    peaks = [peak_of(batches_of(rng, 12800, plumes)) for _ in range(40)]
    values = [peak.value for peak in peaks]
    assert np.mean(values) * np.sqrt(2 * np.pi) * 3 * 8 == pytest.approx(0.98, abs=0.04)
    assert np.std(values) < np.mean([peak.error for peak in peaks]), "a tie may only overstate the error"


def test_an_arc_that_nothing_reached_has_no_bearing():
    peak = peak_of(np.zeros((32, BINS)))
    assert peak.value == 0
    assert np.isnan(peak.bearing)
