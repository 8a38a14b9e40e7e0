import json
from datetime import timedelta

import numpy as np
import pytest
import xarray as xr

from meandro import MeandroError
from meandro.analysis.settings import FitSettings, WindowSettings
from tests.simulated.records import START, analysed, fits_of, meandering_hour, record_of

pytestmark = pytest.mark.filterwarnings("error")
HOUR = timedelta(hours=1)


@pytest.mark.parametrize("rate", [0.1, 0.3, 1, 1.5, 12.5, 32, 60])
def test_a_swing_keeps_its_period_at_any_rate(rng, rate):
    time = np.arange(round(3600 * rate)) / rate
    u, v, w = rng.normal(0, 0.05, (3, time.size))
    record = record_of(1 + u, v + 0.4 * np.sin(2 * np.pi * time / 300), w, rate=rate)
    fits = fits_of(analysed(record), FitSettings())
    assert (fits.status.item(), fits.coverage.item()) == ("ok", 1)
    assert fits.lag.values[[1, -1]] == pytest.approx([max(1, 1 / rate), 1800])
    assert fits.period.sel(component="v", model="faf").item() == pytest.approx(300, rel=0.01)


@pytest.mark.parametrize("length", [60, 61, 1000, 3 * 3600])
def test_any_window_length_is_fitted(rng, length):
    windows = WindowSettings(length=length)
    fits = fits_of(analysed(meandering_hour(rng, 4, length), windows=windows), FitSettings())
    assert fits.lag.values[-1] == length // 2
    assert fits.T_L.notnull().all()


@pytest.mark.parametrize("step", [10, 100])
def test_a_window_with_a_handful_of_samples_says_so(rng, step):
    record = record_of(*rng.normal(1, 0.1, (3, 100)), rate=1 / step)
    fits = fits_of(analysed(record, windows=WindowSettings(length=60)), FitSettings())
    assert fits.status.item() == "too few samples"


@pytest.mark.parametrize("rate", [10, 12.5, 60])
def test_each_sample_falls_in_the_second_of_its_own_stamp(rng, rate):
    lead = timedelta(seconds=7.03)
    time = np.arange(round(3700 * rate)) / rate - lead.total_seconds()
    ts = 290 + np.floor(time + 1e-9) % 2
    record = record_of(*rng.normal(1, 0.1, (3, time.size)), ts, rate, START - lead)
    assert analysed(record).series_ts.values[0] == pytest.approx(290 + np.arange(3600) % 2)


def test_a_window_does_not_depend_on_its_neighbours(rng):
    record = meandering_hour(rng, seconds=3 * 3600)
    among = analysed(record, [START, START + HOUR, START + 2 * HOUR]).isel(window=[1])
    alone = analysed(record.isel(time=slice(36000, 72000)), [START + HOUR])
    xr.testing.assert_equal(among.sel(screened_time=alone.screened_time), alone)


def test_a_rejected_window_keeps_its_statistics_and_an_empty_one_its_place(hour):
    half = hour.isel(time=slice(18000))
    result = analysed(half, [START - HOUR, START, START + HOUR])
    assert result.status.values.tolist() == ["no data", "low coverage", "no data"]
    assert result.coverage.values.tolist() == [0, 0.5, 0]
    assert result.mean_u.values[1] == pytest.approx(half.u.mean().item())
    assert result.tke.values[1] == pytest.approx(sum(half[name].var(ddof=1).item() for name in "uvw") / 2)


def test_an_excluded_span_gives_its_reason_to_its_own_window_only(rng):
    record = meandering_hour(rng, seconds=5400)
    record.u[18000:36001] = np.nan
    span = {"start": "2001-01-22T21:30:00", "end": "2001-01-22T22:00:00.1", "reason": "b is a copy of a"}
    result = analysed(record.assign_attrs(excluded=json.dumps([span])), [START, START + HOUR])
    assert result.status.values.tolist() == ["b is a copy of a", "low coverage"]


def test_detrending_removes_a_trend_from_the_variance_and_the_autocorrelation(rng):
    u, v, w = rng.normal(0, 0.1, (3, 3600))
    record = record_of(u + np.linspace(1, 2, 3600), v, w, rate=1)
    kept, removed = analysed(record), analysed(record, windows=WindowSettings(detrend="linear"))
    assert kept.sigma_u.item() == pytest.approx(np.sqrt(1 / 12 + 0.01), rel=0.03)
    assert removed.sigma_u.item() == pytest.approx(0.1, rel=0.05)  # its standard error is 1.2 %
    assert abs(removed.acf.sel(component="u", lag=100)) < 0.07 < kept.acf.sel(component="u", lag=100)
    xr.testing.assert_equal(kept.series_u, removed.series_u)


def test_a_stable_layer_has_a_positive_obukhov_length(rng):
    w, v = rng.normal(0, 1, (2, 3600))
    w = 0.2 * (w - w.mean()) / w.std(ddof=1)
    fits = fits_of(analysed(record_of(3 - w, 1e-3 * v, w, 294.3 - w / 2, rate=1)), FitSettings(), 6.0)
    assert [fits.u_star.item(), fits.heat_flux.item()] == pytest.approx([0.2, -0.02], rel=1e-3)
    assert [fits.obukhov_length.item(), fits.stability.item()] == pytest.approx([30, 0.2], rel=1e-3)


def test_a_record_whose_gaps_were_closed_up_is_refused(hour):
    with pytest.raises(MeandroError, match="not regular"):
        analysed(hour.drop_isel(time=range(100, 200)))
