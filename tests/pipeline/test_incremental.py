import re
import shutil

import pandas as pd
import pytest

from meandro.project import layout
from tests.pipeline.projects import NIGHTS, command, configure, jobs, redone, tables, write_hour

EVERY_STAGE = "ingest autocorrelate fit disperse report"


def nights_in_tables(project):
    return sorted(set(pd.read_csv(project / "results/windows.csv").night))


def test_a_moved_project_has_nothing_to_do(project):
    before = (project / layout.PAGE).stat().st_mtime_ns
    assert redone(project) == set()
    assert (project / layout.PAGE).stat().st_mtime_ns == before


def test_a_changed_file_redoes_its_night_and_a_touched_one_nothing(project):
    before = tables(project)
    write_hour(project, NIGHTS[0], seed=7)
    write_hour(project, NIGHTS[1], seed=1)  # the same bytes, newer
    assert redone(project) == jobs(EVERY_STAGE, NIGHTS[:1])
    assert tables(project) != before


def test_a_new_night_is_added_and_a_bad_file_is_named(project):
    path = write_hour(project, "2001-01-25", seed=5, minutes=5)
    path.with_name("=broken <1>.dat").write_bytes(bytes(range(256)))
    # The night before it gains a link.
    assert redone(project) == jobs(EVERY_STAGE, ["2001-01-25"]) | jobs("report", NIGHTS[1:])
    assert nights_in_tables(project) == [*NIGHTS, "2001-01-25"]
    reason = pd.read_csv(project / "results/windows.csv").status.iloc[-1]
    assert reason != "ok"
    assert reason in (project / layout.result("report", "2001-01-25")).read_text(encoding="utf-8")
    assert "=broken &lt;1&gt;.dat" in (project / layout.PAGE).read_text(encoding="utf-8")
    summary = command("run", project)
    assert "=broken <1>.dat" in summary.stderr
    assert summary.stdout.splitlines() == [
        "3 nights done, 0 failed",
        "3 windows, 1 rejected",
        "4 files, 1 unreadable",
        str((project / layout.PAGE).resolve()),
    ]


def test_a_night_whose_files_are_gone_leaves_the_tables(project):
    next(project.glob(f"*/*{NIGHTS[0]}.dat")).unlink()
    assert redone(project) == jobs("report", NIGHTS[1:])
    assert nights_in_tables(project) == NIGHTS[1:]
    assert NIGHTS[0] not in (project / "results/fits.csv").read_text(encoding="utf-8")


def test_a_range_of_dates_without_dispersion_computes_nothing_anew(project):
    assert redone(project, "--last", NIGHTS[0], "--no-dispersion") == jobs("report", NIGHTS[:1])
    assert nights_in_tables(project) == NIGHTS[:1]


def test_a_changed_constant_reaches_the_tables(project):
    before = pd.read_csv(project / "results/fits.csv")
    configure(project, fit={"C0": 8}, dispersion={"enabled": False})
    assert redone(project) == jobs("fit report")
    assert pd.read_csv(project / "results/fits.csv").epsilon.values == pytest.approx(
        before.epsilon.values / 2
    )
    assert not (project / layout.result("disperse", NIGHTS[0])).exists(), "it came from the earlier fits"


@pytest.mark.parametrize(
    ("change", "stages"),
    [
        ({"report": {"figure_format": "svg"}}, "report"),
        ({"site": {"name": "Other"}}, "report"),
        ({"dispersion": {"model": "naf"}}, "disperse report"),
        ({"site": {"roughness_length": 0.2}}, "disperse report"),
        ({"site": {"height": 5}}, "fit disperse report"),
        ({"screening": {"despike": False}}, "autocorrelate fit disperse report"),
        ({"windows": {"length": "30min"}}, "autocorrelate fit disperse report"),
    ],
)
def test_a_changed_setting_redoes_only_the_stages_that_use_it(project, change, stages):
    configure(project, **change)
    if "windows" in change:
        command("run", project, "--", "--until", "index")
    planned = command("run", project, "--", "--dry-run").stdout
    assert set(re.findall(r"^ *rule (\w+):", planned, re.MULTILINE)) == {
        *stages.split(),
        "campaign",
        "project",
    }


def test_results_are_not_trusted_once_the_records_of_their_settings_are_lost(project):
    shutil.rmtree(project / ".snakemake")
    command("run", project, "--", "--until", "index")
    assert command("run", project, "--", "--dry-run").stdout.count("rule ingest:") == len(NIGHTS)
