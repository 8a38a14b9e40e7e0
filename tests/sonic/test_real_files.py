import csv
import json
import shlex
from collections import Counter
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

import meandro
from meandro.sonic.archives import sources_in
from meandro.sonic.catalogue.index import build_indexes
from meandro.sonic.formats import tob1, tob3
from meandro.sonic.inspection import inspect
from meandro.sonic.notes import Notes
from meandro.sonic.record import read_selections
from meandro.sonic.settings import ReadOptions
from tests.sonic.writers import zipped

GOLD = {"columns": "w,u,v,ts", "rate": 10, "name_time": "G%j%H%M", "year": 2003}


def options_of(flags):
    words = shlex.split(flags)
    pairs = zip(words[::2], words[1::2], strict=True)
    return ReadOptions(**{flag[2:].replace("-", "_"): value for flag, value in pairs})


@pytest.mark.parametrize(("folder", "count"), [("inputs", 23), ("more-inputs", 19), ("station-inputs", 23)])
def test_every_faulty_input_gives_its_expected_reading(shared, folder, count):
    cases = list(csv.DictReader((shared / folder / "expected.csv").read_text().splitlines()))
    assert len(cases) == count
    for case in cases:
        name, options = case["file"], options_of(case["flags"])
        if case["outcome"] == "refuse":
            with pytest.raises(meandro.MeandroError, match=name):
                inspect(shared / folder / name, options)
            continue
        found = inspect(shared / folder / name, options).as_json()
        # Compass points and whole knots are read right, but are too coarse to pass without a word.
        warnings = [warning for warning in found["warnings"] if "too coarse for the fits" not in warning]
        assert bool(warnings) == case["outcome"].startswith("warn"), name
        if case["start"]:
            got = found["rate_hz"], found["start"], found["valid"]["u"]
            assert got == (pytest.approx(float(case["rate_hz"])), case["start"], int(case["valid_u"])), name
            # Polar values are written with fewer digits.
            tolerance = 3e-6 if "polar" in name else 3e-7
            for component in ("u", "v", "ts"):
                mean = case[f"mean_{component}"]
                rounding = 5e-5 if name.endswith(".log") else 0  # Some of their means have four decimals.
                expected = pytest.approx(float(mean), rel=tolerance, abs=rounding) if mean else None
                assert found["mean"][component] == expected, name


def test_solvays_word_64_is_warned_of_and_can_be_kept(shared):
    path = shared / "sonic/solvay/thmremote_ts_data_2019_11_06_1858.dat.gz"
    flagged = inspect(path)
    assert flagged.valid["u"] < 0.5 * 36_000
    assert "--diagnostic 64" in flagged.warnings[0]
    for flags in ("--diagnostic 64", "--columns _,_,_,u,v,w,ts"):
        found = inspect(path, options_of(flags))
        assert (found.valid["u"], found.warnings) == (36_000, [])


def test_a_weather_station_needs_no_options(shared):
    record = meandro.read(shared / "calm/baiqi.csv.gz")
    table = pd.read_csv(shared / "calm/baiqi.csv.gz", index_col=0, parse_dates=True).dropna()
    found = record.sel(time=table.index.to_numpy())
    np.testing.assert_allclose(
        found.u, -table.wind_speed * np.sin(np.radians(table.wind_direction)), atol=1e-12
    )
    assert (record.rate_hz, record.w.count()) == (1, 0)


@pytest.mark.parametrize(
    ("pattern", "sonics"), [("isfs/*", ["1m", "4m"]), ("tob3/S*", "12"), ("tob3/T*", "12")]
)
def test_sonics_read_together_equal_those_read_alone(shared, pattern, sonics):
    path = next((shared / "sonic").glob(pattern))
    indexes = build_indexes([path], ReadOptions(), sonics)
    records = read_selections([one.select(datetime(2020, 1, 1), datetime(2030, 1, 1)) for one in indexes])
    for sonic, record in zip(sonics, records, strict=True):
        assert record.equals(meandro.read(path, sonic=sonic))
    assert not records[0].equals(records[1])


def test_a_clean_file_gets_no_message(shared):
    found = inspect(shared / "inputs/clean.dat")
    assert (found.counts, found.assumed, found.warnings) == ({}, [], [])


def test_the_gold_day_keeps_its_gaps_and_loses_its_copy(shared):
    with pytest.warns(UserWarning, match="G181") as caught:
        day = meandro.read(shared / "sonic/gold", **GOLD)
    repeat, copy = (str(warning.message) for warning in caught)
    assert copy.startswith("G1810130.RAW is a copy of G1810100.RAW")
    rows = (shared / "sonic/gold/G1810430.RAW").read_text().splitlines()
    firsts = {}
    lags = Counter(number - firsts.setdefault(row, number) for number, row in enumerate(rows))
    _, (_, repeated) = lags.most_common(2)
    assert repeat.startswith(f"G1810430.RAW: Samples that repeat an earlier stretch: {repeated:,}.")
    (stretch,) = json.loads(day.repeats)
    assert "2003-06-30T04:30" <= stretch["start"] < stretch["end"] <= "2003-06-30T05:00"
    (excluded,) = json.loads(day.excluded)
    assert excluded["start"] == "2003-06-30T01:30:00"
    assert day.u.sel(time=slice("2003-06-30 01:30", "2003-06-30 01:59")).isnull().all()
    last = np.loadtxt(shared / "sonic/gold/G1812330.RAW", delimiter=",", usecols=[1])
    np.testing.assert_array_equal(day.u.sel(time=slice("2003-06-30 23:30", None)), last)
    assert day.u.sel(time="2003-06-30 23:29:59.9").isnull().all()


def test_finse_is_what_pandas_reads(shared):
    paths = sorted((shared / "sonic/finse").iterdir())
    night = meandro.read(paths)
    table = pd.read_csv(paths[-1], dtype=str)
    assert night.time.size == 22 * 18_000
    np.testing.assert_array_equal(night.time[-18_000:], pd.to_datetime(table.iloc[:, 0], format="ISO8601"))
    np.testing.assert_array_equal(night.v[-18_000:], list(map(float, table["v_m/s"])))


def test_icos_needs_no_options_and_agrees_with_eddypro(shared):
    with pytest.warns(UserWarning, match="EddyPro's results"):
        record = meandro.read(shared / "sonic/icos")
    eddypro = pd.read_csv(next((shared / "sonic/icos").glob("eddypro*")), skiprows=[0, 2]).iloc[0]
    assert record.time[0] == np.datetime64("2019-07-30T11:30")
    assert (record.rate_hz, record.u.count()) == (20, eddypro["used_records"])
    assert record.v.mean() == pytest.approx(eddypro["v_unrot"], rel=1e-4)
    assert record.ts.mean() == pytest.approx(eddypro["sonic_temperature"], abs=1e-3)


@pytest.mark.parametrize(
    ("pattern", "format", "rows", "rate", "start"),
    [
        ("fluxpart/*1245.dat", "TOA5", 18_000, 20, "2012-06-07T12:45:00.050000"),
        ("fluxpart/*1300.dat", "TOA5", 18_000, 20, "2012-06-07T13:00:00.050000"),
        ("fluxpart/testing.tob", "TOB1", 144, 10, "2017-08-03T00:00:00.100000"),
        ("fluxpart/head_ghg.data", "LI-COR", 2, 10, "2017-08-02T11:30:00"),
        ("isfs/*.nc", "ISFS netCDF", 18_000, 60, "2023-08-04T18:30:00"),
        ("soniclib/*.csv", "SonicLib", 36_000, 10, "2019-07-01T12:00:00"),
    ],
)
def test_real_records_are_recognised(shared, pattern, format, rows, rate, start):
    found = inspect(next((shared / "sonic").glob(pattern))).as_json()
    assert (found["format"], found["rows"], found["rate_hz"], found["start"]) == (format, rows, rate, start)


def test_a_ghg_takes_its_temperature_from_the_speed_of_sound(shared, read):
    member = (shared / "sonic/fluxpart/head_ghg.data").read_bytes()
    result = read(zipped({"a.data": member, "a.metadata": b"[Project]"}), "a.ghg")
    assert result.dataset.ts[0] == pytest.approx(298.4, abs=0.1)  # where the analyser says 27.7 °C


@pytest.mark.parametrize("sonic", ["1", "2"])
def test_tob3_equals_its_text_twin(shared, sonic):
    binary, text = (meandro.read(path, sonic=sonic) for path in sorted((shared / "sonic/tob3").iterdir()))
    assert binary.equals(text)
    assert binary.u.count() == {"1": 71_987, "2": 71_989}[sonic]


def test_twins_read_together_are_one_record(shared):
    both = meandro.read(shared / "sonic/tob3", sonic="2")
    assert (both.u.count(), both.excluded) == (71_989, "[]")


def decoded(path):
    notes = Notes()
    with next(sources_in(path)).open(notes) as stream:
        if path.name.startswith("TOB1"):
            _, record = tob1.open_table(stream)
            blocks = list(tob1.blocks(stream, record, notes))
        else:
            framing = tob3.open_table(stream)
            record, blocks = framing.record, list(tob3.blocks(stream, framing, notes))
    assert not notes.warnings
    columns = {
        name: np.concatenate([record.column(records, position) for records, _ in blocks])
        for position, name in enumerate(record.names)
    }
    return np.concatenate([time for _, time in blocks]).view("M8[ns]"), columns


@pytest.mark.parametrize(
    "name", ["TOB1_full9", "TOB1_full10", "TOB1_full17", "TOB3_long19", "TOB3_long23", "TOB3_partial3"]
)
def test_every_data_type_equals_campbells_own_conversion(shared, name):
    folder = shared / "sonic/cardconvert"
    time, columns = decoded(folder / f"{name}.dat")
    twin = pd.read_csv(next(folder.glob(f"TOA5_{name}_*")), skiprows=[0, 2, 3], dtype=str, na_filter=False)
    np.testing.assert_array_equal(time, twin.TIMESTAMP.to_numpy("M8[ns]"))
    for field in twin.columns[2:]:
        ours, theirs = columns[field], twin[field].to_numpy(str)
        if ours.dtype.kind == "S":
            assert [text.partition(b"\0")[0].decode() for text in ours] == list(theirs), field
        elif ours.dtype.kind == "M":
            np.testing.assert_array_equal(ours, theirs.astype("M8[ns]"), field)
        elif "bool8" in field:
            assert list(ours) == [int(bits[::-1], 2) for bits in theirs], field
        else:  # Campbell prints a double with 15 digits.
            np.testing.assert_allclose(ours, theirs.astype(float), rtol=1e-14, atol=1e-322, err_msg=field)
