"""One project with all that a real campaign has: levels, a dead sonic, a history and a variant."""

import shlex
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml

from meandro.demo import santarem, tower
from meandro.project import layout
from tests.chance import RISK, generator
from tests.pipeline.projects import command, undeclared

FIRST = "2001-01-22"
HOURS, TURN = 6, 70


def edit(project, **sections):
    path = project / layout.CONFIG
    path.write_text(
        yaml.safe_dump(yaml.safe_load(path.read_text(encoding="utf-8")) | sections), encoding="utf-8"
    )


def table(project, name):
    return pd.read_csv(project / "results" / f"{name}.csv")


def written(project):
    return {path: path.stat().st_mtime_ns for path in (project / "results").rglob("*.nc")}


@pytest.fixture(scope="module")
def mast(tmp_path_factory):
    """In the second night the lowest sonic is dead, and the top one has been turned clockwise."""
    project, rng = tmp_path_factory.mktemp("mast"), generator(1)
    second = tower.samples(1, 1, rng)
    second[:, :4] = np.nan
    turned = (second[:, 8] + 1j * second[:, 9]) * np.exp(1j * np.radians(TURN))
    second[:, 8:10] = np.column_stack([turned.real, turned.imag])
    for days, samples in enumerate([tower.samples(HOURS, 1, rng), second]):
        start = datetime(2001, 1, 22, 18) + timedelta(days=days, seconds=-1)
        santarem.write_toa5(project / f"raw/{days}.dat", start, 1, samples, tower.SUFFIXES)
    command("init", project, "--data", project / "raw", "--sonic", "all", "--north-offset", 0)
    edit(
        project,
        nights={"start": "18:00", "end": "00:00"},
        dispersion={"particles": 100, "sources": [{"height": 9}]},
        changes=[{"from": "2001-01-23 12:00", "level": "30m", "north_offset": TURN, "height": 28}],
        exclude=[{"from": "2001-01-22 19:10", "to": "2001-01-22 19:20", "level": "30m", "reason": "a bird"}],
        variants={"other": {"fit": {"C0": 8}, "dispersion": {"enabled": False}}},
    )
    command("run", cwd=project / "raw")
    return project


def test_each_level_gets_its_own_verdict_and_files(mast):
    nights = table(mast, "nights").set_index(["night", "level"])
    assert nights.meandered[FIRST][["2m", "10m"]].all()
    assert nights.p_value[FIRST]["30m"] > RISK  # noise, which has an episode one time in twenty
    assert nights.meandered.equals(nights.p_value < 0.05)
    clearest = (
        table(mast, "episodes").query("night == @FIRST").sort_values("p_value").groupby("level").first()
    )
    assert clearest.period[["2m", "10m"]].values == pytest.approx(1000, rel=0.25)
    for name in (*layout.TABLES, "concentrations"):
        assert {"level", "height"} <= set(table(mast, name)), name
    night = mast / layout.NIGHTS / FIRST
    assert [path.parent for path in night.rglob("*.html")] == [night]
    assert {path.parent.name for path in night.rglob("fits.nc")} == {"2m", "10m", "30m"}
    assert [path.parent.name for path in night.rglob("dispersion.nc")] == ["10m"]


def test_the_lag_between_levels_is_found(mast):
    pairs = table(mast, "pairs").query("night == @FIRST").groupby(["lower", "upper"])
    assert pairs.get_group(("2m", "10m")).lag.median() == pytest.approx(tower.LAG, abs=10)
    assert pairs.correlation.median()["2m", "10m"] > 0.8 > 0.5 > pairs.correlation.median()["10m", "30m"]


def test_a_dead_level_fails_no_other_and_a_turned_one_keeps_its_directions(mast):
    first_hour = table(mast, "windows").query("start == '2001-01-23T18:00:00'").set_index("level")
    assert first_hour.status.to_dict() == {"2m": "no data", "10m": "ok", "30m": "ok"}
    # An hour's mean direction scatters by 4°.
    assert first_hour.wind_direction["30m"] == pytest.approx(santarem.weather("calm").wind_direction, abs=16)
    assert first_hour.height["30m"] == 28


def test_an_exclusion_is_the_status_of_its_own_window(mast):
    excluded = table(mast, "windows").query("status == 'a bird'")
    assert excluded[["level", "start"]].values.tolist() == [["30m", "2001-01-22T19:00:00"]]


def test_every_result_is_declared(mast):
    assert undeclared(mast) == set()


def test_a_variant_stands_beside_the_results_and_shares_what_it_can(mast):
    before, night = written(mast), "nights/2001-01-23"
    command("run", mast, "--variant", "other", "--", f"results/variants/other/{night}/pairs.nc")
    after = written(mast)
    assert before.items() <= after.items()
    assert {path.name for path in after.keys() - before.keys()} == {"fits.nc", "pairs.nc"}
    main, other = (
        xr.load_dataset(mast / "results" / own / night / "10m/fits.nc") for own in ("", "variants/other")
    )
    assert other.epsilon.count() > 0
    assert other.epsilon.values == pytest.approx(main.epsilon.values / 2, nan_ok=True)


def test_an_edited_entry_redoes_only_its_own_night_and_level(mast):
    edit(mast, exclude=[{"from": "2001-01-22 20:10", "to": "2001-01-22 20:20", "level": "30m"}])
    planned = command("run", mast, "--", "--dry-run").stdout
    outputs = {
        line.split()[1].rstrip(",") for line in planned.splitlines() if "output: results/nights" in line
    }
    names = ("30m/autocorrelation.nc", "30m/fits.nc", "pairs.nc", "10m/dispersion.nc", "report.html")
    assert outputs == {f"results/nights/{FIRST}/{name}" for name in names}


@pytest.mark.parametrize("files", [{"a.dat": ["_2m", "_4m"]}, {"2m/a.dat": [""], "4m/a.dat": [""]}])
def test_the_command_that_init_offers_makes_the_levels(meandro, tmp_path, rng, files):
    for name, suffixes in files.items():
        samples = rng.normal([1, 0, 0, 300] * len(suffixes), 0.1, (600, 4 * len(suffixes)))
        santarem.write_toa5(tmp_path / "raw data" / name, datetime(2001, 1, 22, 21), 10, samples, suffixes)
    run = meandro("init", "site", "--data", "raw data", "--height", 4)
    (offer,) = [
        line for line in (run.stdout + run.stderr).splitlines() if line.startswith("    meandro init")
    ]
    (tmp_path / "site" / layout.CONFIG).unlink(missing_ok=True)
    assert meandro(*shlex.split(offer)[1:]).returncode == 0
    levels = yaml.safe_load((tmp_path / "site" / layout.CONFIG).read_text(encoding="utf-8"))["levels"]
    assert [(level["name"], level["height"]) for level in levels] == [("2m", 2), ("4m", 4)]
