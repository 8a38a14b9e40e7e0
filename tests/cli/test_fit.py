import io
import os
import shutil
import sys

import pandas as pd
import pytest

GOLD = ["--columns", "w,u,v,ts", "--rate", "10", "--name-time", "G%j%H%M", "--year", "2003"]


@pytest.fixture
def hour_21(shared):
    return [shared / "sonic/gold" / name for name in ("G1812100.RAW", "G1812130.RAW")]


def test_a_pipe_gets_csv_with_windows_and_fits_joined(meandro, hour_21):
    run = meandro("fit", *hour_21, *GOLD, "--no-despike")
    table = pd.read_csv(io.StringIO(run.stdout)).set_index(["component", "model"])
    assert len(table) == 8
    assert set(table.start) == {"2003-06-30T21:00:00"}
    lobe = table.loc["v", "faf"]
    assert (lobe.wind_speed, lobe.m, lobe.T_L) == pytest.approx((0.7207, 5.51, 13.7), rel=0.01)


def test_a_terminal_gets_a_table_and_the_files_are_written(meandro, hour_21, monkeypatch, tmp_path):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    run = meandro("fit", *hour_21, *GOLD, "--window", "30min", "-o", "out/fits.csv", "--plot", "acf.pdf")
    assert "2003-06-30 21:30" in run.stdout
    assert len(pd.read_csv("out/fits.csv")) == 16
    assert (tmp_path / "acf.pdf").read_bytes().startswith(b"%PDF")


def test_a_window_with_no_fit_keeps_one_row_and_a_bad_file_stops_nothing(meandro, shared):
    run = meandro("fit", shared / "inputs/clean.dat", shared / "inputs/no_wind.csv")
    table = pd.read_csv(io.StringIO(run.stdout))
    assert (run.returncode, len(table)) == (0, 1)
    assert table.status[0] != "ok"
    assert "no_wind.csv" in run.stderr


def test_a_file_name_that_looks_like_a_formula_stays_text(meandro, hour_21, tmp_path):
    for name in ("=G1812100.RAW", "=G1812130.RAW"):
        shutil.copy(hour_21[0], tmp_path / name)
    status = pd.read_csv(io.StringIO(meandro("fit", tmp_path, *GOLD).stdout)).status[0]
    assert "=G1812130.RAW" in status
    assert not status.startswith("=")


@pytest.mark.parametrize("also_an_input", [True, False])
def test_raw_data_is_never_overwritten(meandro, shared, tmp_path, also_an_input):
    source = shared / "inputs/clean.dat"
    raw = tmp_path / "raw.dat"
    raw.write_bytes(source.read_bytes())
    run = meandro("fit", raw if also_an_input else source, "-o", raw)
    assert (run.returncode, raw.read_bytes()) == (2, source.read_bytes())


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs a named pipe")
def test_a_pipe_named_as_the_output_is_written_to_and_not_replaced(meandro, shared, tmp_path):
    os.mkfifo("pipe")
    with os.fdopen(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)) as pipe:
        assert meandro("fit", shared / "inputs/clean.dat", "-o", "pipe").returncode == 0
        assert pipe.read().startswith("night,start,")
    assert (tmp_path / "pipe").is_fifo()


def test_the_wandering_is_told_on_a_screen_and_beside_a_pipe(meandro, monkeypatch):
    time = pd.date_range("2001-01-22 20:00", periods=60, freq="min", name="time")
    pd.DataFrame({"speed": 0.5, "direction": range(0, 240, 4)}, time).to_csv("station.csv")
    piped = meandro("fit", "station.csv")
    assert "2001-01-22: the wind wandered in 1 of 1 calm h, typically over 212°" in piped.stderr
    assert set(pd.read_csv(io.StringIO(piped.stdout)).night) == {"2001-01-22"}
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    run = meandro("fit", "station.csv")
    assert "the wind wandered" not in run.stderr
    assert "the wind wandered in 1 of 1 calm h, typically over 212°" in run.stdout  # 54 minutes, 4° apart
    assert "typically stayed within 212°" in meandro("fit", "station.csv", "--wandering-limit", 220).stdout
