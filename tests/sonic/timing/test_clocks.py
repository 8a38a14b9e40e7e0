"""Zones, summer time, units of time, record numbers and slow rates."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from meandro import MeandroError
from meandro.config import Location
from meandro.project.nights import darkness
from tests.sonic import writers
from tests.sonic.writers import Text, random_record, table, toa5

NAMED = "sonic_20010122_2100.txt"
HOUR = 3600


def zoned(record, hours):
    return table(record, lambda t: f"{t:%FT%T.%f}{hours:+03}:00" if hours else f"{t:%FT%T.%f}Z")


def in_rome(record):
    """The record, which is in standard time, as a clock in Rome shows it."""
    utc = pd.DatetimeIndex(record.shifted(-HOUR).time, tz="UTC")
    return replace(record, time=utc.tz_convert("Europe/Rome").tz_localize(None).to_numpy())


def test_a_zone_in_the_stamps_is_the_records_unless_another_is_asked_for(record, read):
    assert read(table(record)).account.utc_offset is None
    assert read(zoned(record, 0)).account.utc_offset == 0
    moved = read(zoned(record, 0), utc_offset=-8)
    moved.holds(record.shifted(-8 * HOUR))
    assert moved.account.utc_offset == -8


def test_files_in_different_zones_take_that_of_the_earliest(record, read):
    result = read({"b": zoned(record[:200], 2), "a": zoned(record[200:].shifted(-7 * HOUR), -5)})
    result.holds(record)
    assert result.account.utc_offset == 2


@pytest.mark.parametrize(
    ("zone", "hours"), [("", None), ("Z", 0), (" UTC", 0), (" -6:00", -6), (" +0530", 5.5)]
)
def test_a_zone_in_netcdf_units_is_heeded(zone, hours, record, read, tmp_path):
    seconds = ("time", np.arange(len(record)) / 10, {"units": f"seconds since 2001-01-22 21:00:00{zone}"})
    values = {name: ("time", x) for name, x in zip(["u", "v", "w", "ts"], record.values.T, strict=True)}
    xr.Dataset(values, {"time": seconds}).to_netcdf(tmp_path / "a.nc", format="NETCDF3_CLASSIC")
    result = read((tmp_path / "a.nc").read_bytes())
    result.holds(record)
    assert result.account.utc_offset == hours


def test_unix_time_is_utc(record, read):
    content = table(record, lambda t: f"{t.timestamp():.1f}")
    assert read(content).account.utc_offset == 0
    read(content, utc_offset=-8).holds(record.shifted(-8 * HOUR))


@pytest.mark.parametrize(
    ("title", "name", "hours"),
    [
        ("", '"Date Time, GMT-05:00"', -5),
        ("", "time (UTC+5:30)", 5.5),
        ("", "time_utc+1", 1),
        ("", "time [UTC]", 0),
        ("# Time zone: GMT-0300\n", "time", -3),
        ("# Time zone: UTC-3\n", "time_utc", 0),
        ("# Saved at noon UTC\n", "time", None),
    ],
)
def test_a_zone_in_the_header_is_heeded(title, name, hours, record, read):
    content = title.encode() + bytes(table(record, names=f"{name},u,v,w,ts"))
    assert read(content).account.utc_offset == hours
    read(content, utc_offset=2).holds(record.shifted(0 if hours is None else (2 - hours) * HOUR))


def test_joined_exports_may_differ_in_their_zones(record, read):
    winter = table(record[:200], names="time GMT-05:00,u,v,w,ts")
    summer = table(record[200:].shifted(HOUR), names="time GMT-04:00,u,v,w,ts")
    read(bytes(winter) + bytes(summer)).holds(record)


# Santarém went from UTC-4 to UTC-3 in June 2008, and Moscow from UTC+4 to UTC+3 in October 2014.
@pytest.mark.parametrize(
    ("zone", "day", "hours"),
    [
        ("America/Santarem", "2003-07-01", -4),
        ("America/Santarem", "2008-05-01", -4),
        ("America/Santarem", "2008-08-01", -3),
        ("Europe/Moscow", "2014-07-01", 4),
        ("Europe/Moscow", "2014-12-01", 3),
        ("Europe/Dublin", "2020-01-10", 0),
    ],
)
def test_standard_time_is_that_of_the_data(zone, day, hours, rng, read):
    record = random_record(rng, start=f"{day}T21:00")
    result = read(toa5(record), timezone=zone)
    result.holds(record)
    assert result.account.utc_offset == hours
    read(zoned(record, 0), timezone=zone).holds(record.shifted(hours * HOUR))
    place = {"latitude": -3, "longitude": -55}
    evening = date.fromisoformat(day)
    assert darkness(evening, Location(timezone=zone, **place)) == darkness(
        evening, Location(timezone=zone, utc_offset=hours, **place)
    )


def test_a_record_keeps_its_clock_when_standard_time_changes(rng, read):
    record = random_record(rng, 3 * 1440, 1 / 60, "2008-06-23T00:00")
    result = read(
        {"a": toa5(record[:900]), "b": toa5(record[2880:].shifted(HOUR))}, timezone="America/Santarem"
    )
    result.holds(record, missing=range(900, 2880))
    assert result.warns("--utc-offset -4")


@pytest.mark.parametrize(
    ("rows", "start", "is_kept"), [(60, "2021-03", True), (8, "2021-03", False), (60, "2000-01", False)]
)
def test_a_long_regular_run_is_no_stray_unless_its_clock_was_never_set(rows, start, is_kept, rng, read):
    early = random_record(rng, rows, 1 / 60, f"{start}-01T00:00")
    late = random_record(rng, 400, 1 / 60, "2022-06-01T00:00")
    result = read(bytes(toa5(early)) + bytes(toa5(late)))
    assert result.dataset.u.count() == 400 + rows * is_kept


@pytest.mark.parametrize("day", ["2019-10-27", "2019-03-31"])
@pytest.mark.parametrize("minutes", [240, 60, 40, 30, 15])
def test_summer_time_loses_no_hour_however_the_files_are_cut(day, minutes, rng, read):
    record = random_record(rng, 4 * 60 * 6, 0.1, f"{day}T00:00")
    shown, size = in_rome(record), 6 * minutes
    files = {f"ts_{at // size}.dat": toa5(shown[at : at + size]) for at in range(0, len(record), size)}
    result = read(files, timezone="Europe/Rome")
    result.holds(record)
    assert (result.warnings, result.account.utc_offset) == ([], 1)


def test_names_that_follow_summer_time_are_converted_too(rng, read):
    record = random_record(rng, 4 * 180, 0.1, "2019-10-27T00:30")
    names = ["20191027_0130.csv", "20191027_0200.csv", "20191027_0230.csv", "20191027_0200 (1).csv"]
    files = {
        name: Text([], [writers.listed(x) for x in record.values[180 * at :][:180]])
        for at, name in enumerate(names)
    }
    read(files, columns="u,v,w,ts", rate=0.1, timezone="Europe/Rome").holds(record)


def test_a_logger_that_ignores_summer_time_is_noticed(rng, read):
    record = random_record(rng, 360, 0.1, "2019-03-31T01:30")
    assert read(toa5(record), timezone="Europe/Rome").warns("follow summer time")
    with pytest.raises(MeandroError, match="Europe/Rome"):
        read(toa5(record), timezone="Rome")


@pytest.mark.parametrize(
    ("name", "seconds"), [("time (min)", 60), ("t [h]", 3600), ("time_us", 1e-6), ("time ms", 1e-3)]
)
def test_a_time_columns_unit_is_heeded(name, seconds, record, read):
    def stamp(t):
        return f"{(t - pd.Timestamp(record.time[0])).total_seconds() / seconds:.9f}"

    read(table(record, stamp, f"{name},u,v,w,ts"), NAMED).holds(record)


def test_a_record_number_shows_lost_rows_and_a_garbled_one_moves_none(record, read):
    lost = [*range(100, 190), 300]
    rows = [f"{1000 + n},{writers.listed(x)}" for n, x in enumerate(record.values) if n not in lost]
    rows[20] = "9" + rows[20]
    result = read(Text(["RECORD,u,v,w,ts"], rows), NAMED, rate=10)
    result.holds(record, missing=lost)
    assert result.warns("to be missing: 91.")


@pytest.mark.parametrize("step", [2, 7, 10, 60])
@pytest.mark.parametrize("jitter", [0, 0.1])
def test_slow_records_keep_their_rate_and_their_gaps(step, jitter, rng, read):
    record = random_record(rng, 400, 1 / step, "2001-01-22T21:00:00")
    record = record.shifted(-(record.time[0].astype("M8[s]").astype(int) % step))
    lost = [50, 52, 54, *range(200, 260)]
    kept = record[np.setdiff1d(np.arange(400), lost)]
    result = read(table(kept.shifted(rng.uniform(-jitter, jitter, len(kept)))))
    result.holds(record, missing=lost)
    assert not result.warnings


def test_one_a_minute_needs_no_seconds_and_no_stamps(rng, read):
    record = random_record(rng, 100, 1 / 60)
    read(table(record, lambda t: f"{t:%F %H:%M}")).holds(record)
    for rate in ("1/60", 0.0167):
        read(writers.headerless(record), NAMED, columns="u,v,w,ts", rate=rate).holds(record)


@pytest.mark.parametrize("rate", [1, 1 / 60])
def test_a_loggers_slow_table_does_not_fill_the_gaps_of_its_fast_one(rate, record, rng, read):
    result = read(
        {"fast.dat": toa5(record), "slow.dat": toa5(random_record(rng, 90, rate, "2001-01-22T23:00"))}
    )
    result.holds(record)
    assert "slow table" in result.unreadable[0]["error"]


def test_a_2d_table_yields_to_a_3d_one_of_the_same_times(record, rng, read):
    read({"a": table(random_record(rng), names="time,u,v,rh,p"), "b": table(record)}).holds(record)
