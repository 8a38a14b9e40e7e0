from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

import meandro
from meandro.analysis.settings import FitSettings, RotationSettings, WindowSettings
from meandro.analysis.turbulence.moments import direction_range
from meandro.results.surface_layer import of_turbulence
from tests.simulated.records import START, analysed, fits_of, record_of

pytestmark = pytest.mark.filterwarnings("error")


def turning(degrees, speed=1.0, rate=1.0, about=180.0):
    """An hour in which the wind turns evenly through so many degrees, across the seam of arctan2."""
    count = round(3600 * rate)
    angle = np.radians(about + degrees * ((np.arange(count) + 0.5) / count - 0.5))
    return record_of(speed * np.cos(angle), speed * np.sin(angle), np.full(count, np.nan), rate=rate)


def squares(period, size=3600):
    return np.where(np.arange(size) // (period // 2) % 2, -1.0, 1.0)


@pytest.mark.parametrize("rate", [1 / 60, 0.1, 1, 10])
def test_an_even_turn_has_the_measures_of_a_uniform_distribution(rate):
    window = analysed(turning(120, rate=rate)).isel(window=0)
    constancy = np.sin(np.pi / 3) / (np.pi / 3)
    assert window.direction_range.item() == pytest.approx(53 * 2)  # 54 of 60 minutes, 2° apart
    assert window.sigma_direction.item() == pytest.approx(120 / np.sqrt(12), rel=0.02)
    assert window.scalar_speed.item() == pytest.approx(1)
    assert window.wind_speed.item() == pytest.approx(constancy, rel=1e-3)
    assert window.sigma_slow.item() == pytest.approx(np.sqrt(1 - constancy**2), rel=1e-3)
    assert window.slow_share.item() == pytest.approx(1 if rate >= 1 else np.nan, rel=1e-3, nan_ok=True)
    assert np.isnan([window.u_star_fast, window.heat_flux_fast, window.mrd_momentum[-1]]).all()


def test_a_wind_that_goes_all_round_has_yamartinos_limit():
    window = analysed(turning(360))
    assert window.direction_range.item() == pytest.approx(53 * 6)
    assert window.sigma_direction.item() == pytest.approx(180 / np.sqrt(3))


def test_the_range_leaves_out_a_tenth_and_all_that_has_no_direction():
    angle = np.radians([-10, -5, 0, 0, 0, 0, 0, 5, 10, 170])
    u, v = np.append(np.cos(angle + 2), np.zeros(20)), np.append(np.sin(angle + 2), np.zeros(20))
    assert direction_range(u, v) == pytest.approx(20)
    assert np.isnan(direction_range(np.zeros(5), np.zeros(5)))


@pytest.mark.parametrize(
    ("degrees", "speed", "limit", "wandered"),
    [(70, 1, 60, True), (66, 1, 60, False), (70, 3, 60, False), (70, 1, 90, False)],
)
def test_a_window_wanders_if_it_is_calm_and_wide(degrees, speed, limit, wandered):
    fits = fits_of(analysed(turning(degrees, speed, 1 / 60)), FitSettings(wandering_limit=limit))
    assert (fits.wandering.item(), fits.nights_wandering_hours.item()) == (wandered, wandered)


def test_a_rejected_window_keeps_its_range_and_does_not_wander():
    fits = fits_of(analysed(turning(300).isel(time=slice(1800))), FitSettings())
    assert fits.direction_range.item() == pytest.approx(26 * 5)
    assert not fits.wandering.item()
    assert np.isnan(fits.nights_direction_range.item())


@pytest.mark.parametrize(("split", "slow"), [(10, 0.3**2 + 0.4**2), (60, 0.3**2), (600, 0)])
def test_the_split_decides_which_swings_are_slow(split, slow):
    record = record_of(1 + 0.4 * squares(20), 0.3 * squares(600), np.full(3600, np.nan), rate=1)
    window = analysed(record, windows=WindowSettings(split=split))
    assert window.attrs["split"] == split
    assert window.sigma_slow.item() ** 2 == pytest.approx(slow)
    assert window.slow_share.item() == pytest.approx(slow / 0.25)


def test_a_split_that_leaves_one_block_is_refused_unless_it_is_the_default():
    assert WindowSettings(length=60).split == 60
    with pytest.raises(ValueError, match="half the length"):
        WindowSettings(split="1h")


def test_the_slow_motion_does_not_depend_on_rotation_or_detrending(hour):
    hour["w"] = hour.w + 0.2
    plain = analysed(hour)
    other = analysed(
        hour, windows=WindowSettings(detrend="linear"), rotation=RotationSettings(method="double")
    )
    for name in ("direction_range", "sigma_direction", "scalar_speed", "sigma_slow", "slow_share"):
        assert other[name].item() == pytest.approx(plain[name].item())


def test_gaps_and_a_short_last_block_count_as_in_a_grouped_mean(hour):
    hour.u[1234:2345] = np.nan
    window = analysed(hour, windows=WindowSettings(split=70))
    wind = hour[["u", "v"]].to_dataframe().dropna()
    slow = wind.groupby((wind.index - START) // timedelta(seconds=70)).transform("mean").var(ddof=0).sum()
    assert window.sigma_slow.item() == pytest.approx(np.sqrt(slow), rel=1e-3)
    assert window.slow_share.item() == pytest.approx(slow / wind.var(ddof=0).sum(), rel=1e-3)


def stable_under_a_swing(speed):
    """Eddies with u* = 0.1 m/s and −0.01 K m/s, under a swing of 1800 s that carries +0.02 K m/s."""
    fast, slow = squares(10), squares(1800)
    w = 0.1 * fast + 0.1 * slow
    return record_of(speed - 0.1 * fast, 0.1 * squares(20), w, 294.3 - 0.1 * fast + 0.2 * slow, rate=1)


@pytest.mark.parametrize(("speed", "stability"), [(0.5, 0.4), (3, -0.4)])
def test_the_fast_fluxes_leave_out_a_slow_swing_and_serve_calm_windows(speed, stability):
    fits = fits_of(analysed(stable_under_a_swing(speed)), FitSettings(), 3.0)
    assert fits.heat_flux.item() == pytest.approx(0.01, rel=1e-3)
    assert [fits.u_star_fast.item(), fits.heat_flux_fast.item()] == pytest.approx([0.1, -0.01])
    assert fits.stability_fast.item() == pytest.approx(0.4)  # L = 7.5 m
    assert of_turbulence(fits, "stability") == pytest.approx([stability], rel=1e-3)


def test_the_stress_across_the_wind_counts_in_u_star():
    w = 0.1 * squares(10)
    window = analysed(record_of(1 - 0.6 * w, 0.8 * w, w, rate=1))
    assert [window.u_star.item(), window.u_star_fast.item()] == pytest.approx([0.1, 0.1], rel=1e-3)


def test_a_cospectrum_puts_each_flux_at_its_own_scale():
    window = analysed(stable_under_a_swing(0.5)).isel(window=0)
    fast = window.scale < 60
    assert window.mrd_heat.sel(scale=1800).item() == pytest.approx(0.02)
    assert window.mrd_heat[fast].sum().item() == pytest.approx(-0.01, rel=0.01)
    assert window.mrd_momentum[fast].sum().item() == pytest.approx(-0.01, rel=0.01)


@pytest.mark.parametrize("detrend", ["none", "linear"])
def test_the_cospectra_add_up_to_the_windows_fluxes_despite_gaps(hour, detrend):
    hour["w"] = hour.w - 0.1 * hour.u + 0.05 * hour.v - 0.05 * (hour.ts - 295)
    hour.u[1000:2000] = hour.ts[30000:33000] = np.nan
    window = analysed(hour, windows=WindowSettings(detrend=detrend))
    stress = np.hypot(window.mrd_momentum.sum(), window.mrd_crosswind_momentum.sum())
    assert stress.item() == pytest.approx(window.u_star.item() ** 2, rel=1e-3)
    assert window.mrd_heat.sum().item() == pytest.approx(window.heat_flux.item(), rel=1e-3)


def test_real_minute_means_agree_with_a_search_of_all_arcs(shared):
    rows = pd.read_csv(shared / "minutes/viikki.csv.gz", index_col=0, parse_dates=True).iloc[:720]
    rows = rows.rename(columns={"wind_speed": "speed", "wind_direction": "direction"})
    windows = meandro.analyse(rows, curves=False).windows.query("status == 'ok' and coverage == 1")
    assert len(windows) > 5
    for window in windows.itertuples():
        hour = rows[(rows.index >= window.start) & (rows.index < window.end)]
        directions = hour.direction[hour.speed > 0].to_numpy()
        arcs = np.sort((directions - directions[:, None]) % 360, axis=1)
        held = int(np.ceil(round(0.9 * directions.size, 6)))
        assert window.direction_range == pytest.approx(arcs[:, held - 1].min(), abs=1e-3)
