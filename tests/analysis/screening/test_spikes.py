import numpy as np
import pytest

from meandro.analysis.screening.spikes import find_spikes
from tests.simulated.records import analysed, meandering_hour


def spikes_in(values, rate=10):
    return np.flatnonzero(find_spikes(values, rate, window=1.0, threshold=7.0, least=0.3)).tolist()


@pytest.mark.parametrize("rate", [1, 10, 20])
def test_a_clean_meandering_hour_loses_under_a_thousandth_of_its_samples(rng, rate):
    assert analysed(meandering_hour(rng, rate)).spike_count.item() < 0.001 * 3600 * rate


def test_spikes_are_found_at_the_ends_in_runs_and_beside_gaps(hour):
    v = hour.v.values
    planted = [0, 500, 9000, 9001, 9002, 9003, 20050, 35999]
    v[planted] += [3, -2, 5, 5, 5, 5, 4, -3]
    v[20000:20050] = np.nan
    assert spikes_in(v) == planted


def test_a_spike_smaller_than_the_swing_is_found(rng):
    values = 2 * np.sin(np.arange(36000) / 2000) + rng.normal(0, 0.03, 36000)
    values[12345] += 0.8
    assert spikes_in(values) == [12345]


def test_a_gust_a_step_and_a_burst_of_turbulence_are_left_alone(rng):
    values = rng.normal(0, 0.02, 36000)
    values[5000:5010] += 3
    values[12000:] += 2
    values[20030:21070] += rng.normal(0, 0.5, 1040)
    assert spikes_in(values) == []


def test_a_burst_of_noise_goes_whole_and_takes_no_good_sample(rng):
    values = rng.normal(0, 0.1, 36000)
    values[5000:5031:3] += 6 * (-1) ** np.arange(11)
    values[5001:5030:3] += 0.5
    values[[9000, 9004, 9008]] += 6
    assert spikes_in(values) == [*range(5000, 5031), 9000, 9004, 9008]


@pytest.mark.parametrize("seconds", [5, 10, 60])
def test_a_long_burst_of_noise_does_not_excuse_itself(hour, rng, seconds):
    v = hour.v.values
    sigma, burst = v.std(), range(7030, 7030 + 10 * seconds)
    v[burst] += rng.normal(0, 5, len(burst))
    spikes = spikes_in(v)
    assert set(spikes) <= set(burst)
    assert np.delete(v, spikes).std() == pytest.approx(sigma, rel=0.02)


def test_a_gale_that_is_rough_all_hour_is_left_alone(rng):
    assert spikes_in(rng.normal(20, 3, 3600), rate=1) == []


def test_a_rounded_signal_with_no_local_spread_keeps_its_small_steps(rng):
    values = np.round(rng.normal(0, 0.003, 36000), 2)
    values[777] = 1.0
    assert spikes_in(values) == [777]


@pytest.mark.parametrize("size", [0, 1, 11, 99, 101])
def test_very_short_signals_have_no_false_spikes(rng, size):
    assert spikes_in(rng.normal(size=size)) == []
