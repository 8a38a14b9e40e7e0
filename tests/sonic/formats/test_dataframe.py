"""A table in memory means what the same table means in a file."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from meandro import MeandroError
from meandro.notebook.frames import Frame
from meandro.results.account import Account
from meandro.sonic.settings import LoggerClock, ReadOptions
from tests.chance import generator

PER_METRE_PER_SECOND = {"m/s": 1, "cm/s": 100, "km/h": 3.6, "knots": 3600 / 1852}
FROM_KELVIN = {"K": (1, 0), "degC": (1, -273.15), "degF": (1.8, -459.67), "": (1, -273.15)}


def true_wind(rng, step="100ms", rows=1500, start="2019-10-01 21:00"):
    values = rng.normal([0.2, -0.1, 0, 285], [1, 1, 0.1, 0.3], (rows, 4))
    times = pd.date_range(start, periods=rows, freq=step, name="time")
    return pd.DataFrame(values, times, ["u", "v", "w", "ts"])


def in_memory(data, make=None, scalars=(), **clock):
    frame = Frame(data, LoggerClock(**clock), ReadOptions(make=make, scalars=scalars))
    return frame.read(frame.spans[0].start, datetime(2100, 1, 1))[0]


def written(truth, rng):
    """The wind in random units and axes, as {name: (values, unit)}, and the make that has those axes."""
    unit, ts_unit = rng.choice([*PER_METRE_PER_SECOND]), rng.choice([*FROM_KELVIN])
    u, v, w = (truth[name] * PER_METRE_PER_SECOND[unit] for name in "uvw")
    speed, bearing = np.hypot(u, v), np.arctan2(-u, -v)
    wind, make = [
        ({"u": (u, unit), "v": (v, unit), "w": (w, unit)}, None),
        ({"Ux": (u, unit), "Uy": (v, unit), "Uz": (w, unit)}, "gill"),
        ({"u": (v, unit), "v": (u, unit), "w": (w, unit)}, "metek"),
        ({"wind_speed": (speed, unit), "wind_direction": (np.degrees(bearing), ""), "w": (w, unit)}, None),
        ({"speed": (speed, unit), "direction": (np.degrees(bearing) % 360, ""), "w": (w, unit)}, None),
        ({"speed": (speed, unit), "direction_rad": (bearing, ""), "w": (w, unit)}, None),
    ][rng.integers(6)]
    return wind | {"ts": (np.polyval(FROM_KELVIN[ts_unit], truth.ts), ts_unit)}, make


@pytest.mark.parametrize("seed", range(40))
def test_the_same_table_reads_the_same_in_a_file_and_in_memory(seed, read):
    rng = generator(seed)
    truth = true_wind(rng, rng.choice(["50ms", "100ms", "1s", "10s", "1min"]))
    truth = truth[rng.random(len(truth)) >= rng.choice([0, 0.05, 0.5])]
    truth = truth.drop(truth.index[300 : 300 + rng.choice([0, 200])])
    truth.iloc[rng.integers(1, len(truth) - 1, 10)] = np.nan
    scalars = {"gas": "CO2"} if seed % 2 else {}
    truth = truth.assign(gas=18 + truth.w) if scalars else truth
    rows = np.arange(len(truth))
    order = [rows, rows[::-1], np.roll(rows, 100), rng.permutation(rows)][rng.integers(4)]
    columns, make = written(truth.iloc[order], rng)
    columns |= {"CO2": (truth.gas.iloc[order], "mmol/m^3")} if scalars else {}
    names = rng.permutation([*columns]).tolist()
    times = truth.index[order]
    frame = pd.DataFrame(
        {f"{name} [{columns[name][1]}]".removesuffix(" []"): np.array(columns[name][0]) for name in names},
        times,
    )
    dataset = xr.Dataset(
        {name: ("time", np.array(columns[name][0]), {"units": columns[name][1]}) for name in names},
        {"time": times},
    )
    untouched = frame.copy()

    from_file = read(frame.to_csv(), make=make, scalars=scalars)
    found = from_file.dataset.to_dataframe().dropna()
    np.testing.assert_array_equal(found.index, truth.dropna().index)
    np.testing.assert_allclose(found, truth.dropna(), atol=1e-9)
    for data in (frame, frame.reset_index(), dataset):
        record = in_memory(data, make, scalars)
        assert [record[name].units for name in scalars] == ["mmol/m^3"] * len(scalars)
        xr.testing.assert_allclose(record, from_file.dataset, rtol=0, atol=1e-9)
        assert record.rate_hz == from_file.dataset.rate_hz
        assert Account.of(record.attrs).north_offset() == from_file.account.north_offset()
    pd.testing.assert_frame_equal(frame, untouched)


def test_radians_that_are_not_called_so_bring_a_warning(rng):
    table = true_wind(rng).assign(speed=2.0, direction=rng.uniform(0, 6, 1500))[["speed", "direction"]]
    assert "stays below 2π" in Account.of(in_memory(table).attrs).warnings[0]


def test_a_dataset_from_read_keeps_its_axes_and_its_clock(rng, read):
    stamped = true_wind(rng).tz_localize("Etc/GMT-2")
    dataset = read(stamped.to_csv(), make="metek").dataset
    record = in_memory(dataset, "metek", utc_offset=1)
    np.testing.assert_allclose(record.u, stamped.v)
    assert record.time[0] == np.datetime64("2019-10-01T20:00")
    assert [file.name for file in Account.of(record.attrs).files] == ["raw.dat"]


def test_the_empty_rows_between_two_nights_are_no_samples_and_years_may_lie_between(rng):
    starts = ["2015-10-01 21:00", "2015-10-02 21:00", "2019-10-01 21:00"]
    first, second, third = (true_wind(rng, "1min", 90, start) for start in starts)
    frame = Frame(pd.concat([pd.concat([first, second]).asfreq("1min"), third]), LoggerClock())
    assert [f"{span.start:%F %R}" for span in frame.spans] == starts


def test_columns_named_for_their_roles_outrank_others(rng):
    truth = true_wind(rng)
    table = truth[["u", "v"]].assign(Ux=truth.v, Uy=truth.w, Uz=truth.u, remark="calm")
    np.testing.assert_array_equal(in_memory(table).u, truth.u)
    with pytest.raises(MeandroError, match="rename, convert or drop"):
        in_memory(truth.set_axis([*"abcd"], axis=1))
