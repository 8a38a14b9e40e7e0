import math

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.linalg import toeplitz

import meandro
from meandro.analysis.fitting.composites import campaign_composites, composite_row, window_curves
from meandro.analysis.fitting.composites.classes import window_classes
from meandro.analysis.fitting.composites.expectation import (
    Expectation,
    mean_periodogram,
    turbulence_covariance,
)
from meandro.results.tables import stored_table
from meandro.results.variables.composites import ROW, SIGMAS, VARIABLES
from tests.chance import at_least, generator, usually
from tests.simulated.nights import HOUR, faf, mixed, slope
from tests.simulated.sites import (
    FAST,
    RED,
    SANTAREM,
    held,
    logged,
    naf,
    real,
    trials,
    under_turbulence,
    windows_of,
)


@pytest.fixture(scope="module")
def wind():
    """48 hours of u and v with m = 3.8 and a period of 300 s, under turbulence.

    One component gives m to 10 %, the period to 1.7 % and σ to 3 %. The margins below are four such errors.
    """
    return FAST.make(generator(1), 48 * HOUR)


@pytest.fixture(scope="module")
def hours(wind):
    return wind[1].reshape(-1, HOUR)


@pytest.fixture(scope="module")
def fits(wind):
    return windows_of(wind)


def first(count, fits, components=("u", "v")):
    return composite_row(fits, np.arange(fits.sizes["window"]) < count, components)


def width(row):
    return math.log(row.m_high / row.m_low)


def has_the_swing(found):
    return abs(math.log(found.m / 3.8)) < 0.4 and abs(found.period / 300 - 1) < 0.07


@pytest.mark.parametrize("air", [RED, SANTAREM], ids=lambda air: air.name)
def test_48_hours_give_the_true_m_and_intervals_hold_the_truth(air):
    truth, sites, nights = trials(air, 20)
    median = np.median(sites[:, 0, 0])
    # A site's m scatters by a fifth, and the median of 20 by 5.6 %.
    assert median == pytest.approx(truth[0], rel=0.2) if truth[0] else median < 0.7
    for found in (sites, nights):
        assert round(20 * held(truth, found).min()) >= at_least(20, 0.97)
    assert np.median(sites[:, 0, 2] - sites[:, 0, 1]) < 3  # not held by width alone


def test_putting_windows_on_one_scale_keeps_the_depth_of_the_lobe(rng):
    hours = FAST.make(rng, 150 * HOUR).reshape(-1, HOUR)
    acf = meandro.composite(hours).acf
    lag = int(acf.idxmin())
    anomaly = hours - hours.mean(axis=1, keepdims=True)  # of one true variance, so they need no scale
    assert acf.min() == pytest.approx(
        np.sum(anomaly[:, lag:] * anomaly[:, :-lag]) / np.sum(anomaly**2), abs=0.006
    )


def test_a_swing_that_dominates_real_air_keeps_its_period(shared, rng, tmp_path):
    (tmp_path / "gold.csv.gz").symlink_to(shared / "calm" / "gold.csv.gz")
    make = real(tmp_path, planted=mixed((4, faf(3.8, 1000))))
    found = meandro.composite(make(rng, 48 * HOUR).reshape(-1, HOUR))
    assert found.period == pytest.approx(1000, rel=0.15)
    assert 1 < found.m_low < 3.8  # the air's own slow motion dilutes its m


def covariance_of_means(correlation, size, step):
    """The covariance matrix of `size` means, each of 40 samples that fill `step` seconds."""
    fine = toeplitz(correlation(np.arange(size * 40) * step / 40))
    return fine.reshape(size, 40, size, 40).mean(axis=(1, 3))


def as_removed(covariance, detrend):
    shapes = np.vander(np.arange(len(covariance)), 1 + detrend)
    rest = np.eye(len(covariance)) - shapes @ np.linalg.pinv(shapes)
    return rest @ covariance @ rest


@pytest.mark.parametrize("detrend", [False, True])
def test_the_expected_curves_are_those_of_minute_means_that_lose_their_mean_or_their_line(detrend):
    true = covariance_of_means(lambda lag: np.exp(-lag / 200) * np.cos(lag / 100), 60, 60)
    seen = as_removed(true, detrend)
    exact = np.array([np.trace(seen, lag) for lag in range(31)]) / np.trace(seen)
    expected = Expectation("faf", np.arange(31) * 60.0, HOUR, detrend)
    shown = expected.slow(np.arcsinh([2]), np.log([math.hypot(0.005, 0.01)]))
    assert shown[0, 0] == pytest.approx(exact, abs=1e-4)
    waves = np.fft.rfft(np.eye(60))
    power = np.diag(waves.conj().T @ seen @ waves).real
    assert mean_periodogram(true[0], detrend) == pytest.approx(power, abs=1e-9)


def test_means_keep_little_of_the_turbulence():
    exact = covariance_of_means(lambda lag: np.exp(-lag / 20), 4, 60)[0]
    assert turbulence_covariance(20, np.arange(4), 60) == pytest.approx(exact, rel=2e-3)


@pytest.mark.parametrize(("time_scale", "detrend"), [(100, "none"), (300, "linear")])
def test_minute_means_of_red_noise_show_no_swing(rng, time_scale, detrend):
    sites = (logged(rng, time_scale, 60) for _ in range(12))
    found = [meandro.composite(hours, 60, detrend=detrend) for hours in sites]
    assert usually([each.m_low == 0 for each in found])
    assert np.median([each.T_L for each in found]) == pytest.approx(time_scale, rel=0.2)
    assert np.median([each.sigma_model for each in found]) == pytest.approx(1, abs=0.06)


def test_with_detrending_a_trend_does_not_matter(hours, rng):
    tilted = hours + rng.normal(0, 10, (48, 1)) * np.linspace(0, 1, HOUR)
    found, level = (meandro.composite(each, detrend="linear") for each in (tilted, hours))
    assert (found.m, found.T_L, found.sigma) == pytest.approx((level.m, level.T_L, level.sigma), rel=1e-3)
    assert has_the_swing(found)
    assert meandro.composite([*hours, np.linspace(0, 1, HOUR)], detrend="linear").windows == 48
    row = first(48, windows_of(np.array([tilted.ravel()] * 2), detrend="linear"), ["v"])
    assert (row.m, row.sigma) == pytest.approx((found.m, found.sigma), rel=1e-3)


def test_sigma_holds_what_the_windows_means_hide(rng):
    hours = under_turbulence(slope(2, 100))(rng, 100 * HOUR).reshape(-1, 600)
    found = meandro.composite(3 * hours)
    assert np.sqrt(np.var(hours, axis=1).mean()) < 1  # of a true 1.118
    assert (found.sigma, found.sigma_model) == pytest.approx((3 * 1.118, 3), rel=0.07)
    assert found.fast_share == pytest.approx(0.2, abs=0.045)


def test_sigma_counts_what_is_faster_than_a_second_as_turbulence(hours, rng):
    found = meandro.composite(np.repeat(hours, 4, axis=1) + rng.normal(size=(48, 4 * HOUR)), dt=0.25)
    assert (found.sigma, found.sigma_model) == pytest.approx((1.5, 1), rel=0.11)
    assert found.fast_share == pytest.approx(1.25 / 2.25, abs=0.06)


def test_a_random_walk_has_no_time_scale_and_no_period_but_keeps_its_best_model(rng):
    found = [meandro.composite(rng.normal(size=(24, 600)).cumsum(axis=1)) for _ in range(7)]
    unbounded = [each for each in found if each.T_L_high == math.inf]
    assert len(unbounded) >= at_least(7, 0.95)
    for each in unbounded:
        assert each.status == "not bounded"
        assert np.isnan([each.T_L, each.period, each.sigma, each.epsilon]).all()
        assert 0 < each.fitted.acf(60.0) < 1


def test_a_memory_far_shorter_than_the_step_gives_no_m(rng):
    found = [meandro.composite(rng.normal(size=(200, 60)), 60) for _ in range(4)]
    assert usually([np.isnan([each.m, each.T_L, each.period]).all() for each in found])
    assert usually([(each.m_low, each.T_L_low) == (0, 0) for each in found])


def test_the_naf_is_recovered_from_air_that_follows_it(rng):
    sites = under_turbulence(naf(2.7, 600))(rng, 3 * 48 * HOUR).reshape(6, 48, HOUR)
    found = [meandro.composite(hours, model="NAF") for hours in sites]
    assert usually([each.m_low < 2.7 < each.m_high for each in found])
    # Now and then the turbulence takes over the NAF's cusp, and m comes out far too high. Hence the median.
    assert abs(math.log(np.median([each.m for each in found]) / 2.7)) < 0.35
    assert np.median([each.period for each in found]) == pytest.approx(600, rel=0.06)
    assert isinstance(found[0].fitted, meandro.NAF)


def test_gaps_do_not_move_the_composite(rng):
    found, shifts = [], []
    for hours in FAST.make(rng, 3 * 48 * HOUR).reshape(6, 48, HOUR):
        spoiled = np.where(rng.random(hours.shape) < 0.1, np.nan, hours)
        for row, start in zip(spoiled, rng.integers(3000, size=48), strict=True):
            row[start : start + 600] = np.nan
        whole, gappy = meandro.composite(hours), meandro.composite(spoiled)
        found.append(gappy)
        shifts.append(np.log([gappy.m / whole.m, gappy.period / whole.period]))
    assert {each.windows for each in found} == {48}
    assert usually([each.m_low < 3.8 < each.m_high for each in found])
    # What the gaps take moves one site's m by about 10 %, and its period by 1.2 %.
    assert (np.abs(np.mean(shifts, axis=0)) < 4 * np.array([0.1, 0.012]) / math.sqrt(6)).all()


def test_a_windows_mean_and_variance_do_not_matter(hours, rng):
    found = meandro.composite(hours * rng.lognormal(0, 2, (48, 1)) + rng.normal(0, 5, (48, 1)))
    assert found.acf.values == pytest.approx(meandro.composite(hours).acf.values, abs=1e-6)


def test_one_smooth_drift_does_not_hide_the_swing_of_many_hours(hours):
    found, plain = meandro.composite([*hours, np.linspace(0, 1, HOUR)]), meandro.composite(hours)
    assert found.m_low < plain.m < found.m_high


def test_blank_and_mostly_missing_series_are_left_out(hours):
    mostly_missing = np.where(np.arange(HOUR) < 1700, hours[9], np.nan)
    found = meandro.composite([*hours[:8], np.ones(HOUR), np.full(HOUR, np.nan), [], mostly_missing])
    assert found == meandro.composite(hours[:8])
    assert found.windows == 8


def test_any_sampling_step_gives_times_in_seconds(hours):
    times = pd.date_range("2001-01-22", periods=HOUR // 10, freq="10s")
    slow = meandro.composite([pd.Series(row[::10], times) for row in hours])
    fast = meandro.composite(np.repeat(hours[:8], 4, axis=1), dt=0.25)
    assert slow.period == pytest.approx(300, rel=0.07)
    assert fast.period == pytest.approx(meandro.composite(hours[:8]).period)


def test_the_result_holds_its_curves_and_the_dissipation_rate(hours):
    found = meandro.composite(hours, C0=5, beta=2)
    assert found.status == "ok"
    assert found.acf[0] == found.fitted_acf[0] == 1
    assert np.abs(found.acf - found.fitted_acf).max() < 0.08
    p = 1 / ((1 + found.m**2) * found.T_L)
    assert found.epsilon == pytest.approx(2 * p * hours.var(axis=1).mean() / 5 / 2, rel=0.02)


NOISE = generator(2).normal(size=(4, 600))


@pytest.mark.parametrize(
    ("series", "options", "message"),
    [
        ([], {}, "needs a list of series"),
        (3.0, {}, "needs a list of series"),
        (NOISE[0], {}, "Cut a long series into rows"),
        (pd.DataFrame(NOISE), {}, "either way"),
        (NOISE, {"model": "exponential"}, "Choose one of: faf, naf"),
        (NOISE, {"dt": 0}, "positive number"),
        (NOISE, {"detrend": "cubic"}, "detrend"),
        (NOISE, {"C0": -1}, "C0"),
        (NOISE[:, :5], {}, "No series can take part"),
        (np.ones((3, 600)), {}, "constant"),
        ([NOISE[0], NOISE[1, :300]], {}, "from 300 to 600 s"),
        ([NOISE[0], [*NOISE[1], np.inf]], {}, "Series 2 of 2: .*infinite"),
        ([NOISE[0], ["calm"] * 600], {}, "Series 2 of 2: .*real numbers"),
        (
            [pd.Series(NOISE[0], pd.date_range("2001", periods=600, freq=step)) for step in ("1s", "2s")],
            {},
            "Resample",
        ),
    ],
)
def test_bad_input_is_refused_with_its_cause(series, options, message):
    with pytest.raises(meandro.MeandroError, match=message):
        meandro.composite(series, **options)


@pytest.mark.parametrize(("count", "status"), [(0, "no windows"), (2, "too few windows"), (12, "ok")])
def test_a_row_says_when_it_has_too_few_windows(fits, count, status):
    row = first(count, fits)
    assert set(row.data_vars) == set(ROW | SIGMAS)
    assert (row.windows, row.composite_status) == (count, status)
    assert np.isnan(row.acf[0]) == (count == 0)
    assert np.isnan([row.m, row.sigma, row.m_low, row.naf_period_high]).tolist() == [status != "ok"] * 4


def test_three_windows_are_enough_for_intervals(fits):
    assert first(3, fits).m_low >= 0


def test_a_row_has_each_models_own_fit(wind, fits):
    row, hours = first(12, fits, ["u"]), wind[0].reshape(-1, HOUR)[:12]
    for prefix, model in (("", "faf"), ("naf_", "naf")):
        alone = meandro.composite(hours, model=model)
        for name in ("m", "T_L", "period", "m_low"):
            assert row[prefix + name].item() == pytest.approx(getattr(alone, name), rel=1e-2, nan_ok=True)


def test_overlapping_windows_count_only_for_the_time_that_they_cover(wind, fits):
    overlapping = windows_of(wind[:, : 12 * HOUR], step=HOUR // 4)
    assert first(4, overlapping).composite_status == "too few windows"
    assert width(first(45, overlapping)) == pytest.approx(width(first(12, fits)), rel=0.3)


@pytest.mark.parametrize("length", [600, 3 * HOUR])
def test_other_window_lengths_give_the_same_swing(wind, length):
    row = first(1000, windows_of(wind, length, length))
    assert has_the_swing(row)


def test_a_rejected_window_takes_no_part(hours, fits):
    series = (("window", "elapsed"), hours)
    status = ("window", ["spikes", *["ok"] * 47])
    measured = fits[["start", "end", "sigma_u", "sigma_v"]].assign(
        series_u=series, series_v=series, status=status
    )
    curves = window_curves(measured.assign_coords(elapsed=np.arange(float(HOUR))))
    assert first(8, measured.merge(curves)).windows == 7


@pytest.fixture(scope="module")
def tables(wind):
    """Twelve nights from 22:00 to 02:00: ten in which v alone swings, and two windy ones."""
    mixture = RED.make(generator(3), 48 * HOUR)
    mixture[1, : 40 * HOUR] = wind[1, : 40 * HOUR]
    night, hour = np.divmod(np.arange(48), 4)
    start = np.datetime64("2001-01-22T22", "ns") + (24 * night + hour) * np.timedelta64(1, "h")
    columns = {
        "start": start,
        "end": start + np.timedelta64(1, "h"),
        "night": night.astype(str),
        "status": ["spikes", *["ok"] * 47],
        "wind_speed": np.where(night < 10, 0.5, 3.5),
        "low_wind": night < 10,
        "stability": np.full(48, -1.0),
        "stability_fast": [0.2, np.inf, np.nan, -0.5, *[0.2] * 44],
        "sigma_v": np.full(48, 2.0),
    }
    campaign = windows_of(mixture).assign({name: ("window", values) for name, values in columns.items()})
    found = campaign_composites(campaign, C0=5, beta=2)
    for table, columns in found.items():
        described = {name.removeprefix(f"{table}_") for name in VARIABLES if name.startswith(f"{table}_")}
        assert {*columns, "level", "height", "site"} == described
    return {table: pd.DataFrame(columns) for table, columns in found.items()}


@pytest.fixture
def table(tables):
    return tables["composites"]


def test_only_the_classes_of_wind_speed_hold_windy_windows(table):
    rows = table.query("component == 'v' and model == 'faf'")
    assert rows.fillna({"low": -1, "high": -1})[["by", "low", "high", "windows"]].values.tolist() == [
        ["all", -1, -1, 39],
        ["wind_speed", 0.5, 0.75, 39],
        ["wind_speed", 3, 4, 8],
        ["stability", -np.inf, 0, 1],
        ["stability", 0.1, np.inf, 37],
        ["hour", 22, 2, 39],
    ]


@pytest.mark.parametrize("overlap", [1, 4])
def test_classes_are_widened_to_40_hours_but_not_from_calm_to_windy(overlap):
    hours = {0.1: 10, 0.3: 29, 0.6: 5, 0.8: 40, 1.2: 3, 1.7: 45, 2.7: 20, 7: 20}
    speed = np.repeat(list(hours), overlap * np.array(list(hours.values())))
    start = np.datetime64("2001-01-22", "ns") + np.arange(speed.size) * np.timedelta64(HOUR // overlap, "s")
    columns = {"start": start, "end": start + np.timedelta64(1, "h"), "status": ["ok"] * speed.size}
    columns |= {"wind_speed": speed, "low_wind": speed < 1.5, "stability": speed * np.nan}
    columns["stability_fast"] = columns["stability"]
    classes = window_classes(xr.Dataset({name: ("window", values) for name, values in columns.items()}))
    found = [
        (each.low, each.high, each.members.sum() / overlap) for each in classes if each.by == "wind_speed"
    ]
    assert found == [(0, 0.75, 44), (0.75, 1.5, 43), (1.5, 2, 45), (2.5, math.inf, 40)]


def test_the_mean_spectrum_and_its_fit_are_those_of_the_air(tables):
    assert set(tables["spectra"].by) == {"all", "wind_speed"}
    rows = tables["spectra"].query("by == 'all' and component == 'v'")
    omega, q = 2 * np.pi * rows.frequency, 2 * np.pi / 300
    p = q / 3.8
    swing = 2 * (p / (p**2 + (omega - q) ** 2) + p / (p**2 + (omega + q) ** 2))  # per Hz, of unit variance
    slow = rows.frequency < 0.006  # where the turbulence adds little
    assert np.median((rows.faf_alone / swing)[slow]) == pytest.approx(1, abs=0.25)
    assert np.median((rows.density / swing)[slow]) == pytest.approx(1.1, abs=0.25)
    assert np.trapezoid(rows.density, rows.frequency) == pytest.approx(1.25, rel=0.12)
    assert np.abs(np.log(rows.faf / rows.density))[rows.frequency < 0.1].mean() < 0.2
    assert (np.diff(rows.faf[~slow]) < 0).all()
    assert ((rows.density_low < rows.faf) & (rows.faf < rows.density_high))[slow].mean() > 0.6


def test_each_class_and_component_has_its_own_m(table):
    rows = table.query("by == 'wind_speed' and model == 'faf' and windows > 0")
    calm_u, calm_v, _, windy_v = rows.itertuples()
    assert calm_v.m_low > 2 and abs(math.log(calm_v.m / 3.8)) < 0.45
    assert max(calm_u.m_low, windy_v.m_low) < 1  # both are 0, but for one time in twenty
    assert (calm_v.wind_speed, windy_v.wind_speed) == (0.5, 3.5)
    assert calm_v.epsilon == pytest.approx(2 * 2.0**2 / ((1 + calm_v.m**2) * calm_v.T_L) / 5 / 2)


def test_the_table_gives_no_value_whose_interval_is_open(table):
    for name in ("m", "T_L", "period"):
        assert np.isfinite(table[f"{name}_high"][table[name].notna()]).all()
    assert table.query("status == 'ok'")[["m", "T_L", "sigma", "fast_share"]].notna().all(axis=None)
    assert table.query("m_low == 0").period.isna().all()


def test_the_sigmas_stand_after_the_released_columns():
    stored = xr.Dataset({name: ("composites", [1]) for name in VARIABLES if name.startswith("composites_")})
    last = ["period_high", "epsilon", "level", "height", "site", "sigma", "fast_share", "sigma_model"]
    assert list(stored_table(stored, "composites"))[-8:] == last


def test_a_class_with_too_few_windows_says_so_and_has_no_numbers(table):
    assert set(table.query("windows == 1").status) == {"too few windows"}
    assert table.query("windows == 1")[["m", "m_low", "T_L", "period", "epsilon"]].isna().all(axis=None)


def test_windows_of_one_night_that_repeat_each_other_do_not_narrow_the_interval(fits):
    repeated = fits.isel(window=np.repeat(np.arange(8), 6)).assign(start=fits.start, end=fits.end)
    by_night = repeated.assign(night=("window", np.repeat(list("abcdefgh"), 6)))
    assert width(first(48, by_night)) > 1.5 * width(first(48, repeated))
