import os
import re
import shutil

import pandas as pd
import pytest
import xarray as xr

from meandro.project import layout
from tests.pipeline.projects import NIGHTS, command, configure, jobs, modified, redone, write_hour

EVERY_STAGE = "ingest autocorrelate fit disperse report"


def nights_in_tables(project):
    return sorted(set(pd.read_csv(project / "results/windows.csv").night))


def test_a_moved_project_has_nothing_to_do_and_needs_no_home(project, tmp_path):
    (tmp_path / "home").touch()  # nobody can make a folder in a file, not even root
    homeless = {name: value for name, value in os.environ.items() if not name.startswith("XDG_")}
    before = modified(project), (project / layout.PAGE).stat().st_mtime_ns
    run = command("run", project, env=homeless | {"HOME": str(tmp_path / "home")})
    assert (modified(project), (project / layout.PAGE).stat().st_mtime_ns) == before
    assert "removed" not in run.stderr


def test_a_changed_file_redoes_its_night_and_a_touched_one_nothing(project):
    write_hour(project, NIGHTS[0], seed=7)
    write_hour(project, NIGHTS[1], seed=1)  # the same bytes, newer
    assert redone(project, "--", "--until", "ingest") == jobs("ingest", NIGHTS[:1])


def test_a_result_that_is_asked_for_by_name_follows_its_raw_file(project):
    target = layout.result("autocorrelate", NIGHTS[0])
    write_hour(project, NIGHTS[0], seed=7, minutes=30)
    assert redone(project, "--", target) == jobs("ingest autocorrelate", NIGHTS[:1])
    assert xr.load_dataset(project / target).coverage.item() == pytest.approx(0.5, abs=0.01)


def test_a_new_night_is_added_a_lost_one_leaves_the_tables_and_a_bad_file_is_named(project):
    next(project.glob(f"*/*{NIGHTS[0]}.dat")).unlink()
    path = write_hour(project, "2001-01-25", seed=5, minutes=5)
    path.with_name("=broken <1>.dat").write_bytes(bytes(range(256)))
    # The night before it gains a link.
    assert redone(project) == jobs(EVERY_STAGE, ["2001-01-25"]) | jobs("report", NIGHTS[1:])
    assert nights_in_tables(project) == [NIGHTS[1], "2001-01-25"]
    assert NIGHTS[0] not in (project / "results/fits.csv").read_text(encoding="utf-8")
    assert jobs(EVERY_STAGE, NIGHTS[:1]) <= modified(project).keys(), "they could not be made again"
    reason = pd.read_csv(project / "results/windows.csv").status.iloc[-1]
    assert reason != "ok"
    assert reason in (project / layout.result("report", "2001-01-25")).read_text(encoding="utf-8")
    assert "=broken &lt;1&gt;.dat" in (project / layout.PAGE).read_text(encoding="utf-8")
    # Its name comes before all others, so only the first night may have lost it.
    pages = [project / layout.result("report", night) for night in (NIGHTS[1], "2001-01-25")]
    assert ["=broken" in page.read_text(encoding="utf-8") for page in pages] == [True, False]
    summary = command("run", project)
    assert "=broken <1>.dat" in summary.stderr
    assert f"note: 1 night outside this run, from {NIGHTS[0]} on, kept earlier results" in summary.stderr
    assert summary.stdout.splitlines() == [
        "2 nights done, 0 failed",
        "2 windows, 1 rejected",
        "3 files, 1 unreadable",
        str((project / layout.PAGE).resolve()),
    ]


def test_flags_hold_for_one_run_and_cost_no_night_its_results(project):
    before = modified(project)
    run = command("run", project, "--last", NIGHTS[0], "--no-dispersion")
    assert {job for job, moment in modified(project).items() if moment != before[job]} == {
        ("report", NIGHTS[0])
    }
    assert modified(project).keys() == before.keys()
    assert nights_in_tables(project) == NIGHTS[:1]
    assert "removed: results/concentrations.csv\n" in run.stderr
    assert "concentrations.nc" not in (project / layout.PAGE).read_text(encoding="utf-8")


def test_a_changed_constant_reaches_the_tables(project):
    before = pd.read_csv(project / "results/fits.csv").query("start < @NIGHTS[1]")
    configure(project, fit={"C0": 8}, dispersion={"enabled": False}, nights={"last": NIGHTS[0]})
    assert redone(project) == jobs("fit report", NIGHTS[:1])
    assert pd.read_csv(project / "results/fits.csv").epsilon.values == pytest.approx(
        before.epsilon.values / 2
    )
    assert not (project / layout.result("disperse", NIGHTS[0])).exists(), "it came from the earlier fits"


def test_a_changed_setting_redoes_only_the_stages_that_use_it(project):
    """tests/project/test_scope.py has the other settings."""
    configure(project, site={"height": 5})
    planned = command("run", project, "--", "--dry-run").stdout
    rules = set(re.findall(r"^ *rule (\w+):", planned, re.MULTILINE))
    assert rules == {"fit", "disperse", "report", "campaign", "project"}


def test_results_are_not_trusted_once_the_records_of_their_settings_are_lost(project):
    shutil.rmtree(project / ".snakemake")
    assert redone(project, "--", "--until", "ingest") == jobs("ingest")
