from datetime import datetime
from pathlib import Path

import pytest
import yaml

from meandro.config import load_config
from meandro.demo import santarem
from meandro.pipeline.stages.index import index
from meandro.project import layout
from meandro.project.plan import Plan
from meandro.project.raw import list_raw_files
from meandro.project.scope import excerpt


@pytest.fixture
def raw(tmp_path, rng):
    santarem.write_toa5(
        tmp_path / "raw/a.dat", datetime(2001, 1, 22, 21), 10, rng.normal([1, 0, 0, 300], 0.1, (600, 4))
    )
    return tmp_path / "raw"


def test_it_says_what_it_found_and_what_it_assumed(meandro, raw, tmp_path):
    run = meandro("init", "site", "--data", "raw")
    assert "at 10 Hz, with u from Ux" in run.stdout
    assert "assumed: nights run from 18:00 to 06:00" in run.stdout
    assert "assumed: the sonic's height is 10 m" in run.stdout
    path = tmp_path / "site/config/config.yaml"
    assert "height: 10.0  # assumed" in path.read_text(encoding="utf-8")
    assert load_config(path).data.path == raw.resolve().as_posix()


def test_the_site_goes_into_the_config(meandro, raw, tmp_path):
    meandro("init", "site", "--data", raw, "--latitude", "-3.01", "--longitude", "-54.54", "--height", "9")
    config = load_config(tmp_path / "site/config/config.yaml")
    assert (config.site.longitude, config.site.height, config.site.utc_offset) == (-54.54, 9, -4)
    assert config.nights.start == "sunset"


def test_only_the_keys_to_check_and_those_given_are_written(meandro, raw, tmp_path):
    meandro("init", "site", "--data", raw, "--pattern", "*.dat")
    text = (tmp_path / "site/config/config.yaml").read_text(encoding="utf-8")
    written = yaml.safe_load(text)
    assert set(written) == {"format_version", "site", "data", "nights", "screening", "rotation"}
    assert set(written["data"]) == {"path", "pattern"}
    assert len(text.splitlines()) < 60
    complete = next(line for line in text.splitlines() if line.endswith("config.yaml")).lstrip("# ")
    assert "spike_threshold" in Path(complete).read_text(encoding="utf-8")


def test_a_time_zone_gives_the_offset_of_the_datas_year(meandro, raw, tmp_path):
    meandro("init", "site", "--data", raw, "--timezone", "America/Santarem")
    assert load_config(tmp_path / "site/config/config.yaml").site.utc_offset == -4


def test_a_level_with_an_empty_folder_stops_no_other(meandro, raw, tmp_path, monkeypatch):
    (tmp_path / "top").mkdir()
    run = meandro("init", "site", "--data", "top", "--data", raw, "--height", "10,2", "--azimuth", "5,6")
    assert run.returncode == 0 and "top holds no raw files" in run.stderr
    monkeypatch.chdir(tmp_path / "site")
    path = tmp_path / "site/results/plan.json"
    index(path, excerpt(load_config(layout.CONFIG), "index"), threads=1)
    plan = Plan.load(path)
    assert ([*plan.periods], plan.unreadable) == (["2001-01-22"], {})
    assert "top holds no raw files" in plan.empty_folders[0]


def test_a_config_is_never_overwritten(meandro, raw, tmp_path):
    meandro("init", "site", "--data", raw, "--height", "3")
    assert meandro("init", "site", "--data", raw).returncode == 2
    assert meandro("demo", "site").returncode == 2
    assert load_config(tmp_path / "site/config/config.yaml").site.height == 3


def test_a_project_among_its_raw_files_does_not_read_its_results(meandro, raw):
    meandro("init", raw / "site", "--data", raw)
    (raw / "site/results").mkdir()
    (raw / "site/results/windows.csv").write_text("night,start\n")
    found = list_raw_files(load_config(raw / "site/config/config.yaml").data, raw / "site")
    assert [path.name for path in found.paths] == ["a.dat"]


def test_unreadable_files_make_no_project(meandro, tmp_path):
    (tmp_path / "raw").mkdir()
    (tmp_path / "raw/a.dat").write_text("0.1,0.2,0.3,20.1\n" * 50)
    run = meandro("init", "site", "--data", "raw")
    assert run.returncode == 2
    assert "--columns" in run.stderr
    assert not (tmp_path / "site").exists()


def test_a_warning_names_its_file(meandro, raw):
    path = raw / "a.dat"
    path.write_bytes(path.read_bytes() + b"line noise\r\n")
    assert "warning: a.dat: Damaged lines: 1." in meandro("init", "site", "--data", raw).stderr


def test_folders_are_not_paired_with_all_sonics(meandro, raw, tmp_path):
    (tmp_path / "later").mkdir()
    run = meandro("init", "site", "--data", raw, "--data", "later", "--sonic", "all")
    assert run.returncode == 2
    assert "the one folder above them" in run.stderr


def test_an_azimuth_of_an_unknown_make_is_refused_before_the_run(meandro, tmp_path, rng):
    winds = enumerate(rng.normal([1, 1, 0], 0.1, (60, 3)))
    rows = (f"2001-01-22 21:00:{second:02},{u:.2f},{v:.2f},{w:.2f}" for second, (u, v, w) in winds)
    (tmp_path / "a.csv").write_text("\n".join(["time,u,v,w", *rows, ""]))
    assert "--make" in meandro("init", "site", "--data", "a.csv", "--azimuth", 30).stderr
    assert meandro("init", "site", "--data", "a.csv", "--azimuth", 30, "--make", "gill").returncode == 0


def test_a_zone_in_the_stamps_beats_the_longitudes(meandro, tmp_path, rng):
    winds = enumerate(rng.normal([1, 1, 0], 0.1, (60, 3)))
    rows = (f"2001-01-22T05:00:{second:02}Z,{u:.2f},{v:.2f},{w:.2f}" for second, (u, v, w) in winds)
    (tmp_path / "a.csv").write_text("\n".join(["time,u,v,w", *rows, ""]))
    meandro("init", "site", "--data", "a.csv", "--latitude", 38, "--longitude", -120)
    assert load_config(tmp_path / "site/config/config.yaml").site.utc_offset == 0
