"""Records with no w, or with as little as a sample a minute."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import meandro
from meandro.analysis.settings import AnalysisSettings, FitSettings, RotationSettings
from meandro.analysis.turbulence.planar import fit_plane, wind_means
from tests.simulated.records import START, analysed, fits_of, meandering_hour, record_of
from tests.simulated.stations import as_cup_and_vane

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning:meandro")
OF_TURBULENCE = ["sigma_w", "u_star", "heat_flux", "obukhov_length", "stability", "tke", "epsilon_inertial"]


def station(wind, step, ts=None):
    return record_of(wind.real, wind.imag, np.full(wind.size, np.nan), ts, rate=1 / step)


def swinging(rng, step, speed=0.8):
    time = np.arange(0, 3600, step)
    return speed + 0.4j * np.sin(2 * np.pi * time / 600) + [1, 1j] @ rng.normal(0, 0.05, (2, time.size))


@pytest.mark.parametrize("method", ["yaw", "double", "planar"])
def test_without_w_the_horizontal_results_stay_and_the_others_are_empty(rng, method):
    record = meandering_hour(rng, rate=1)
    flat = record.assign(w=record.w * np.nan)
    plane = fit_plane([wind_means(flat, AnalysisSettings())])
    whole, horizontal = (
        analysed(record),
        analysed(flat, rotation=RotationSettings(method=method), plane=plane),
    )
    kept = ["status", "acf", "sigma_u", "sigma_v", "wind_direction", "mean_ts", "block_east"]
    xr.testing.assert_allclose(horizontal[kept], whole[kept])
    fits = fits_of(horizontal, FitSettings(), 2.0)
    assert fits[[*OF_TURBULENCE, "mean_w"]].to_dataarray().isnull().all()
    assert fits.attrs.keys() & {"horizontal_only", "too_slow"} == {"horizontal_only"}
    assert not whole.attrs.keys() & {"horizontal_only", "too_slow"}


def test_gold_hour_21_gives_its_period_from_one_minute_means(gold, shared):
    reference = pd.read_csv(shared / "reference/gold_fits.csv").query("hour == 21 and component == 'v'")
    minutes = gold.sel(time="2003-06-30 21").to_dataframe().resample("1min").mean()
    result = meandro.analyse(minutes, height=2)
    m, T_L = reference.query("model == 'faf'")[["m", "T_L"]].values[0]
    found = result.fits.query("model == 'faf' and component == 'v'").period.item()
    assert found == pytest.approx(2 * np.pi * (1 + m * m) * T_L / m, rel=0.1)
    assert result.windows[OF_TURBULENCE].isna().all(axis=None)
    assert result.details[0].fits.attrs["too_slow"] == 1


@pytest.mark.parametrize("step", [1, 10, 60])
def test_a_calm_and_coarse_steps_are_neither_stuck_nor_spikes(rng, step):
    wind = as_cup_and_vane(swinging(rng, step))
    wind[: 1200 // step] = 0
    wind[600 // step] = 0.3  # the cups just turn
    wind[2000 // step : 2300 // step] = wind[2000 // step]
    window = analysed(station(wind, step, ts=np.linspace(285, 285.3, wind.size).round(1)))
    assert (window.status.item(), window.coverage.item()) == ("ok", 1)
    assert window.mean_ts.item() == pytest.approx(285.15, abs=0.01)
    assert window.minute_wind_direction[0, :10].isnull().all()


@pytest.mark.parametrize("step", [1, 60])
@pytest.mark.parametrize(
    ("spoil", "status"),
    [
        (lambda wind, time: np.where(time < 900, wind[0], wind), "stuck values"),
        (lambda wind, time: np.where(time < 2400, 0, wind), "below the threshold"),
        (lambda wind, time: 0 * wind, "below the threshold"),
        (lambda wind, time: abs(wind) * np.exp(2j), "stuck direction"),
    ],
)
def test_a_station_that_measures_nothing_is_rejected(rng, step, spoil, status):
    wind = spoil(swinging(rng, step), np.arange(0, 3600, step))
    assert analysed(station(wind, step)).status.item() == status


def test_a_wild_minute_is_a_spike(rng):
    wind = swinging(rng, 60)
    wind[20] += 9
    window = analysed(station(wind, 60))
    assert (window.status.item(), window.spike_count.item()) == ("ok", 1)


def test_a_real_station_loses_no_sample_to_the_screening(shared):
    table = pd.read_csv(shared / "calm/baiqi.csv.gz", nrows=40_000, index_col="time", parse_dates=True)
    night = table.asfreq("1s")
    wind = (night.wind_speed * np.exp(1j * np.radians(270 - night.wind_direction))).values
    record = record_of(wind.real, wind.imag, wind.real * np.nan, night.air_temperature + 273.15, 1, START)
    windows = analysed(record, [START + timedelta(hours=hour) for hour in range(11)])
    assert set(windows.status.values) == {"ok"}
    assert not (windows.spike_count + windows.stuck_count).any()
    assert windows.mean_ts.notnull().all()
