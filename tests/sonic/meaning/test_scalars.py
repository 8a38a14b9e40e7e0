import numpy as np
import pandas as pd
import pytest

import meandro
from meandro.errors import MeandroError
from meandro.results import netcdf
from meandro.sonic.catalogue.index import build_index
from meandro.sonic.record import read_selection
from meandro.sonic.settings import ReadOptions
from tests.chance import generator

CO2 = "CO2 (mmol/m^3)"


def table(start="2024-03-01 22:00", size=600, gas=CO2):
    rng = generator(pd.Timestamp(start).value)
    values = rng.normal([1, 0, 0, 15, 18], 0.2, (size, 5)).round(3)
    times = pd.date_range(start, periods=size, freq="100ms", name="time")
    return pd.DataFrame(values, times, ["u", "v", "w", "ts", gas])


def written(frame, path):
    frame.to_csv(path)
    return path


def test_a_scalar_is_read_only_if_asked_for_and_keeps_its_unit(tmp_path):
    path = written(frame := table(), tmp_path / "a.csv")
    assert list(meandro.read(path)) == ["u", "v", "w", "ts"]
    for scalars, name in (({"co2": "CO2"}, "co2"), ([CO2], "CO2"), (["gas=6"], "gas")):
        gas = meandro.read(path, scalars=scalars)[name]
        assert gas.units == "mmol/m^3"
        np.testing.assert_array_equal(gas, frame[CO2])


def test_a_bad_value_of_a_gas_costs_the_wind_nothing(tmp_path):
    frame = table().astype({CO2: object})
    frame.iloc[[10, 20, 30, 40, 50], -1] = [-9999, "NAN", "err", "INF", 999.0]
    twice = pd.concat([frame, frame.iloc[-1:].assign(**{CO2: 30.0})])
    with pytest.warns(match="Unreadable values of co2: 1"):
        record = meandro.read(written(twice, tmp_path / "a.csv"), scalars={"co2": "CO2"})
    np.testing.assert_array_equal(record.u, frame.u)
    assert np.flatnonzero(record.co2.isnull()).tolist() == [10, 20, 30, 40]


@pytest.mark.parametrize("lag", [1.5, -1.5])
def test_a_lag_brings_a_late_gas_back_to_its_wind(tmp_path, lag):
    frame = table()
    frame[CO2] = frame.w.shift(round(lag * 10))
    record = meandro.read(written(frame, tmp_path / "a.csv"), scalars={"c": "CO2"}, scalar_lags={"c": lag})
    assert record.c.count() == 585
    assert abs(record.c - record.w).max() == 0


def test_a_wrong_name_is_refused_with_the_columns_of_the_file(tmp_path):
    path = written(table(), tmp_path / "a.csv")
    with pytest.raises(MeandroError, match=r"(?s)a.csv has no one column named CH4.*u, v, w, ts, CO2"):
        meandro.read(path, scalars={"ch4": "CH4"})
    for options, cause in (
        ({"scalars": {"w": "CO2"}}, "meandro's own"),
        ({"scalars": ["a=CO2", "a=ts"]}, "twice"),
        ({"scalars": {"../a": "CO2"}}, "plain letters"),
        ({"scalars": ["CO2"], "scalar_lags": {"h2o": 1}}, "none of the scalars"),
    ):
        with pytest.raises(MeandroError, match=cause):
            meandro.read(path, **options)


@pytest.mark.parametrize(("other", "warning"), [("H2O", "no one column"), ("CO2 (mg/m^3)", "left out where")])
def test_a_file_without_the_gas_or_with_another_unit_keeps_its_wind(tmp_path, other, warning):
    written(table(), tmp_path / "a.csv")
    written(table("2024-03-01 22:01", 300, other), tmp_path / "b.csv")
    with pytest.warns(match=warning):
        record = meandro.read(tmp_path, scalars={"co2": "CO2"})
    assert (record.u.count(), record.co2.count(), record.co2.units) == (900, 600, "mmol/m^3")


def test_a_gas_in_place_of_the_temperature_is_warned_of(tmp_path):
    with pytest.warns(match="looks like a gas.*--scalar"):
        meandro.read(written(table(), tmp_path / "a.csv"), columns="ts=CO2")


def test_the_cache_reads_again_for_other_scalars(tmp_path):
    path = written(frame := table(), tmp_path / "a.csv")
    for scalars in ({}, {"c": "w"}, {"c": "CO2"}):
        index = build_index([path], ReadOptions(scalars=scalars), cache=tmp_path / "cache")
    record = read_selection(index.select(frame.index[0], frame.index[-1]))
    assert record.c.units == "mmol/m^3"
    np.testing.assert_array_equal(record.c, frame[CO2][:-1])


@pytest.mark.parametrize("scale", [1e-9, 1e-3, 1, 1e7])
def test_a_stored_gas_keeps_every_digit_and_can_be_read_again(tmp_path, scale):
    frame = table()
    frame[CO2] *= scale
    record = meandro.read(written(frame, tmp_path / "a.csv"), scalars={"height": "CO2"})
    netcdf.write(record, tmp_path / "sonic.nc")
    np.testing.assert_array_equal(netcdf.load(tmp_path / "sonic.nc").height, record.height)
    again = meandro.read(tmp_path / "sonic.nc", scalars=["height"]).height
    np.testing.assert_allclose(again, frame[CO2], rtol=1e-12)
    assert again.units == "mmol/m^3"
