import math

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import meandro
from meandro.analysis.evidence.episodes import chance
from meandro.analysis.night import windows_during
from meandro.errors import MeandroError
from tests.chance import at_most, generator, seldom, usually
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


@pytest.fixture(scope="module")
def winds():
    """Five times six hours of a calm wind towards the east. Across it, hours 1 to 5 swing with 700 s."""
    rng = generator(1)
    return [0.1 * np.array([8 + RED(rng, 6 * HOUR), RED(rng, 6 * HOUR) + swing(700, 1, 5)]) for _ in range(5)]


@pytest.fixture
def wind(winds):
    return winds[0]


def analysed(wind, ts=None, start=DUSK, **options):
    """The whole analysis of the wind's 10 s means."""
    signals = {"u": wind[0], "v": wind[1]} | ({} if ts is None else {"ts": ts})
    table = pd.DataFrame(signals, start + np.arange(wind.shape[1]) * SECOND)
    return meandro.analyse(table.resample("10s").mean(), **{"curves": False} | options)


def searched(kinds, rng, count):
    return [meandro.find_episodes(*kind.make(rng, 8 * HOUR), kind.dt) for kind in kinds for _ in range(count)]


def strongest(found):
    return [min(night.episodes, key=lambda episode: episode.p_value) for night in found if night.episodes]


def about(*hours):
    """A piece is an hour long, so an end is good to about half of one."""
    return pytest.approx(np.array(hours), abs=0.7)


def span(episode):
    return np.array([episode.start, episode.end]) / HOUR


def clearest(found):
    """What is left of a night passes one time in twenty, so there may be another episode too."""
    return strongest([found])[0]


@pytest.mark.parametrize("kinds", [nights.NOISE, nights.SMOOTHED_NOISE], ids=["plain", "smoothed"])
def test_noise_of_every_kind_seldom_has_an_episode(rng, kinds):
    found = searched(kinds, rng, 2)
    assert len(strongest(found)) <= at_most(len(found), 0.08)


def test_the_few_periods_that_a_long_running_mean_leaves_do_not_pass_more_often(rng):
    kind = nights.Kind("10 minutes", nights.running_means(nights.pair(RED), 600, 60), dt=60)
    assert len(strongest(searched([kind], rng, 60))) <= at_most(60, 0.05)


def test_a_broad_swing_under_turbulence_is_found_and_its_interval_holds_the_period(rng):
    best = strongest(searched(nights.SWINGS[:1], rng, 12))
    assert 12 - len(best) <= at_most(12, 0.02)
    assert sum(not each.period_low <= 1800 <= each.period_high for each in best) <= at_most(len(best), 0.08)


def test_swings_planted_in_real_air_are_found(shared, rng):
    whole, _, short, nothing = nights.in_real_air(shared / "calm")
    best = strongest(searched([whole], rng, 10))
    assert 10 - len(best) <= at_most(10, 0.17)
    assert usually([each.period_low <= 1000 <= each.period_high for each in best])
    assert np.median([each.period for each in best]) == pytest.approx(1000, rel=0.25)
    assert 10 - len(strongest(searched([short], rng, 10))) <= at_most(10, 0.25)
    assert len(strongest(searched([nothing], rng, 10))) <= at_most(10, 0.08)


def test_a_swing_across_the_wind_is_named_so(rng):
    best = strongest(searched(nights.MORE_SWINGS[:1], rng, 8))
    assert 8 - sum(each.components == ("v",) for each in best) <= at_most(8, 0.02)


def test_an_episode_has_its_times_period_share_and_component(winds):
    found = [meandro.find_episodes(*wind, 1) for wind in winds]
    best = strongest(found)
    for night, episode in zip(found, best, strict=True):
        assert night.meandered and night.p_value == episode.p_value < 0.001
        assert math.isnan(episode.ts_p_value) and not episode.ts_swings
        assert (night.status, night.hours) == ("ok", 6)
    assert usually([len(night.episodes) == 1 and not night.smoothing for night in found], 0.9)
    assert usually([560 < each.period_low <= 700 <= each.period_high < 875 for each in best])
    assert usually([each.components == ("v",) for each in best])
    assert np.median([span(each) for each in best], axis=0) == about(1, 5)
    assert np.median([each.period for each in best]) == pytest.approx(700, rel=0.05)
    assert np.median([each.share for each in best]) == pytest.approx(2 / (2 + 1 + 1), abs=0.12)


def test_two_episodes_keep_their_own_periods_and_the_dip_between_them_is_no_filter(rng):
    swings = swing(200, 0, 3, 8) + swing(700, 5, 8, 8)
    found = [meandro.find_episodes(*nights.pair(RED)(rng, 8 * HOUR) + swings, 1) for _ in range(3)]
    ends = [(night.episodes[0], night.episodes[-1]) for night in found]  # the noise between may pass too
    assert np.median([[*span(a), *span(b)] for a, b in ends], axis=0) == about(0, 3, 5, 8)
    assert np.median([[a.period, b.period] for a, b in ends], axis=0) == pytest.approx([200, 700], rel=0.07)
    assert usually([night.smoothing == "" for night in found], 0.99)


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
    assert usually(
        [meandro.find_episodes(*make(rng, 8 * HOUR), dt).smoothing == said for _ in range(3)], 0.99
    )


def test_a_swing_is_found_through_a_running_mean(rng):
    make = nights.running_means(
        lambda rng, size: nights.pair(RED)(rng, size) + swing(1200, 0, 9, 9)[:size], 300, 60
    )
    periods = [clearest(meandro.find_episodes(*make(rng, 8 * HOUR), 60)).period for _ in range(3)]
    assert np.median(periods) == pytest.approx(1200, rel=0.07)


def test_neither_the_axes_nor_the_unit_nor_a_second_copy_is_evidence(rng):
    """In three hours, one axis can seem by chance to lack its hourly means, which drops the slow scale."""
    u, v = nights.pair(RED)(rng, 2 * HOUR)
    turned = 1e-30 * (u + 1j * v) * np.exp(0.9j)
    expected = meandro.find_episodes(u, v, 1).p_value
    assert meandro.find_episodes(turned.real, turned.imag, 1).p_value == pytest.approx(expected, rel=0.02)
    alone = meandro.find_episodes(u, 0 * u, 1).p_value
    assert meandro.find_episodes(u, 2 * u, 1).p_value == pytest.approx(alone, rel=0.3)


def test_regular_gaps_neither_make_a_swing_nor_hide_one(rng, winds):
    gaps = np.where(np.arange(6 * HOUR) % 500 < 120, np.nan, 0)
    noises = [5 + nights.pair(RED)(rng, 6 * HOUR) + gaps for _ in range(3)]
    assert seldom([meandro.find_episodes(*noise, 1).meandered for noise in noises])
    best = [clearest(meandro.find_episodes(*(wind + gaps), 1)) for wind in winds[:3]]
    # An hour's contrasts lie 10 % apart here.
    assert np.median([each.period for each in best]) == pytest.approx(700, rel=0.1)
    assert usually([each.period_low <= 700 <= each.period_high for each in best], 0.99)


def test_neither_the_windows_nor_the_clock_move_the_p_value(rng):
    noise = 0.1 * nights.pair(RED)(rng, 4 * HOUR)
    expected = analysed(noise).nights.p_value.item()
    for change in ({"window": "30min"}, {"window": "3h"}, {"step": "30min"}, {"start": DUSK + 1500 * SECOND}):
        assert analysed(noise, **change).nights.p_value.item() == pytest.approx(expected, rel=1e-3), change


def test_a_long_night_shows_a_period_beyond_an_hour(rng):
    wind = nights.pair(RED)(rng, 12 * HOUR) + swing(5400, 0, 12, 12)
    found = meandro.find_episodes(*wind, 1)
    assert clearest(found).period == pytest.approx(5400, rel=0.15)  # four hours hold under three swings
    assert found.longest_period == 2 * HOUR


def test_hours_without_their_means_are_not_searched_for_the_slowest_swings(rng):
    hours = nights.pair(nights.slope(2, 2000))(rng, 8 * HOUR).reshape(2, 8, HOUR)
    hours[1] -= hours[1].mean(axis=1, keepdims=True)
    assert meandro.find_episodes(*hours.reshape(2, -1), 1).longest_period < HOUR


def test_a_lost_hour_is_bridged(winds):
    lost = np.where(np.arange(6 * HOUR) // HOUR == 2, np.nan, 0)
    best = [clearest(meandro.find_episodes(*(wind + lost), 1)) for wind in winds]
    # In about one night of eight, the two sides come out as an episode each.
    assert usually([span(each) == about(1, 5) for each in best], 0.85)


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
def test_ts_swings_only_if_it_has_the_winds_period(rng, winds, period, size, swings):
    during = slice(HOUR, 4 * HOUR)
    series = [(wind, 280 + RED(rng, 6 * HOUR) + size * swing(period, 1, 5)) for wind in winds]
    best = [clearest(meandro.find_episodes(*wind[:, during], 1, ts=ts[during])) for wind, ts in series]
    assert usually([each.ts_swings is swings for each in best])
    assert all(0 < each.ts_p_value <= 1 for each in best)


def test_ts_is_looked_at_only_on_request(wind):
    wind = wind[:, HOUR : 4 * HOUR]
    assert analysed(wind, 280 + wind[1], temperature=True).episodes.ts_swings.any()
    assert analysed(wind, 280 + wind[1]).episodes.ts_p_value.isna().all()


def test_an_episodes_composite_has_its_own_windows_and_components_and_the_nights_has_all(wind):
    result = analysed(wind, curves=True)
    episode, night = result.episodes.sort_values("p_value").iloc[0], result.nights.iloc[0]
    starts = result.windows.start
    own = (episode.start <= starts + HOUR // 2 * SECOND) & (starts + HOUR // 2 * SECOND <= episode.end)
    assert (episode.windows, night.windows) == (own.sum(), 6) and own.sum() < 6
    hours = dict(zip("uv", wind.reshape(2, 6, -1, 10).mean(axis=3), strict=True))
    swinging = meandro.composite(
        [hour for name in episode.components.split() for hour in hours[name][own]], 10
    )
    both = meandro.composite([*hours["u"], *hours["v"]], 10)
    fits, lag = result.details[0].fits, 350  # half a period
    found = fits.sel(composite_lag=lag, method="nearest")
    for ours, expected in ((found.episodes_acf[episode.name], swinging), (found.nights_acf, both)):
        assert ours.item() == pytest.approx(expected.acf.interp(lag=found.composite_lag).item(), abs=0.06)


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
