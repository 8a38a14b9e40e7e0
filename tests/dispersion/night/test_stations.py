import numpy as np
import pytest

from meandro.dispersion.night.fallbacks import Fallback
from meandro.dispersion.night.settings import NightSettings
from meandro.dispersion.night.stations import stable_u_star, variance_within
from meandro.dispersion.night.weather import weather_of
from meandro.dispersion.profiles import StableLayer
from meandro.tower import Tower
from tests.dispersion.nights import SUNSET, TOWER, night, night_fits, notes, station_fits

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def weather(fits, *others, tower=TOWER):
    return weather_of(fits, NightSettings(), tower, SUNSET, others)


def test_u_star_follows_the_log_law_in_a_gale_and_stays_finite_in_a_calm():
    gale, calm = stable_u_star(np.array([30, 1e-4]), 2, 0.03)
    assert gale == pytest.approx(0.4 * 30 / np.log(2 / 0.03), rel=0.001)
    # Half of the least u* for which the log-linear profile has a solution with θ* = 0.08 K.
    assert calm == pytest.approx(0.0494 / 2, rel=0.01)
    assert (np.diff(stable_u_star(np.geomspace(0.01, 30, 50), 10, 0.1)) > 0).all()


def test_the_variance_within_means_is_that_of_simulated_turbulence(rng):
    layer = StableLayer(0.1, 20.0, 100.0, 0.02)
    local = layer.at(np.array([3.0]))
    memory = np.exp(-0.1 / local.tau[:2])
    state, samples = rng.normal(size=(2, 2000)), []
    for _ in range(600):
        state = memory * state + np.sqrt(1 - memory**2) * rng.normal(size=state.shape)
        samples.append(state * local.sigma[:2])
    assert variance_within(60, layer, 3) == pytest.approx(np.var(samples, axis=0).mean(axis=1), rel=0.04)


def test_a_station_gets_a_plume_in_the_dark_only_and_says_what_it_assumed():
    result = night(station_fits(3, darkness="2001-01-22T20:40/2001-01-22T22:20"))
    daylight = Fallback.LEFT_OUT | Fallback.DAYLIGHT
    assert result.fallbacks.values.tolist() == [daylight, Fallback.ASSUMED_TURBULENCE, daylight]
    assert np.isnan(result.hourly_arc_maximum[..., [0, 2]]).all()
    assert (result.hourly_arc_maximum[..., 1] > 0).all()
    assert "the turbulence is assumed" in notes(result)


def test_minute_means_get_the_turbulence_that_they_leave_out():
    (slow,), (fast,) = (weather(station_fits(sampling_rate=rate)) for rate in (1 / 60, 20))
    # In a stable surface layer, σ_u and σ_v are about twice u*.
    assert slow.replay.sigma == pytest.approx(2 * slow.surface.u_star, rel=0.15)
    assert fast.replay.sigma < 0.2 * slow.replay.sigma
    assert fast.sigma[:2] == pytest.approx((0.25, 0.3), rel=0.01)
    assert np.sum(np.square(slow.sigma[:2])) == pytest.approx(0.25**2 + 0.3**2 + 2 * slow.replay.sigma**2)


def test_a_mixed_tower_takes_the_vertical_motion_from_the_nearest_level_that_has_it():
    low = station_fits(4, height=2.0, darkness=None)
    middle = night_fits(
        4, height=10.0, status=["ok", "long gap", "no data", "ok"], heat_flux=[-0.004, 0, 0, 0.2]
    )
    top = night_fits(4, height=30.0, status=["ok", "ok", "no data", "ok"], sigma_w=0.2, u_star=0.15)
    first, second = weather(low, top, middle, station_fits(4, height=3.0), tower=Tower(height=30))
    assert [first.surface.u_star, second.surface.u_star] == [0.05, 0.15]
    assert first.fallbacks == second.fallbacks == Fallback.OTHER_LEVEL
    assert first.sonic_height == 2
    for each, height, sigma_w in ((first, 10.0, 0.06), (second, 30.0, 0.2)):
        assert each.column.layers[0].turbulence(np.array([height])).sigma[2] == pytest.approx(sigma_w)


def test_over_a_canopy_the_assumed_turbulence_counts_from_the_displacement_height():
    (forest,) = weather(station_fits(), tower=Tower(height=30, displacement_height=20))
    (bare,) = weather(station_fits(), tower=Tower(height=10))
    assert forest.surface == bare.surface


def test_a_window_without_a_fit_takes_the_nights_median_of_its_component_times_beta():
    fits = night_fits(4, beta=2)
    fits["T_L"] *= np.array([np.nan, 1, 2, 9])[:, None, None]
    u, v = weather(fits)[0].runs[0]
    assert [1 / u.p, 1 / v.p] == pytest.approx([2 * 2 * 90, 2 * 2 * 75])
