import io
import os
import sys
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import meandro as package
from meandro import MeandroError, analyse
from meandro.notebook.workers import Workers
from meandro.results.tables import as_csv
from tests.chance import generator
from tests.simulated import nights

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning:meandro")
LAG = 40


def frame_of(rng, start="2019-10-01 21:00", seconds=3600):
    """A calm, swinging wind at 1 Hz, to the three decimals that a file would hold."""
    u, v = 0.3 * nights.pair(nights.faf(5, 500))(rng, seconds) + rng.normal(0, 0.03, (2, seconds))
    signals = {"u": 0.8 + u, "v": v, "w": rng.normal(0, 0.05, seconds), "ts": 12 + v}
    return pd.DataFrame(signals, pd.date_range(start, periods=seconds, freq="s", name="time")).round(3)


@pytest.fixture(scope="module")
def frame():
    """Two nights of one hour."""
    rng = generator(5)
    return pd.concat([frame_of(rng), frame_of(rng, "2019-10-02 21:00")])


@pytest.fixture(scope="module")
def file(frame, tmp_path_factory):
    path = tmp_path_factory.mktemp("raw") / "sonic.csv"
    frame.to_csv(path)
    return path


@pytest.fixture(scope="module")
def result(file):
    return analyse(file, height=3, low_wind=1.2, utc_offset=2, north_offset=10)


@pytest.fixture(scope="module")
def tower(tmp_path_factory):
    """A file with two sonics, of which the lower follows, and a folder for each."""
    rng, folder = generator(6), tmp_path_factory.mktemp("tower")
    both = frame_of(rng, seconds=3600 + LAG)
    levels = {"2m": both, "4m": both.shift(-LAG)}
    levels = {
        name: each.iloc[:3600] + rng.normal(0, 0.03, (3600, 4)).round(3) for name, each in levels.items()
    }
    pd.concat([each.add_suffix(f"_{name}") for name, each in levels.items()], axis=1).to_csv(
        folder / "all.csv"
    )
    for name, each in levels.items():
        (folder / name).mkdir()
        each.to_csv(folder / name / "sonic.csv")
    (folder / "config").mkdir()
    (folder / "config/config.yaml").write_text(
        "levels: [{name: top, height: 4, path: 4m}, {name: low, height: 2, path: 2m}]\n"
        "windows: {length: 30min}\n"
        "exclude: [{from: 2019-10-01 21:40, to: 2019-10-01 21:45, level: top, reason: a bird}]\n"
    )
    return folder


def test_analyse_equals_meandro_fit(meandro, file, result):
    run = meandro("fit", file, "--height", 3, "--low-wind", 1.2, "--utc-offset", 2, "--north-offset", 10)
    assert run.stdout == as_csv(result.table)
    assert result.windows.start_utc.dt.hour.tolist() == [19, 19]
    assert (result.windows.stability * result.windows.obukhov_length).values == pytest.approx(3)
    assert result.nights.night.tolist() == ["2019-10-01", "2019-10-02"]


@pytest.mark.parametrize("kind", ["Dataset", "DataFrame"])
def test_a_record_in_memory_gives_what_its_file_does(file, frame, result, kind):
    data = package.read(file) if kind == "Dataset" else frame.sample(frac=1).reset_index()
    other = analyse(data, height=3, low_wind=1.2, utc_offset=2, north_offset=10, curves=False)
    pd.testing.assert_frame_equal(other.table, result.table, rtol=1e-4)
    pd.testing.assert_frame_equal(other.episodes, result.episodes, rtol=1e-4)
    with pytest.raises(MeandroError, match="curves=False"):
        other.curves  # noqa: B018


def test_the_curves_and_the_figures_are_at_hand(frame, result):
    first = result.curves.isel(window=0)
    wind = (frame.u + 1j * frame.v).values[:3600]
    crosswind = (wind / wind.mean()).imag
    expected = crosswind[250:] @ crosswind[:-250] / (crosswind @ crosswind)
    assert first.acf.sel(component="v", lag=250).item() == pytest.approx(expected, abs=1e-5)
    figure = result.figures["2019-10-02/window_2019-10-02_2100_v"]
    assert isinstance(figure, Figure)
    assert figure._repr_png_().startswith(b"\x89PNG")
    drawn = result.figures["wandering_by_wind_speed"].axes[1].lines[0].get_ydata()
    expected = result.wandering.query("by == 'wind_speed'").direction_range_median
    assert drawn == pytest.approx(expected, nan_ok=True)
    assert result.composites.query("by == 'all'").windows.tolist() == [2] * 4
    assert result.pairs.empty


def test_it_shows_in_a_notebook_and_text_stays_text(frame):
    outage = {"from": "2019-10-01 00:00", "to": "2019-10-03 00:00", "reason": "<script>"}
    with pytest.warns(UserWarning, match="Every window was rejected"):
        shown = analyse(frame, config={"exclude": [outage]})._repr_html_()
    assert "0 of 2 windows fitted" in shown
    assert "&lt;script&gt;" in shown
    assert "<script>" not in shown


def test_speed_and_direction_in_a_zone_with_summer_time(rng):
    times = pd.date_range("2019-10-27 00:00", periods=120, freq="min", tz="UTC").tz_convert("Europe/Rome")
    table = pd.DataFrame({"Speed": rng.uniform(2, 3, 120), "Direction": rng.normal(140, 3, 120)}, times)
    for data, options in ((table, {}), (table.tz_localize(None), {"timezone": "Europe/Rome"})):
        windows = analyse(data, **options).windows
        assert (windows.start.dt.hour.tolist(), windows.start_utc.dt.hour.tolist()) == ([1, 2], [0, 1])
        assert windows.wind_direction.values == pytest.approx(140, abs=2)


def test_nights_follow_the_sun_whatever_the_clock(rng):
    """At the equinox on the equator at 180° E, it is dark from about 06:00 to 18:00 UTC."""
    day = frame_of(rng, "2019-09-23 04:00", 4 * 3600)[["u", "v"]].resample("1min").mean()
    day = pd.concat([day.shift(freq="-20h").iloc[:60], day, day.shift(freq="7h")])
    place = {"latitude": 0, "longitude": 180, "utc_offset": 0}
    result = analyse(day.iloc[60:], **place)
    assert len(result.windows) == 8 and result.windows.low_wind.all()
    assert result.nights.night.size == 1
    assert result.nights.calm_hours.tolist() == result.campaign.calm_hours.tolist() == [6]
    assert analyse(day.iloc[60:]).nights.calm_hours.tolist() == [5, 3]
    assert analyse(day.iloc[:180], **place).campaign[["nights", "windows"]].values.tolist() == [[1, 1]]
    assert analyse(day.iloc[60:180], **place).campaign.calm_hours.tolist() == [2]


def test_rounded_stamps_and_dropped_rows_move_no_sample(rng):
    seconds = np.arange(60 * 120) / 60
    times = pd.Timestamp("2019-10-01 21:00") + pd.to_timedelta(seconds.round(3), "s")
    table = pd.DataFrame({"u": 1 + seconds // 1 / 100, "v": rng.normal(0, 0.01, seconds.size)}, times)
    curves = analyse(table.drop(times[600:1200]), window=timedelta(minutes=2)).curves
    expected = np.where(np.arange(120) // 10 == 1, np.nan, 1 + np.arange(120) / 100)
    assert curves.series_u.values[0] == pytest.approx(expected, abs=1e-3, nan_ok=True)


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda f: f.reset_index(drop=True), {}, "needs its times"),
        (lambda f: f.rename(columns={"u": "a"}), {}, "They are: a, v, w, ts"),
        (lambda f: f.assign(u="calm"), {}, "u holds text"),
        (lambda f: f.assign(u=np.nan), {}, "no wind"),
        (lambda f: f.iloc[::600], {}, "a row every 600 s"),
        (lambda f: f.set_axis(f.index.floor("D")), {}, "too few different stamps"),
        (lambda f: f.u, {}, "meandro.fit"),
        (lambda f: f, {"windw": "2h"}, "Did you mean `window`"),
        (lambda f: f, {"rate": 10}, "in memory"),
        (lambda f: f, {"azimuth": 10, "north_offset": 10}, "Leave one"),
        (lambda f: f, {"height": 2, "displacement_height": 3}, "height"),
        (lambda f: None, {}, "nothing to analyse"),
    ],
)
def test_a_mistake_is_named(frame, spoil, options, message):
    with pytest.raises(MeandroError, match=message):
        analyse(spoil(frame), **options)


def test_the_sonics_of_one_file_become_levels(meandro, tower, monkeypatch, tmp_path):
    result = analyse(tower / "all.csv", sonic=["4m", "2m"], height=[4.5, 2.5])
    assert result.windows[["level", "height"]].values.tolist() == [["2m", 2.5], ["4m", 4.5]]
    assert result.pairs.lag.item() == pytest.approx(LAG, abs=10)
    night = result.nights.night[0]
    assert {"4m/evidence", "4m/m_v", "profile_wind", f"{night}/profile_wind"} <= set(result.figures)

    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    run = meandro("fit", tower / "all.csv", "--sonic", "all", "--plot", "acf.svg")
    assert "Level 4m, at 4 m" in run.stdout
    assert "2m and 4m swing together in 1 of 1 windows; 2m follows by" in run.stdout
    assert sorted(path.name for path in tmp_path.iterdir()) == ["acf.2m.svg", "acf.4m.svg"]


def test_a_config_gives_the_levels_their_files_and_their_history(meandro, tower):
    windows = analyse(config=tower).windows
    assert windows.level.tolist() == ["low", "low", "top", "top"]
    assert windows.status.tolist() == ["ok", "ok", "ok", "a bird"]

    config = ["--config", tower / "config/config.yaml"]
    table = pd.read_csv(io.StringIO(meandro("fit", tower / "4m", *config, "--window", "1h").stdout))
    assert table[["level", "height", "status"]].values.tolist() == [["top", 4, "a bird"]]
    assert "none of the levels' files" in meandro("fit", tower / "all.csv", *config).stderr
    assert "has `levels`" in meandro("fit", tower / "4m", *config, "--height", 3).stderr


def test_a_short_file_suggests_a_window_that_works(meandro, frame, tmp_path):
    frame.iloc[420:1380].to_csv(tmp_path / "short.csv")
    assert "--window 10min" in meandro("fit", "short.csv").stderr
    assert "Every window" not in meandro("fit", "short.csv", "--window", "10min").stderr


def test_workers_keep_the_order_and_draw_few_items_ahead():
    numbers = iter(range(100))
    with Workers(2) as workers:
        workers.start(2)
        squares = workers.map(np.square, numbers)
        assert [next(squares) for _ in range(3)] == [(0, 0), (1, 1), (2, 4)]
        assert next(numbers) < 10
        with pytest.raises(MeandroError, match="killed"):
            list(workers.map(os._exit, [1]))


def test_a_config_gives_the_nights(meandro, rng, tmp_path):
    days = [frame_of(rng, f"2019-10-0{day} 21:00", 5 * 3600).resample("1min").mean() for day in (1, 2, 3)]
    pd.concat(days).to_csv(tmp_path / "minutes.csv")
    config = tmp_path / "config.yaml"
    config.write_text(
        "data: {path: ., pattern: '*.csv'}\nnights: {start: '22:00', end: '01:00', first: 2019-10-02}"
    )
    for data, windows in ((None, 10), (tmp_path / "minutes.csv", 15)):
        result = analyse(data, config=config, curves=False)
        assert result.nights[["night", "calm_hours"]].values.tolist() == [
            ["2019-10-02", 3],
            ["2019-10-03", 3],
        ]
        assert (len(result.windows), result.campaign.windows.item()) == (windows, 6)
    assert pd.read_csv(io.StringIO(meandro("fit", "--config", config).stdout)).start.nunique() == 10
    after_midnight = analyse(days[0], config={"nights": {"start": "00:00", "end": "06:00"}}).nights
    assert after_midnight[["night", "calm_hours"]].values.tolist() == [["2019-10-02", 2]]
    with pytest.raises(MeandroError, match=r"nights\.start"):
        analyse(days[0], config={"nights": {"start": "dusk"}})
