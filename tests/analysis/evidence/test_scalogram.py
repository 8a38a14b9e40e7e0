import numpy as np
import pytest
import xarray as xr

from meandro.analysis.evidence.scalogram import morlet_power, night_curves
from meandro.results import netcdf
from tests.chance import generator

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

DT = 10.0
TIME = np.arange(0, 8 * 3600, DT)
PERIODS = 60 * 2 ** (np.arange(43) / 6)


def windows_of(east, north, length=3600, step=3600):
    offsets = np.arange(0, TIME.size - length // 10 + 1, step // 10)
    blocks = offsets[:, None] + np.arange(length // 10)
    signals = {"east": east, "north": north, "ts": 280 + 0 * east, "variance": 0 * east}
    return xr.Dataset(
        {f"block_{name}": (("window", "block"), values[blocks]) for name, values in signals.items()}
        | {
            "start": ("window", np.datetime64("2001-01-22T18", "ns") + offsets * np.timedelta64(10, "s")),
            "status": ("window", np.full(offsets.size, "ok", dtype="U9")),
            "low_wind": ("window", np.full(offsets.size, True)),
        },
        {"block": np.arange(0, length, DT)},
    )


def test_a_sine_peaks_at_its_period_and_the_power_adds_up_to_its_variance():
    power, _ = morlet_power(0.4 * np.sin(2 * np.pi * TIME / 960), 0 * TIME, DT, PERIODS)
    middle = power[:, TIME.size // 2]
    assert PERIODS[middle.argmax()] == pytest.approx(960)
    assert middle.sum() * np.log(2) / 6 == pytest.approx(0.4**2 / 2, rel=0.03)


def test_white_noise_has_its_own_spectral_density():
    power, _ = morlet_power(*generator(0).normal(size=(2, TIME.size)), DT, PERIODS[:6])
    assert (power.mean(axis=1) * PERIODS[:6]).mean() == pytest.approx(2 * 2 * DT, rel=0.1)


def test_neither_the_edge_of_a_gap_nor_a_change_across_it_makes_a_swing():
    east = np.select([TIME < 3 * 3600, TIME >= 5 * 3600], [1.0, 3.0], np.nan)
    power, cover = morlet_power(east, 0 * TIME, DT, PERIODS[:25])
    assert np.array_equal(np.isnan(power[0]), np.isnan(east))
    assert np.nanmax(power) < 1e-8
    assert cover[-1, [0, 540, 1079, 1440]] == pytest.approx([0.5, 1, 0.5, 0], abs=0.01)


@pytest.mark.parametrize(("length", "step"), [(3600, 3600), (600, 300), (14400, 14400)])
def test_one_pair_of_axes_serves_the_whole_night(length, step):
    swing = 0.3 * np.sin(2 * np.pi * TIME / 7200)
    curves = night_curves(windows_of(-swing, 0.5 + 0 * TIME, length, step))  # blowing north: left is west
    assert curves.trace_u.values == pytest.approx(0.5, abs=1e-4)
    assert curves.trace_v.values == pytest.approx(swing, abs=1e-4)
    assert curves.moment.values[0] == np.datetime64("2001-01-22T18:00:05")
    assert curves.wavelet_period.max() >= length


def test_an_episode_shows_at_its_time_and_a_rejected_window_stays_blank():
    windows = windows_of(0.5 + 0 * TIME, np.where(abs(TIME - 7200) < 1800, np.sin(TIME * np.pi / 240), 0))
    windows.status[5] = "spikes"
    curves = night_curves(windows)
    peak = curves.scalogram.isel(curves.scalogram.argmax(...))
    assert float(peak.wavelet_period) == pytest.approx(480)
    assert abs(peak.wavelet_moment.values - np.datetime64("2001-01-22T20")) < np.timedelta64(30, "m")
    for values in (curves.trace_u.dropna("moment").moment, curves.scalogram[0].dropna("wavelet_moment")):
        assert set(values[values.dims[0]].dt.hour.values) == {18, 19, 20, 21, 22, 0, 1}


@pytest.mark.parametrize("kept", [[], [0, 1]])
def test_a_night_with_nothing_usable_can_be_stored(kept, tmp_path):
    windows = windows_of(TIME, TIME).isel(window=kept)
    windows.status[:] = "no data"
    netcdf.write(night_curves(windows), tmp_path / "night.nc")
    assert netcdf.load(tmp_path / "night.nc").scalogram.isnull().all()
