import numpy as np
import pytest

import meandro
from tests.simulated.red_noise import red_series


def test_a_small_case_worked_by_hand():
    acf = meandro.autocorrelation([1, 2, 3, 4], dt=0.5)
    assert acf.lag.values.tolist() == [0, 0.5, 1]
    assert acf.values == pytest.approx([1, 0.25, -0.3])


def test_without_gaps_it_is_the_direct_sum_over_n(rng):
    series = red_series(rng, 20, 501)
    direct = np.correlate(series - series.mean(), series - series.mean(), "full")[500:]
    assert meandro.autocorrelation(series, max_lag=500).values == pytest.approx(direct / direct[0])


def test_gaps_neither_damp_nor_shift_a_swing(rng):
    swing = 5 + np.sin(2 * np.pi * np.arange(3600) / 200)
    holed = np.where(rng.random(3600) < 0.2, np.nan, swing)
    holed[1000:1300] = np.nan
    assert meandro.autocorrelation(holed).values == pytest.approx(meandro.autocorrelation(swing), abs=0.06)


def test_a_lag_without_a_pair_is_unknown(rng):
    series = rng.normal(size=100)
    series[1::2] = np.nan
    assert meandro.autocorrelation(series).isnull().values.tolist() == [False, True] * 25 + [False]


def test_a_lag_beyond_the_series_is_refused():
    with pytest.raises(meandro.MeandroError, match="max_lag"):
        meandro.autocorrelation([1, 2, 3], max_lag=3)
