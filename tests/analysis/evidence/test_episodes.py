import math

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.stats import binom

import meandro
from meandro.analysis.evidence.episodes import chance
from meandro.analysis.night import windows_during
from meandro.errors import MeandroError
from tests.simulated import nights
from tests.simulated.nights import HOUR

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

DUSK = np.datetime64("2001-01-22T18", "ns")
SECOND = np.timedelta64(1, "s")
RED = nights.slope(2, 200)


def swing(period, first, last, hours=6):
    """A wave of variance 2, from one hour to another."""
    time = np.arange(hours * HOUR)
    return 2 * np.sin(2 * np.pi * time / period) * ((first * HOUR <= time) & (time < last * HOUR))


@pytest.fixture
def wind(rng):
    """Six hours of a calm wind towards the east. Across it, hours 1 to 5 swing with 700 s."""
    return 0.1 * np.array([8 + RED(rng, 6 * HOUR), RED(rng, 6 * HOUR) + swing(700, 1, 5)])


def analysed(wind, ts=None, start=DUSK, **options):
    """The whole analysis of the wind's 10 s means."""
    signals = {"u": wind[0], "v": wind[1]} | ({} if ts is None else {"ts": ts})
    table = pd.DataFrame(signals, start + np.arange(wind.shape[1]) * SECOND)
    return meandro.analyse(table.resample("10s").mean(), curves=False, **options)


def searched(kinds, rng, count):
    return [meandro.find_episodes(*kind.make(rng, 8 * HOUR), kind.dt) for kind in kinds for _ in range(count)]


def strongest(found):
    return [min(night.episodes, key=lambda episode: episode.p_value) for night in found if night.episodes]


def about(*hours):
    """A piece is an hour long, so an end is good to about half of one."""
    return pytest.approx(np.array(hours), abs=0.7)


def spans(found):
    return np.array([(episode.start / HOUR, episode.end / HOUR) for episode in found.episodes])


def at_most(count, rate):
    """What so many draws at this rate exceed once in a thousand tries."""
    return binom.isf(0.001, count, rate)


@pytest.mark.parametrize("kinds", [nights.NOISE, nights.SMOOTHED_NOISE], ids=["plain", "smoothed"])
def test_noise_of_every_kind_seldom_has_an_episode(rng, kinds):
    found = searched(kinds, rng, 2)
    assert len(strongest(found)) <= at_most(len(found), 0.08)


def test_the_few_periods_that_a_long_running_mean_leaves_do_not_pass_more_often(rng):
    kind = nights.Kind("10 minutes", nights.running_means(nights.pair(RED), 600, 60), dt=60)
    assert len(strongest(searched([kind], rng, 60))) <= at_most(60, 0.05)


def test_a_broad_swing_under_turbulence_is_found_and_its_interval_holds_the_period(rng):
    best = strongest(searched(nights.SWINGS[:1], rng, 12))
    assert 12 - len(best) <= at_most(12, 0.15)
    assert sum(not each.period_low <= 1800 <= each.period_high for each in best) <= at_most(len(best), 0.12)


def test_swings_planted_in_real_air_are_found(shared, rng):
    whole, _, short, nothing = nights.in_real_air(shared / "calm")
    best = strongest(searched([whole], rng, 10))
    assert 10 - len(best) <= at_most(10, 0.17)
    assert np.median([each.period for each in best]) == pytest.approx(1000, rel=0.15)
    assert 10 - len(strongest(searched([short], rng, 10))) <= at_most(10, 0.3)
    assert len(strongest(searched([nothing], rng, 10))) <= at_most(10, 0.08)


def test_a_swing_across_the_wind_is_named_so(rng):
    best = strongest(searched(nights.MORE_SWINGS[:1], rng, 8))
    assert 8 - sum(each.components == ("v",) for each in best) <= at_most(8, 0.15)


def test_an_episode_has_its_times_period_share_and_component(wind):
    found = meandro.find_episodes(*wind, 1)
    (episode,) = found.episodes
    assert found.meandered and found.p_value == episode.p_value < 0.001
    assert spans(found) == about((1, 5))
    assert 560 < episode.period_low <= 700 <= episode.period_high < 875
    assert episode.period == pytest.approx(700, rel=0.05)
    assert episode.share == pytest.approx(2 / (2 + 1 + 1), abs=0.12)
    assert episode.components == ("v",)
    assert math.isnan(episode.ts_p_value) and not episode.ts_swings
    assert (found.status, found.smoothing, found.hours) == ("ok", "", 6)


def test_two_episodes_keep_their_own_periods(rng):
    wind = nights.pair(RED)(rng, 8 * HOUR) + swing(300, 0, 3, 8) + swing(900, 5, 8, 8)
    found = meandro.find_episodes(*wind, 1)
    first, *_, last = found.episodes  # the noise between them passes one time in twenty
    assert np.array([first.start, first.end, last.start, last.end]) / HOUR == about(0, 3, 5, 8)
    assert [first.period, last.period] == pytest.approx([300, 900], rel=0.07)


def test_the_dip_between_two_swings_is_no_filter(rng):
    wind = nights.pair(RED)(rng, 8 * HOUR) + swing(200, 0, 3, 8) + swing(700, 5, 8, 8)
    assert meandro.find_episodes(*wind, 1).smoothing == ""


def test_a_pure_tone_with_little_of_the_variance_is_no_episode(rng):
    """Under slow drift a tone is plain in the spectrum, with 2 % of the variance."""
    drift = nights.pair(nights.mixed((1, nights.slope(4, 400)), (1, nights.slope(0, 1))))(rng, 6 * HOUR)
    assert all(
        abs(each.period - 200) > 50
        for each in meandro.find_episodes(*drift + 0.14 * swing(200, 0, 6), 1).episodes
    )


@pytest.mark.parametrize(
    ("make", "dt", "said"),
    [
        (nights.running_means(nights.pair(RED), 120, 10), 10, "running means over 120 s"),
        (nights.running_means(nights.pair(RED), 600, 60), 60, "running means over 600 s"),
        (nights.filled_in(nights.pair(RED), 300, 10), 10, "interpolation between values 300 s apart"),
    ],
)
def test_a_smoothing_is_found_and_said(rng, make, dt, said):
    assert meandro.find_episodes(*make(rng, 8 * HOUR), dt).smoothing == said


def test_a_swing_is_found_through_a_running_mean(rng):
    make = nights.running_means(
        lambda rng, size: nights.pair(RED)(rng, size) + swing(1200, 0, 9, 9)[:size], 300, 60
    )
    (episode,) = meandro.find_episodes(*make(rng, 8 * HOUR), 60).episodes
    assert episode.period == pytest.approx(1200, rel=0.07)


def test_neither_the_axes_nor_the_unit_nor_a_second_copy_is_evidence(rng):
    u, v = nights.pair(RED)(rng, 3 * HOUR)
    turned = 1e-30 * (u + 1j * v) * np.exp(0.9j)
    expected = meandro.find_episodes(u, v, 1).p_value
    assert meandro.find_episodes(turned.real, turned.imag, 1).p_value == pytest.approx(expected, rel=0.02)
    alone = meandro.find_episodes(u, 0 * u, 1).p_value
    assert meandro.find_episodes(u, 2 * u, 1).p_value == pytest.approx(alone, rel=0.3)


def test_regular_gaps_neither_make_a_swing_nor_hide_one(rng, wind):
    gaps = np.where(np.arange(6 * HOUR) % 500 < 120, np.nan, 0)
    assert not meandro.find_episodes(*(5 + nights.pair(RED)(rng, 6 * HOUR) + gaps), 1).meandered
    (episode,) = meandro.find_episodes(*(wind + gaps), 1).episodes
    assert episode.period == pytest.approx(700, rel=0.1)  # an hour's contrasts lie 10 % apart here
    assert episode.period_low <= 700 <= episode.period_high


@pytest.mark.parametrize(
    "change", [{"window": "30min"}, {"window": "3h"}, {"step": "15min"}, {"start": DUSK + 1500 * SECOND}]
)
def test_neither_the_windows_nor_the_clock_move_the_p_value(rng, change):
    noise = 0.1 * nights.pair(RED)(rng, 4 * HOUR)
    expected = analysed(noise).nights.p_value.item()
    assert analysed(noise, **change).nights.p_value.item() == pytest.approx(expected, rel=1e-3)


def test_a_long_night_shows_a_period_beyond_an_hour(rng):
    wind = nights.pair(RED)(rng, 12 * HOUR) + swing(5400, 0, 12, 12)
    found = meandro.find_episodes(*wind, 1)
    assert strongest([found])[0].period == pytest.approx(5400, rel=0.1)
    assert found.longest_period == 2 * HOUR


def test_hours_without_their_means_are_not_searched_for_the_slowest_swings(rng):
    hours = nights.pair(nights.slope(2, 2000))(rng, 8 * HOUR).reshape(2, 8, HOUR)
    hours[1] -= hours[1].mean(axis=1, keepdims=True)
    assert meandro.find_episodes(*hours.reshape(2, -1), 1).longest_period < HOUR


def test_a_lost_hour_is_bridged(wind):
    wind[:, 2 * HOUR : 3 * HOUR] = np.nan
    assert spans(meandro.find_episodes(*wind, 1)) == about((1, 5))


def test_wind_ends_an_episode(rng):
    wind = 0.1 * (nights.pair(RED)(rng, 8 * HOUR) + swing(400, 0, 8, 8))
    wind[0] += np.interp(np.arange(8 * HOUR) / HOUR, [2.5, 3.5, 4.5, 5.5], [0, 3, 3, 0])
    episodes = analysed(wind).episodes
    assert (episodes[["start", "end"]].values - DUSK) / (HOUR * SECOND) == about((0, 3), (5, 8))


def test_a_night_that_is_not_searched_says_why(wind):
    night = analysed(wind + 3).nights.iloc[0]
    assert math.isnan(night.p_value) and not night.meandered
    assert night.search_status == "no calm wind"


@pytest.mark.parametrize(("period", "size", "swings"), [(700, 1, True), (700, 0, False), (400, 1, False)])
def test_ts_swings_only_if_it_has_the_winds_period(rng, wind, period, size, swings):
    ts = 280 + RED(rng, 6 * HOUR) + size * swing(period, 1, 5)
    (episode,) = meandro.find_episodes(*wind, 1, ts=ts).episodes
    assert episode.ts_swings is swings
    assert 0 < episode.ts_p_value <= 1


def test_ts_is_looked_at_only_on_request(wind):
    assert analysed(wind, 280 + wind[1], temperature=True).episodes.ts_swings.item()
    assert analysed(wind, 280 + wind[1]).episodes.ts_p_value.isna().item()


def test_a_window_belongs_to_an_episode_that_covers_half_of_it():
    edges = DUSK + np.arange(7) * HOUR * SECOND
    windows = xr.Dataset({"start": ("window", edges[:-1]), "end": ("window", edges[1:])})
    during = windows_during(windows, DUSK + 5400 * SECOND, DUSK + 12000 * SECOND)
    assert during.tolist() == [False, True, True, False, False, False]


@pytest.mark.parametrize("hours", [1, 3, 8, 40])
def test_the_p_value_falls_from_one_as_the_evidence_grows(hours):
    p_values = [chance.p_value(ratio, hours) for ratio in np.linspace(0, 30, 100)]
    assert p_values == sorted(p_values, reverse=True)
    assert (p_values[0], p_values[-1]) == (1, chance.SMALLEST_P_VALUE)


WAVE = np.sin(np.arange(HOUR) / 50)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"v": WAVE[:-1]}, "u has 3600 values and v has 3599"),
        ({"ts": WAVE[:100]}, "ts has 100"),
        ({"dt": 0.01}, "nothing to search.*dt = 0.01 s"),
        ({"dt": -1}, "positive number"),
        ({"u": 0 * WAVE, "v": 0 * WAVE}, "a wind that varies"),
        ({"u": WAVE + np.inf}, "infinite"),
        ({"v": WAVE * np.nan}, "NaN"),
        ({"u": np.array([WAVE, WAVE])}, "one component"),
    ],
)
def test_bad_input_is_refused_with_its_cause(arguments, message):
    with pytest.raises(MeandroError, match=message):
        meandro.find_episodes(**{"u": WAVE, "v": WAVE, "dt": 1} | arguments)
