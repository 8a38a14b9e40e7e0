"""The demo, and the manual's examples run beside it."""

import doctest
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import meandro as package
from tests.conftest import ROOT
from tests.pipeline.projects import command, one_core

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
STUDY = ROOT / "docs/study.md"


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
    )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A folder with a finished demo project in `demo/`."""
    folder = tmp_path_factory.mktemp("manual")
    command("demo", "demo", cwd=folder)
    return folder


def test_the_demo_finds_what_was_simulated(folder):
    windows = pd.read_csv(folder / "demo/results/windows.csv")
    calm, windy = (windows[windows.night == night] for night in ("2001-01-22", "2001-01-23"))
    assert (windows.status == "ok").all()
    assert calm.low_wind.all() and not windy.low_wind.any()
    assert calm.wind_direction.median() == pytest.approx(80, abs=5)
    assert calm.coverage.min() == pytest.approx(56 / 60, abs=0.001)
    fits = pd.read_csv(folder / "demo/results/fits.csv").query("model == 'faf' and start in @calm.start")
    for component, m in (("u", 2.7), ("v", 3.8)):
        hours = fits[fits.component == component]
        assert ((hours.m_low <= m) & (m <= hours.m_high)).sum() >= 10  # of twelve 95 % intervals


def test_the_demo_is_labelled_as_simulated_wherever_it_appears(folder):
    results = folder / "demo/results"
    for path in [*results.rglob("*.html"), *results.glob("*.csv")]:
        assert "simulated" in path.read_text(encoding="utf-8").lower(), path
    for path in results.rglob("*.nc"):
        with xr.open_dataset(path) as dataset:
            assert "simulated" in dataset.title


def test_the_demos_export_has_its_measured_hours(folder, meandro):
    done = meandro("export", folder / "demo", "--to", "aermod", "-o", "out")
    assert "simulated" in done.stderr and "config has changed" not in done.stderr
    exported, measured = pd.read_csv("out/aermod_hours.csv"), pd.read_csv(folder / "demo/results/windows.csv")
    columns = ["start", "scalar_speed", "wind_direction", "sigma_v", "sigma_w"]
    pd.testing.assert_frame_equal(exported[columns], measured[columns])
    assert (folder / "demo/results/maps.zip").is_file()


def test_plain_snakemake_works_in_a_project_and_passes_its_lint(folder):
    def snakemake(*words):
        return subprocess.run(
            [sys.executable, "-m", "snakemake", *words], cwd=folder / "demo", capture_output=True, text=True
        )

    run = snakemake("--cores", "all")
    assert run.returncode == 0
    assert "Nothing to be done" in run.stdout + run.stderr
    assert "sunset_figures" in snakemake("sunset", "--dry-run", "--printshellcmds").stdout
    # Every job runs in the Python that meandro is installed in, which is what these two remarks are about.
    assert set(re.findall(r"^ +\* (.*):$", snakemake("--lint").stderr, re.MULTILINE)) == {
        "Shell command directly uses variable PYTHON from outside of the rule",
        "Specify a conda environment or container for each rule.",
    }


def run_page(page, folder):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    scripts = [["bash", "-euo", "pipefail", "-c", block] for block in blocks(page, "sh")]
    if examples := blocks(page, "python"):
        scripts.append([sys.executable, "-c", "\n".join(examples)])
    for script in scripts:
        with one_core():
            run = subprocess.run(script, cwd=folder, env=environment, capture_output=True, text=True)
        assert run.returncode == 0, f"{shlex.join(script)}\n{run.stderr}"


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if page != STUDY and (blocks(page, "sh") or blocks(page, "python"))],
    ids=lambda page: page.name,
)
def test_a_pages_commands_and_examples_run(folder, page):
    run_page(page, folder)


def test_the_worked_study_ends_with_the_simulated_m_and_its_figures(folder):
    run_page(STUDY, folder)
    table = pd.read_csv(folder / "paper/table.csv", index_col="component")
    for component, m in (("u", 2.7), ("v", 3.8)):
        _, low, high = map(float, re.findall(r"[\d.]+", table.m[component]))
        assert low < m < high
    for name in ("wind.pdf", "autocorrelation.png", "wandering.pdf"):
        assert (folder / "paper" / name).stat().st_size > 5000


@pytest.mark.parametrize("name", [name for name in package.__all__ if name != "__version__"])
def test_a_public_name_is_documented_with_an_example_that_runs(folder, monkeypatch, name):
    text = getattr(package, name).__doc__
    if name != "MeandroError":
        assert "Parameters\n" in text and "Returns\n" in text
    monkeypatch.chdir(folder)
    example = doctest.DocTestParser().get_doctest(text, {"meandro": package}, name, None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    assert attempted and not failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]
