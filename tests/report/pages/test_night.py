import json
import re
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from meandro.report.figures.plumes import RUN_LABELS
from meandro.report.pages.night import write_night_page
from meandro.results.account import Exclusion, UnreadableFile
from tests.report.nights import analysed, dispersed, staged, station
from tests.report.reading import dead_links, read_page

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")

TABLES = ("nights", "episodes", "composites", "windows", "fits")
OF_THE_CAMPAIGN = ["../../index.html", *(f"../../{table}.csv" for table in TABLES)]


@pytest.fixture
def write(tmp_path):
    def written(autocorrelations, fits, dispersion=None, **options):
        path = tmp_path / "report.html"
        write_night_page(path, [(autocorrelations, fits)], dispersion, **{"site": "Tower"} | options)
        assert dead_links(path) == OF_THE_CAMPAIGN
        page = read_page(path)
        assert not {"nan", "inf", "None", "<sub>"} & set(page.text.replace(",", " ").split())
        return page

    return written


@pytest.fixture(scope="module")
def plumes():
    return dispersed(analysed(hours=1)[1])


def test_each_fitted_component_has_a_figure_and_an_empty_hour_is_not_rejected(write):
    page = write(*analysed(blank=(1,)))
    assert [len(window.all(".sketch")) for window in page.all(".window")] == [4, 4]
    assert "No data: The record has nothing for 19:00–20:00." in page.one("#cautions").text
    assert "rejected" not in page.text.replace(page.all(".key")[-1].text, "").lower()
    assert page.one("#20010122T1900").text == "19:00–20:00 has no data."
    assert "Dispersion is switched off." in page.one("#plume").text
    assert "imulated data" not in page.text


def test_the_questions_come_in_order_and_each_episode_has_its_own_certainty(write):
    fits = staged("v", "v", "rejected", "uv")
    fits.episodes_period[1], fits.episodes_period_low[1], fits.episodes_period_high[1] = 400, 300, np.inf
    fits.episodes_p_value[1] = 0.045
    page = write(analysed()[0].isel(window=[0] * 4), fits)
    sections = [section.attrs["id"] for section in page.all("section")]
    assert sections == ["wandering", "period", "fit", "plume", "cautions", "hours", "data"]
    assert [episode.text for episode in page.all(".episode")] == [
        "Episode 1, 18:00–20:00. The evidence is strong. Noise gives as much on about 0.2 % of calm nights "
        "(p-value 0.002). The wind swung across its three-hour mean, with a period of 1200 s (950 to 1500). "
        "The swing holds 42 % of the horizontal variance.",
        "Episode 2, 21:00–22:00. The evidence is moderate. Noise gives as much on about 4 % of calm nights "
        "(p-value 0.045). The wind swung along and across its three-hour mean, with a period of 400 s "
        "(300 to open). The swing holds 42 % of the horizontal variance.",
    ]
    # 2π (1 + m²) T_L / m is 1295 s for the calm hours, and 1276 s for each episode.
    assert page.one("#calm").rows()[::3] == [
        ["composite", "FAF", "NAF"],
        ["T*", *["1300 s (650 to 2600)"] * 2],
    ]
    assert ["does not show the period" in each.text for each in page.all(".composite")] == [
        False,
        True,
        False,
    ]


def test_a_lost_hour_names_the_limit_that_it_missed_and_shows_no_statistics(write):
    fits = staged("calm", "rejected", "rejected")
    fits["status"] = ("window", ["ok", "long gap", "low coverage"])
    fits.longest_gap[1], fits.coverage[2] = 700, 0.025
    fits.attrs["settings"] = json.dumps({"screening": {"max_gap": 600.0, "min_coverage": 0.8}})
    page = write(analysed()[0].isel(window=[0] * 3), fits)
    assert [each.text for each in page.one("#cautions").all("li")] == [
        "Rejected: 19:00–20:00, long gap. The longest gap is 700 s, and the limit is 600 s "
        "( screening.max_gap ).",
        "Rejected: 20:00–21:00, low coverage. The data cover 2 % of the time, and must cover 80 % "
        "( screening.min_coverage ).",
    ]
    assert page.one(".alert").text.startswith("2 hours were rejected.")
    assert [bool(each.all("dt")) for each in page.all(".window")] == [True, False, False]


def test_an_unstated_orientation_stands_beside_the_directions_and_the_map_unless_the_files_give_it(
    write, plumes
):
    autocorrelations, fits = analysed(hours=1)
    unstated = {"": ["The height is 10 m."], fits.attrs["level"]: ["North is a guess."]}
    page = write(autocorrelations, fits, plumes, unstated=unstated)
    assert all(
        "orientation was not stated" in page.one(part).text for part in (".alert", "#wandering", "#plume")
    )
    assert "The height is 10 m. Assumed: North is a guess." in page.one("#cautions").text
    stated = fits.assign_attrs(account=replace(fits.attrs["account"], stated_north_offset=20.0))
    assert "orientation" not in write(autocorrelations, stated, unstated=unstated).text


def test_only_a_calm_hour_shows_the_stability_of_the_turbulence_alone(write):
    page = write(analysed()[0].isel(window=[0, 0]), staged("wandered", "windy"))
    calm, windy = page.all(".window")
    assert "wandered over 120°" in calm.one("summary").text and "range 20°" in windy.one("summary").text
    assert "z/L 3.0" in calm.text.partition("Turbulence alone")[2]
    assert "Turbulence alone" not in windy.text


def test_a_windy_night_with_infinite_periods_has_a_page(write):
    autocorrelations, fits = analysed("windy")
    assert np.isinf(fits.period.sel(model="faf")).any()
    page = write(autocorrelations, fits)
    assert page.one("#verdict").text.startswith("No hour was calm.")
    assert page.one("#period").all("img") and not page.all("#composites")
    assert "m ended at 0, so there is no period" in page.text


def test_the_plumes_effect_is_given_for_each_arc_and_kept_apart_from_the_standard_run(write, plumes):
    plumes = plumes.copy(deep=True)
    plumes.arc_maximum[:3] = [[0.004, 0.003, 0.001], [0.005, 0.002, 0.00101], [0.04, 0.012, 0.008]]
    plumes.arc_maximum_error[:] = 0.00005
    page = write(*analysed(hours=1), plumes)
    effect, *_, standard = (each.text for each in page.one("#plume").one(".remarks").all("dd"))
    assert "20 % lower at 100 m; 50 % higher at 200 m; unchanged, within sampling error, at 400 m" in effect
    assert "4.0 to 10 times" in standard and "not the effect of meandering" in standard
    arcs = page.one("#runs").one(".runs")
    assert "mg/m³" in arcs.text
    assert [row[:4] for row in arcs.rows()[:2]] == [
        ["arc", "meandering", "no oscillation", RUN_LABELS["standard"]],
        ["100 m", "4.00 ± 0.05", "5.00 ± 0.05", "40.00 ± 0.05"],
    ]


def test_a_plume_that_never_reaches_the_ground_is_said_not_to(write):
    autocorrelations, fits = analysed(hours=1)
    page = write(autocorrelations, fits, dispersed(fits, sources=[{"height": 500}], receptors=[]))
    assert "The plume reached no arc or receptor" in page.one("#plume").one(".claim").text
    assert "Too little of it reached the ground" in page.text


def test_every_figure_of_simulated_data_says_so(write, plumes, tmp_path):
    autocorrelations, fits = analysed(hours=1)
    page = write(autocorrelations, fits.assign_attrs(simulated="From a seed."), plumes, figure_format="svg")
    assert page.one(".simulated").text == "Simulated data. From a seed."
    figures = list((tmp_path / "figures").iterdir())
    assert {f"figures/{figure.name}" for figure in figures} <= set(page.addresses())
    assert len(figures) >= 5
    assert all("Simulated data" in figure.read_text(encoding="utf-8") for figure in figures)


def test_with_pdf_the_page_shows_a_png_that_links_to_it(write, tmp_path):
    figures = write(*analysed(hours=1), figure_format="pdf").all("figure")
    assert len(figures) >= 3
    for figure in figures:
        assert (tmp_path / figure.one("a").attrs["href"]).read_bytes().startswith(b"%PDF")
        assert (tmp_path / figure.one("img").attrs["src"]).read_bytes().startswith(b"\x89PNG")


def test_a_sketch_has_the_measured_curve_where_its_own_ticks_say(write):
    autocorrelations, fits = analysed()
    sketch = write(autocorrelations, fits).all(".window")[2].all(".component")[1].all(".sketch")[0]
    ticks = {
        axis: {float(each.text.replace("−", "-")): float(each.attrs[axis]) for each in sketch.all(f".{axis}")}
        for axis in "xy"
    }
    x, y = np.array(re.findall(r"-?[\d.]+", sketch.one(".measured").attrs["d"]), float).reshape(-1, 2).T
    lag, drawn = (
        np.polyval(np.polyfit([*ticks[axis].values()], [*ticks[axis]], 1), places)
        for axis, places in (("x", x), ("y", y))
    )
    measured = autocorrelations.acf.sel(component="v")[2]
    assert np.interp(measured.lag, lag, drawn)[20:] == pytest.approx(measured.values[20:], abs=0.04)


def test_a_night_with_no_usable_window_says_why(write, tmp_path):
    autocorrelations, fits = analysed(hours=2, blank=(0, 1))
    page = write(autocorrelations, fits, dispersed(fits))
    assert "The record has no data in 2 windows." in page.text
    assert "No window is usable" in page.one("#plume").text
    assert list((tmp_path / "figures").iterdir()) == []


def test_a_night_too_short_for_a_window_says_so(write):
    page = write(*analysed(hours=1, length=7200))
    assert "It holds no window" in page.text


def test_a_missing_temperature_is_named(write):
    assert "Temperature: missing" in write(*analysed(hours=1, temperature="missing")).text


def test_a_fitted_temperature_gets_a_figure_but_no_row_in_the_strip(write):
    autocorrelations, fits = analysed(hours=1, temperature="fitted")
    findings = staged("v").drop_dims(["window", "component"])
    findings.episodes_ts_p_value[0], findings.episodes_ts_swings[0] = 0.012, True
    page = write(autocorrelations, fits.drop_dims(["nights", "episodes"]).assign(findings))
    assert "Ts at this period swings too (p-value 0.012)" in page.one(".episode").text
    assert [each.one("h3").text.split(",")[0] for each in page.all(".component")] == ["u", "v", "ts"]
    assert len(page.one(".strip").all("span")) == 3  # the direction, u and v


def test_many_short_overlapping_windows_wrap_and_are_not_called_hours(write):
    page = write(*analysed(length=600, step=300, blank=(1,)))
    assert [len(strip.all("a")) for strip in page.all(".strip")] == [24, 11]
    assert "calm window" in page.one("#wandering").text and "calm hour" not in page.text
    assert "The windows overlap" in page.text


def test_what_was_read_dropped_and_assumed_is_listed(write, tmp_path):
    autocorrelations, fits = analysed(hours=1)
    account = replace(
        fits.attrs["account"],
        counts={"rows that were cut short": 1200},
        assumed=["The day comes first."],
        warnings=["The clock jumps."],
        unreadable=[UnreadableFile("b.dat", "It is empty.")],
        excluded=[Exclusion(datetime(2001, 1, 22, 18, 30), datetime(2001, 1, 22, 19), "c is a copy of a")],
        repeats=[Exclusion(datetime(2001, 1, 22, 18), datetime(2001, 1, 22, 18, 10), "as in d")],
    )
    shared = tmp_path / "main #1" / "fits.nc"
    shared.parent.mkdir()
    shared.touch()
    links = {"top/fits.nc": shared, "sonic.nc": tmp_path / "deleted.nc"}
    page = write(autocorrelations, fits.assign_attrs(account=account), links=links)
    text = page.one("#cautions").text + page.one("#sources").text
    for expected in (
        "Rows that were cut short: 1,200",
        "Assumed: The day comes first.",
        "Warning: The clock jumps.",
        "b.dat: It is empty.",
        "From 18:30 to 19:00, c is a copy of a",
        "Repeated, and kept: From 18:00 to 18:10, as in d",
        "tower.dat 1,234,567",
        "low_wind 1.5",
    ):
        assert expected in text
    assert f"meandro {fits.attrs['meandro_version']}" in page.one("footer").text
    assert page.one(".downloads").addresses()[0] == "main%20%231/fits.nc"
    assert page.one(".alert").addresses() == ["#cautions"]


def test_a_slow_2d_record_by_day_has_nothing_empty_and_is_not_called_a_night(write):
    autocorrelations, fits = station()
    page = write(autocorrelations, fits, dispersed(fits))
    assert "The record has no w and is too slow for turbulence." in page.one("#cautions").text
    assert "no turbulence was measured" in page.one("#plume").text
    window = page.one("#20010122T1800")
    assert [each.text for each in window.all("dt")] == [
        *("coverage", "U", "direction", "σu", "σv"),
        *("direction's range", "σθ", "scalar speed", "slow σ"),
    ]
    assert "Temperature" not in window.text and "Inertial" not in window.text
    assert "Rejected: 19:00–20:00, <b>ird on the boom." in page.one("#cautions").text
    assert not re.search(r"night(?!s\.csv)", page.text, re.IGNORECASE)


def test_a_column_that_no_fit_fills_is_left_out(write):
    autocorrelations, fits = station()
    page = write(autocorrelations, fits.assign(epsilon=fits.epsilon * np.nan))
    assert page.all(".least-squares")[0].rows()[0] == ["least squares", "m", "TL (s)", "T* (s)", "rmse"]
