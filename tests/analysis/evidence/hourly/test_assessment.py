import math
from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest

from meandro.analysis.evidence.hourly import assess
from meandro.errors import MeandroError
from tests.chance import generator, seldom, usually
from tests.simulated.hours import exponential, faf

pytestmark = pytest.mark.filterwarnings("error")

SECONDS = np.arange(3600)


@pytest.fixture
def hour(rng):
    return faf(3.8, 600).draw(rng)


@pytest.fixture
def hours(rng):
    return [faf(3.8, 600).draw(rng) for _ in range(5)]


def intervals(result):
    """Rows of (estimate, low, high) for m, T_L and the period."""
    return np.reshape(astuple(result)[2:], (3, 3))


def gold_hour(shared, hour):
    """The complex wind u + iv of 1 Hz means, turned into its mean."""
    files = [shared / "sonic" / "gold" / f"G181{hour:02}{minute}.RAW" for minute in ("00", "30")]
    table = pd.concat(pd.read_csv(file, header=None) for file in files)
    wind = (table[1] + 1j * table[2]).to_numpy()[:35990].reshape(-1, 10).mean(axis=1)
    return wind * np.exp(-1j * np.angle(wind.mean()))


def test_of_two_real_hours_with_clear_lobes_only_one_is_significant(shared):
    swinging = assess(gold_hour(shared, 21).imag, 1)
    assert swinging.p_value < 0.001
    assert swinging.p_value_peak < 0.05
    assert swinging.m_low < 5.51 < swinging.m_high  # by least squares, in gold_fits.csv
    assert assess(gold_hour(shared, 4).real, 1).p_value > 0.05


@pytest.mark.parametrize(("scale", "offset"), [(1e-200, 0), (1e300, 0), (-1, 0), (0.01, 300), (1, 1e9)])
def test_the_unit_and_the_zero_of_a_series_do_not_matter(hour, scale, offset):
    assert astuple(assess(scale * hour + offset, 1)) == pytest.approx(astuple(assess(hour, 1)), rel=5e-3)


@pytest.mark.parametrize("dt", [0.05, 0.3, 7.5, 30])
def test_the_sampling_interval_hardly_matters(hours, dt):
    def ratios(hour):
        resampled = np.repeat(hour, 20).reshape(-1, round(20 * dt)).mean(axis=1)
        found, expected = intervals(assess(resampled, dt)), intervals(assess(hour, 1))
        return np.append(found[:2, 0], found[2]) / np.append(expected[:2, 0], expected[2])

    typical = np.median([ratios(hour) for hour in hours], axis=0)
    np.testing.assert_allclose(typical[:2], 1, rtol=0.2)
    np.testing.assert_allclose(typical[2:], 1, rtol=0.05)


@pytest.mark.parametrize(
    "lost",
    [
        pytest.param((SECONDS > 1500) & (SECONDS < 2100), id="one long gap"),
        pytest.param(SECONDS % 170 < 45, id="many short gaps"),
        pytest.param(generator(1).random(3600) < 0.5, id="scattered"),
        pytest.param(SECONDS < 433, id="late start"),
        pytest.param((SECONDS > 3000) & (SECONDS < 3599), id="a lone last sample"),
    ],
)
def test_gaps_neither_hide_a_swing_nor_shift_its_period(hours, lost):
    results = [assess(np.where(lost, np.nan, hour), 1) for hour in hours]
    assert usually([result.p_value < 0.01 for result in results])
    shifts = [
        result.period_ml / assess(hour, 1).period_ml for result, hour in zip(results, hours, strict=True)
    ]
    assert np.median(shifts) == pytest.approx(1, abs=0.08)


def test_gaps_at_regular_times_do_not_make_a_swing(rng):
    hours = [np.where(SECONDS % 600 < 150, np.nan, 5 + exponential(200).draw(rng)) for _ in range(40)]
    assert seldom([assess(values, 1).p_value < 0.05 for values in hours])


def test_the_series_is_left_unchanged_and_gives_the_same_result_again(hour):
    hour[100:400] = np.nan
    hour.flags.writeable = False
    assert assess(hour, 1) == assess(hour, 1)


def test_a_day_pins_the_parameters_down(rng):
    process = faf(2.7, 1200)
    found = intervals(assess(process.draw(rng, 86400), 1))
    widths = np.log(found[:, 2] / found[:, 1])  # of 95 % intervals, so four standard errors
    assert (np.abs(np.log(found[:, 0] / process.truth)) < widths).all()
    assert (widths < np.log(1.7)).all()


@pytest.mark.parametrize("noise", [0, 0.1, 1])
@pytest.mark.parametrize(("period", "phase"), [(600, 0), (679, 1), (1130, 2), (77, 3)])
def test_a_sine_has_its_period_and_no_upper_limit_on_m(rng, period, phase, noise):
    sine = np.sin(2 * np.pi * SECONDS / period + phase)
    results = [assess(sine + noise * rng.standard_normal(3600), 1) for _ in range(3 if noise else 1)]
    assert all(max(result.p_value, result.p_value_peak) < 1e-3 for result in results)
    assert np.median([result.period_ml for result in results]) == pytest.approx(period, rel=0.01)
    assert usually(
        [(result.m_high, result.T_L_low) == (math.inf, 0) for result in results], 0.95 if noise else 1
    )


@pytest.mark.parametrize("size", [14, 60, 300, 900, 1800, 3599])
def test_estimates_lie_inside_intervals_that_agree_with_the_test(rng, size):
    for process in [exponential(2), exponential(100), exponential(3000), faf(3, 200), faf(30, 900)] * 3:
        result = assess(process.draw(rng, size), 1)
        estimate, low, high = intervals(result).T
        assert ((low >= 0) & (low <= estimate) & (estimate <= high)).all()
        assert 0 <= result.p_value <= 1
        assert 0 <= result.p_value_peak <= 1
        assert (result.m_low == 0) == (result.period_high == math.inf) == (result.p_value >= 0.05)


def test_white_noise_bounds_nothing(rng):
    found = [intervals(assess(rng.standard_normal(3600), 1)) for _ in range(12)]
    assert usually([each[:, 1:].tolist() == [[0, math.inf]] * 3 for each in found], 0.9)


def test_a_straight_line_is_no_swing():
    result = assess(SECONDS / 1000, 1)
    assert result.p_value == result.p_value_peak == 1


@pytest.mark.parametrize(
    "series", [[], [1.0, 2.0, 0.5], np.full(3600, 0.1), np.full(3600, np.nan), (-1.0) ** SECONDS]
)
def test_a_series_with_nothing_slow_to_test_gives_nan(series):
    assert np.isnan(astuple(assess(series, 1))).all()


@pytest.mark.parametrize(("shape", "dt"), [((2, 600), 1), (600, 0), (600, math.nan)])
def test_a_table_or_an_impossible_interval_is_refused(shape, dt):
    with pytest.raises(MeandroError):
        assess(np.ones(shape), dt)
