from datetime import timedelta

import numpy as np
import pytest

from meandro.analysis.evidence.pairs import match, pair_levels
from meandro.analysis.settings import RotationSettings
from meandro.results.tables import stored_table
from tests.chance import generator, seldom, usually
from tests.simulated import nights, pairs
from tests.simulated.records import START, analysed, record_of

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning:meandro")
STARTS = [START + timedelta(hours=hour) for hour in range(2)]


def level(name, height, wind, north_offset=0, step=1):
    """The windows of a sonic whose +v points to `north_offset`, in a wind given as east + i north at 1 Hz."""
    own = (wind * np.exp(1j * np.radians(north_offset))).reshape(-1, step).mean(axis=1)
    first = START + timedelta(seconds=(step - 1) / 2)
    record = record_of(own.real, own.imag, own.real * np.nan, rate=1 / step, start=first)
    windows = analysed(record, STARTS, rotation=RotationSettings(north_offset=north_offset))
    return windows.assign(level=("window", [name] * 2), height=("window", [height] * 2))


@pytest.fixture(scope="module")
def winds():
    """Two that share a swing, the first 47 s later, and one that has only red noise."""
    rng, size = generator(3), 7200
    swing = [1, 1j] @ nights.pair(nights.faf(3.8, 900))(rng, size + 47)
    slow = swing[:size], swing[47:], [1, 1j] @ nights.pair(nights.slope(2, 200))(rng, size)
    return [0.7 + 0.3 * each + [0.1, 0.1j] @ nights.pair(nights.TURBULENCE)(rng, size) for each in slow]


def test_a_tower_gives_its_lag_and_verdicts_whichever_way_its_sonics_point(winds):
    levels = [level("mid", 8, winds[1], 130), level("low", 2, winds[0], 250), level("top", 30, winds[2])]
    table = stored_table(pair_levels(levels), "pairs")
    rows = dict(iter(table.groupby(["lower", "upper"])))
    assert rows.keys() == {("low", "mid"), ("low", "top"), ("mid", "top")}
    assert seldom(rows["low", "top"].together, 0.01) and seldom(rows["mid", "top"].together, 0.01)
    assert rows["low", "mid"].together.tolist() == [True, True]
    assert rows["low", "mid"].lag.values == pytest.approx(47, abs=10)
    assert rows["low", "mid"].correlation.min() > 0.9


def test_the_lag_is_negative_if_the_upper_level_follows_even_if_that_is_slower(winds):
    table = pair_levels([level("low", 2, winds[1]), level("top", 30, winds[0], step=60)])
    assert table.pairs_lag.values == pytest.approx(-47, abs=10)


def test_a_rejected_window_keeps_its_row_and_a_gap_moves_nothing(winds):
    spoilt = winds[0].copy()
    spoilt[1000:1400] = spoilt[4000:6000] = np.nan
    table = pair_levels([level("low", 2, spoilt), level("top", 30, winds[1])])
    assert table.pairs_lag.values == pytest.approx([47, np.nan], abs=10, nan_ok=True)
    assert table.pairs_together.values.tolist() == [True, False]


@pytest.mark.parametrize("period", [200, 600, 1500])
def test_a_steady_swing_gives_the_shortest_of_its_lags(rng, period):
    time = np.arange(0, 3600, 10)
    noises = rng.normal(0, 0.02, (10, 2, time.size, 2)) @ [1, 1j]
    found = [match(*(1j * np.sin(2 * np.pi * (time - [[35], [0]]) / period) + noise), 10) for noise in noises]
    assert usually([each.together and abs(each.lag - 35) < 10 for each in found])


def test_a_shared_drift_is_no_swing(rng):
    drift = np.linspace(0, 10, 360)
    found = [match(*(drift + noise), 10) for noise in rng.normal(0, 0.3, (20, 2, 360, 2)) @ [1, 1j]]
    assert all(each.correlation > 0.95 for each in found)
    assert seldom([each.together for each in found], 0.01)


def test_a_shared_ripple_on_opposite_drifts_is_no_swinging_together(rng):
    drift, ripple = np.linspace(0, 10, 360), rng.normal(0, 1, (360, 2)) @ [1, 1j]
    found = match(ripple + drift, ripple - drift, 10)
    assert found.p_value < 1e-6 and found.correlation < 0
    assert not found.together


def test_independent_red_noise_seldom_passes(rng):
    walks = np.cumsum(rng.normal(size=(300, 2, 360, 2)) @ [1, 1j], axis=-1)
    found = [match(*both, 10) for both in walks]
    assert seldom([each.p_value < 0.05 for each in found])
    assert seldom([each.together for each in found], 0.01)


def test_unrelated_real_hours_seldom_pass(rng, shared):
    for together, _ in pairs.matches(pairs.real_hours(shared / "calm"), 200, rng).values():
        assert together.mean() <= 0.02
