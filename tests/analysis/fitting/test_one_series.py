import numpy as np
import pandas as pd
import pytest

import meandro
from meandro.analysis.settings import FitSettings
from meandro.results.tables import fits_table
from tests.simulated.records import analysed, fits_of, meandering_hour
from tests.simulated.red_noise import red_series


@pytest.mark.parametrize("rate", [0.5, 1, 12.5, 20])
def test_a_raw_series_gives_the_pipelines_numbers(rng, rate):
    record = meandering_hour(rng, rate)
    record.v[300:400] = np.nan
    record["v"] -= record.v.mean()  # so that the pipeline has nothing to rotate
    table = fits_table(fits_of(analysed(record), FitSettings(beta=2))).query("component == 'v'")
    numbers = (
        table.set_index("model").drop(columns=["lobe_by_chance", "level", "height"]).select_dtypes(float)
    )
    for model, row in numbers.iterrows():
        fit = meandro.fit(record.v, dt=1 / rate, model=model, beta=2)
        # The pipeline keeps its series in single precision, which moves the optimum a little.
        assert [getattr(fit, name) for name in row.index] == pytest.approx(row.tolist(), 5e-3, nan_ok=True)


def test_lists_masked_arrays_and_series_are_read_alike(rng):
    values = red_series(rng, 20, 600)
    values[50:60] = np.nan
    forms = [
        [None if np.isnan(value) else value for value in values],
        np.ma.masked_equal(np.nan_to_num(values, nan=-9999), -9999),
        pd.Series(values).astype("Float64"),
    ]
    assert {meandro.fit(form, 2, "naf").T_L for form in forms} == {meandro.fit(values, 2, "naf").T_L}


def test_a_series_own_times_settle_its_step(hour):
    assert pytest.approx(meandro.fit(hour.v.values, 0.1, "naf").T_L) == meandro.fit(hour.v, model="naf").T_L
    with pytest.raises(meandro.MeandroError, match=r"0\.1 s apart"):
        meandro.fit(hour.v, dt=1.0)
    with pytest.raises(meandro.MeandroError, match="not evenly spaced"):
        meandro.fit(hour.v.to_series().drop(hour.time.values[100:110]), dt=0.1)


@pytest.mark.parametrize(
    ("values", "options", "cause"),
    [
        (np.full(600, 0.1), {}, "constant"),
        (np.full(600, np.nan), {}, "NaN"),
        ([], {}, "too short"),
        ([1, 2, 3], {}, "too short"),
        (np.arange(100), {"dt": 0.05}, "too short"),
        (np.tile([1, -1], 600), {"dt": 0.1}, "constant"),
        (np.ones((60, 3)), {}, "one component"),
        (["calm"] * 60, {}, "real numbers"),
        ([np.inf, *range(60)], {}, "infinite"),
        (np.arange(600), {"dt": 0}, "positive"),
        (np.arange(600), {"model": "gauss"}, "exponential"),
        (np.arange(600), {"C0": -1}, "C0"),
    ],
)
def test_a_series_that_cannot_be_fitted_gets_a_clear_message(values, options, cause):
    with pytest.raises(meandro.MeandroError, match=cause):
        meandro.fit(values, **options)
