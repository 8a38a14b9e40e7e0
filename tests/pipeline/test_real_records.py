import hashlib
import inspect
import json
from copy import copy
from functools import cache

import pandas as pd
import pytest
import xarray as xr
from compliance_checker.cf import util
from compliance_checker.runner import CheckSuite, ComplianceChecker

import meandro
from tests.pipeline.projects import command, undeclared

SITES = {
    "gold": "--columns w,u,v,ts --rate 10 --name-time G%j%H%M --year 2003 "
    "--latitude 38.41 --longitude -120.95 --height 2 --utc-offset -8",
    "finse": "--latitude 60.6 --longitude 7.5 --height 4.4 --utc-offset 0",
}
NIGHTS = {"gold": ["2003-06-29", "2003-06-30"], "finse": ["2018-07-20"]}
NETCDF = ["sonic.nc", "autocorrelation.nc", "fits.nc", "dispersion.nc"]
WINDOW_COLUMNS = (
    "night start end status coverage wind_speed wind_direction sigma_u sigma_v sigma_w u_star heat_flux "
    "obukhov_length low_wind meandering"
)
FIT_COLUMNS = (
    "start component model m T_L p q period integral_time epsilon rmse p_value p_value_peak confirmed "
    "m_ml m_low m_high T_L_ml T_L_low T_L_high period_ml period_low period_high"
)


@pytest.fixture(scope="module")
def results(shared, tmp_path_factory):
    folders = {}
    for name, flags in SITES.items():
        project = tmp_path_factory.mktemp(name)
        command("init", project, "--data", shared / "sonic" / name, *flags.split())
        assert command("run", project).stdout.splitlines()[-1] == str(
            project.resolve() / "results/index.html"
        )
        folders[name] = project / "results"
    return folders


@pytest.mark.parametrize("site", SITES)
def test_every_result_appears(results, site):
    folder = results[site]
    assert undeclared(folder.parent) == set()
    assert sorted(path.name for path in (folder / "nights").iterdir()) == NIGHTS[site]
    for night in (folder / "nights").iterdir():
        assert {*NETCDF, "report.html", "figures"} <= {path.name for path in night.iterdir()}
        assert list((night / "figures").glob("*.png"))
    windows, fits = pd.read_csv(folder / "windows.csv"), pd.read_csv(folder / "fits.csv")
    assert set(WINDOW_COLUMNS.split()) <= set(windows)
    assert set(FIT_COLUMNS.split()) <= set(fits)
    assert len(fits) == 2 * 4 * (windows.status == "ok").sum() > 0
    assert xr.load_dataset(folder / "campaign.nc").sizes["window"] == len(windows)


def test_gold_rejects_the_copied_hour_and_finds_the_lobe(results):
    windows = pd.read_csv(results["gold"] / "windows.csv", index_col="start")
    assert "G1810130.RAW" in windows.status["2003-06-30T01:00:00"]
    fits = pd.read_csv(results["gold"] / "fits.csv", index_col=["start", "component", "model"])
    lobe = fits.loc["2003-06-30T21:00:00", "v", "faf"]
    assert (lobe.m, lobe.period) == pytest.approx((5.5, 490), rel=0.03)


def test_the_copied_file_is_on_the_screen_and_on_the_campaigns_page(results):
    screen = command("run", results["gold"].parent).stderr
    assert "warning: G1810130.RAW is a copy" in screen
    assert "assumed: The orientation" in screen
    for page in (results["gold"] / "index.html", results["gold"] / "nights/2003-06-29/report.html"):
        top = page.read_text(encoding="utf-8").partition("<section")[0]
        assert all("The plume was simulated in only" in text for text in (screen, top))
    assert "G1810130.RAW is a copy" in (results["gold"] / "index.html").read_text(encoding="utf-8")


def test_a_2d_station_runs_with_no_options_and_says_why_it_has_no_plume(shared, tmp_path):
    command("init", tmp_path, "--data", shared / "calm/baiqi.csv.gz")
    assert "No plume was simulated" in command("run", tmp_path, "--last", "2020-07-29").stderr
    windows = pd.read_csv(tmp_path / "results/windows.csv").query("status == 'ok'")
    assert len(windows) > 8 and windows.sigma_v.notna().all() and windows.u_star.isna().all()
    assert not (tmp_path / "results/concentrations.csv").exists()


def test_the_windy_night_at_finse_does_not_meander(results):
    assert not pd.read_csv(results["finse"] / "windows.csv").meandering.any()


@pytest.fixture
def quick_checker(monkeypatch):
    """The checker asks a file the same few questions thousands of times, which takes a minute."""
    for name, ask in inspect.getmembers(util, inspect.isfunction):
        if name.startswith("get_") and len(inspect.signature(ask).parameters) == 1:
            answer = cache(ask)
            monkeypatch.setattr(util, name, lambda file, answer=answer: copy(answer(file)))


@pytest.mark.parametrize("name", ["campaign.nc", *(f"nights/2003-06-30/{name}" for name in NETCDF)])
@pytest.mark.usefixtures("quick_checker")
def test_a_netcdf_file_follows_cf_and_says_how_it_was_made(results, shared, tmp_path, name):
    path, report = results["gold"] / name, tmp_path / "report.txt"
    CheckSuite.load_all_available_checkers()
    passed, crashed = ComplianceChecker.run_checker(
        str(path), ["cf:1.11"], 0, "normal", output_filename=str(report)
    )
    assert passed and not crashed, report.read_text()

    attrs = xr.load_dataset(path).attrs
    assert (attrs["meandro_version"], attrs["format_version"]) == (meandro.__version__, 1)
    assert json.loads(attrs["settings"])["data"]["columns"] == "w,u,v,ts"
    checksums = {file["name"]: file["sha256"] for file in json.loads(attrs["input_files"])}
    raw = shared / "sonic/gold/G1812100.RAW"
    assert checksums[raw.name] == hashlib.sha256(raw.read_bytes()).hexdigest()
