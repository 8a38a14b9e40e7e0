"""Whole runs. tests/project/test_tidying.py has the cases of what is removed."""

import json
from pathlib import Path

import pandas as pd
import xarray as xr

from meandro.config import load_config
from meandro.project import layout
from tests.pipeline.projects import (
    NIGHTS,
    command,
    configure,
    declared,
    modified,
    results_of,
    undeclared,
    write_hour,
)
from tests.report.reading import read_page


def test_every_result_is_declared(finished):
    assert undeclared(finished) == set()
    rows = command("run", finished, "--", "--summary").stdout.splitlines()
    assert {Path(row.partition("\t")[0]) for row in rows if row.startswith("results/")} == declared(finished)


def test_the_campaign_records_every_setting(finished):
    config = load_config(finished / layout.CONFIG).model_dump(mode="json", exclude={"format_version"})
    for name in ("campaign.nc", "concentrations.nc"):
        recorded = json.loads(xr.load_dataset(finished / layout.RESULTS / name).attrs["settings"])
        assert recorded == {section: values for section, values in config.items() if values}
    page = (finished / layout.PAGE).read_text(encoding="utf-8")
    assert [key for key in config["dispersion"] if key not in page] == []


def test_deleted_results_are_made_again_and_the_users_files_are_spared(project):
    night, before = project / layout.NIGHTS / NIGHTS[0], results_of(project)
    next((night / "figures").glob("*.png")).unlink()
    own = [night / "figures/mine.png", night / "copy/report.html", project / "results/figures/paper/1.png"]
    for path in own:
        path.parent.mkdir(exist_ok=True)
        path.write_text("mine")
    command("run", project)
    assert results_of(project) == before | {path.relative_to(project) for path in own}
    assert {path.read_text() for path in own} == {"mine"}

    (project / "results/concentrations.csv").unlink()
    assert "rule campaign:" in command("run", project, "--", "--dry-run").stdout


def test_a_campaign_that_loses_its_plume_loses_its_files_and_is_then_up_to_date(project):
    write_hour(project, NIGHTS[0], seed=0, minutes=5)
    run = command("run", project, "--last", NIGHTS[0])
    assert "No plume was simulated" in run.stderr
    assert "removed: results/concentrations.nc\n" in run.stderr
    assert not [name for name in layout.PLUME_RESULTS if (project / layout.RESULTS / name).exists()]
    assert "Nothing to be done" in command("run", project, "--last", NIGHTS[0], "--", "--dry-run").stdout


def test_a_variant_has_its_own_nights_and_leaves_the_main_pages(project):
    short = {"windows": {"length": "30min"}, "dispersion": {"enabled": False}}
    # No window of 80 minutes has its middle between 21:00 and 22:00.
    configure(project, windows={"length": "80min"}, nights={"last": NIGHTS[0]}, variants={"short": short})
    write_hour(project, NIGHTS[0], seed=7)
    before, folder = modified(project), project / "results/variants/short"
    run = command("run", project, "--variant", "short")
    assert run.stdout.splitlines()[-1] == str(folder.resolve() / "index.html")
    assert list(pd.read_csv(folder / "windows.csv").night) == [NIGHTS[0]] * 2
    assert xr.load_dataset(folder / "campaign.nc").variant == "short"
    assert before.items() - modified(project).items() == {(job := ("ingest", NIGHTS[0]), before[job])}
    assert "note: the main results are out of date" in run.stderr
    for page, link in (
        (project / layout.PAGE, "variants/short/index.html"),
        (folder / "index.html", "../../index.html"),
    ):
        table = read_page(page).one("#variants")
        assert table.addresses() == [link]
        _, main, variant = table.rows()
        assert "windows.length: 1800" in variant[0] and (main[1], variant[1]) == ("2", "1")
