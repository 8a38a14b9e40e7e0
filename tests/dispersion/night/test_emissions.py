"""Sources with a schedule, an extent, and a place on the globe."""

import numpy as np
import pytest
import yaml

from meandro import MeandroError
from meandro.config import load_config
from meandro.dispersion.night.emissions import read_rates
from meandro.dispersion.night.settings import NightSettings
from meandro.project.scope import excerpt
from tests.dispersion.nights import night, night_fits, notes

WIND = {
    "wind_speed": 2.0,
    "sigma_u": 0.1,
    "sigma_v": 0.1,
    "u_star": 0.15,
    "sigma_w": 0.2,
    "obukhov_length": 50,
}
GATE = [{"name": "gate", "east": 30, "radius": 10}]  # 15 s downwind


@pytest.fixture
def vent(tmp_path):
    def source(text):
        (tmp_path / "rates.csv").write_text(text, encoding="utf-8")
        return {"name": "vent", "rate": str(tmp_path / "rates.csv")}

    return source


@pytest.mark.parametrize(
    ("spin_up", "length", "step"), [(0, 3600, None), (1800, 3600, None), (500, 2400, 1500)]
)
def test_a_schedule_stays_on_time_across_a_gap_and_its_spin_up(vent, spin_up, length, step):
    # The second release falls into the gap, and the third straddles an hour.
    source = vent(
        "time,vent\n2001-01-22 20:10,1\n2001-01-22 20:20,0\n2001-01-22 21:20,9\n2001-01-22 21:25,0\n"
        "2001-01-22 22:55,2\n2001-01-22 23:15,0\n"
    )
    status = (
        ["ok", "no data", "ok", "ok"] if step is None else ["ok", "ok", "no data", "no data", *["ok"] * 5]
    )
    fits = night_fits(len(status), length=length, step=step, status=status, **WIND)
    result = night(fits, sources=[source], receptors=GATE, spin_up=spin_up, particles=2000)
    series = result.minute_concentration.sel(receptor="gate").to_series()
    reached = series.index[series > 0].strftime("%H:%M")
    minutes = [f"20:{m}" for m in range(10, 20)] + [f"22:{m}" for m in range(55, 60)]
    travelling = {"20:20", "20:21", "23:15", "23:16"}
    assert set(reached) - travelling == {*minutes, *(f"23:{m:02}" for m in range(15))}
    assert series["2001-01-22 21:15":"2001-01-22 21:35"].isna().all()
    assert result.hourly_source_rate.values[0, [0, 2, 3]] == pytest.approx([10 / 60, 10 / 60, 30 / 60])
    low, high = (series.between_time(*span).mean() for span in (("20:11", "20:19"), ("22:56", "23:14")))
    assert high / low == pytest.approx(2, rel=0.15)
    weights = result.minute_coverage.values.reshape(-1, 60)
    hourly = np.nansum(series.values.reshape(-1, 60) * weights, axis=1)[[0, 2, 3]] / 60
    replay = result.hourly_receptor_concentration.sel(run="replay", receptor="gate")
    assert hourly == pytest.approx(replay.values[[0, 2, 3]], rel=1e-5)


def test_a_release_that_ended_in_the_spin_up_is_still_on_its_way(vent):
    source = vent("time,vent\n2001-01-22 19:55,1\n2001-01-22 20:00,0\n")
    far = [{"name": "far", "east": 400, "radius": 40}]
    series = night(night_fits(**WIND), sources=[source], receptors=far).minute_concentration.values[0]
    assert series[:2].all() and not series[15:].any()


def test_nothing_is_emitted_before_the_first_row(vent):
    result = night(night_fits(), sources=[vent("time,vent\n2002-01-22 20:10,1\n")])
    assert not result.concentration.any()
    assert "No source emitted" in notes(result)


def test_each_receptor_gets_the_part_of_the_source_upwind_of_it():
    sources = [{"name": "a"}, {"north": 200, "rate": 3}]
    receptors = [*GATE, GATE[0] | {"name": "other", "north": 200}]
    result = night(night_fits(**WIND), sources=sources, receptors=receptors, unit="OU")
    assert list(result.source_name) == ["a", "source 2"]
    parts = result.contribution.sel(run="replay").values
    np.testing.assert_allclose(parts / parts[0, 0], [[1, 0], [0, 3]], rtol=0.12)
    np.testing.assert_allclose(
        result.hourly_contribution.sum("source"), result.hourly_receptor_concentration, rtol=1e-5
    )
    assert (result.contribution.units, result.source_rate.units) == ("OU m-3", "OU s-1")


def test_a_line_across_the_wind_spreads_its_rate_over_its_length():
    fits, receptors = night_fits(**WIND), [GATE[0] | {"north": 80}]
    short, long, along = (
        night(fits, sources=[{"length": length, "bearing": bearing}], receptors=receptors, particles=8000)
        .receptor_concentration.sel(run="replay")
        .item()
        for length, bearing in ((200, 0), (400, 180), (200, 90))
    )
    assert (short / long, along) == (pytest.approx(2, rel=0.2), 0)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,vent\n2001-01-22 20:00,1\n\n2001-01-22 21:00,-1", "line 4: the rate of `vent`"),
        ("time,vent\n2001-01-22 20:00,", "line 2: the rate of `vent` is missing"),
        ("time,vent\n2001-01-22 20:00,1 g/s", "line 2: '1 g/s' in the column `vent`"),
        ("time,vent\n2001-01-22 20:00,inf", "line 2: 'inf'"),
        ("time,vent\n2001-01-22 20:00,0,5", "line 2: it has 3 cells"),
        ('time,vent\n2001-01-22 20:00,"1,200"', "line 2: '1,200'"),
        ("time;vent\n2001-01-22 20:00;0,5\n2001-01-22 21:00;1.200", "line 3: '1.200'"),
        ("time,vent\n01/02/2001 20:00,1", "line 2: '01/02/2001 20:00' is no time"),
        ("time,vent\n2001-01-22T20:00+01:00,1", "line 2: .* without a zone"),
        ("time,vent\n2001-02-30 20:00,1", "line 2: .* is no time"),
        ("time,vent\n2001-01-22 20:00,1\n2001-01-22 20:00,2", "line 3: its time is not later"),
        ("time,stack\n2001-01-22 20:00,1", "no column for the source `vent`, only: time, stack"),
        ("time,vent,vent\n2001-01-22 20:00,1,2", "two columns `vent`"),
        ("date,vent\n2001-01-22 20:00,1", "no header with a column `time`"),
        ("time,vent\n", "no rows"),
    ],
)
def test_a_bad_file_of_rates_is_refused_with_its_line(vent, text, cause):
    with pytest.raises(MeandroError, match=rf"(?s)rates\.csv.*{cause}"):
        read_rates(NightSettings(sources=[vent(text)]))


def test_a_spreadsheets_file_is_read(vent):
    text = "\ufeffVents\r\nnote;Time; VENT\r\non;2001/1/22 8:05;0,25\r\n;;\r\n;2001-01-22T20:00:30;1E-03\r\n"
    (table,) = read_rates(NightSettings(sources=[vent(text)])).values()
    assert list(table.times.astype("datetime64[s]").astype(str)) == [
        "2001-01-22T08:05:00",
        "2001-01-22T20:00:30",
    ]
    assert list(table.columns["vent"]) == [0.25, 0.001]


def placed(tmp_path, source, **site):
    config = {"site": site, "nights": {"start": "18:00", "end": "06:00"}, "dispersion": {"sources": [source]}}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    return excerpt(load_config(tmp_path / "config.yaml"), "disperse")["dispersion"]["sources"][0]


def test_latitude_and_longitude_become_metres_from_the_tower(tmp_path):
    # At 45° on WGS 84, a degree is 111,132 m of latitude and 78,847 m of longitude.
    source = placed(tmp_path, {"latitude": -44.998, "longitude": -179.999}, latitude=-45, longitude=179.998)
    assert (source["east"], source["north"]) == pytest.approx((236.54, 222.26), abs=0.02)


@pytest.mark.parametrize(
    ("source", "site", "cause"),
    [
        ({"latitude": 43, "longitude": -76}, {}, "Give `site.latitude`"),
        ({"latitude": 43, "longitude": 76}, {"latitude": 43, "longitude": -76}, "km from the tower"),
        ({"latitude": 43}, {}, "Give both"),
        ({"latitude": 43, "longitude": -76, "east": 5}, {}, "given twice"),
        ({"rate": "rates.csv"}, {}, "the `name` of its column"),
        ({"name": "vent", "rate": -1}, {}, "greater than 0"),
    ],
)
def test_a_source_that_makes_no_sense_is_refused(tmp_path, source, site, cause):
    with pytest.raises(MeandroError, match=cause):
        placed(tmp_path, source, **site)
