"""Small projects, and runs of them as a user makes them."""

import os
import subprocess
import sys
from contextlib import contextmanager, nullcontext
from datetime import datetime, timedelta

import yaml

from meandro.config import load_config
from meandro.demo import santarem
from meandro.demo.synthesis import simulate
from meandro.project import layout, outputs
from meandro.project.plan import Plan
from meandro.project.receipts import SNAKEMAKES_STAMP, every_receipt
from meandro.project.scope import layout_of
from tests.chance import generator

MEANDRO = [sys.executable, "-m", "meandro"]
NIGHTS = ["2001-01-22", "2001-01-23"]
RATE = 4


@contextmanager
def one_core():
    """What starts within has one core. A second worker's imports would cost more than a small project."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = sorted(os.sched_getaffinity(0))
    number = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
    os.sched_setaffinity(0, [cores[number % len(cores)]])
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def command(*words, status=0, parallel=False, **options):
    with nullcontext() if parallel else one_core():
        done = subprocess.run([*MEANDRO, *map(str, words)], capture_output=True, encoding="utf-8", **options)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def write_hour(project, night, seed, minutes=60):
    start = datetime.fromisoformat(night) + timedelta(hours=21)
    samples = simulate(santarem.weather("calm"), 60 * minutes, RATE, generator(seed))
    path = project / "dados brutos é" / f"torre d'água {night}.dat"
    santarem.write_toa5(path, start, RATE, samples)
    return path


def small_project(parent):
    """Two nights of one hour each. Every path has spaces and accents."""
    project = parent / "campanha de Santarém"
    for seed, night in enumerate(NIGHTS):
        folder = write_hour(project, night, seed).parent
    command("init", project, "--data", folder, "--height", 9, "--name", '=Torre <b>"77"</b>')
    configure(project, nights={"start": "21:00", "end": "22:00"}, dispersion={"particles": 200})
    return project


def configure(project, **sections):
    path = project / layout.CONFIG
    config = yaml.safe_load(path.read_text(encoding="utf-8"))
    for name, values in sections.items():
        config[name] = config.get(name, {}) | values
    path.write_text(yaml.safe_dump(config), encoding="utf-8")


def modified(project):
    """When each night's results were written, by stage and night."""
    return {
        (stage, folder.name): path.stat().st_mtime_ns
        for folder in (project / layout.NIGHTS).iterdir()
        for stage, name in layout.NIGHT_RESULTS.items()
        if (path := folder / name).exists()
    }


def redone(project, *words):
    """Run, and return the stages and nights that were computed."""
    before = modified(project)
    command("run", project, *words)
    return {job for job, moment in modified(project).items() if moment != before.get(job)}


def results_of(project):
    """Every file among the results, but for Snakemake's own."""
    paths = (project / layout.RESULTS).rglob("*")
    return {path.relative_to(project) for path in paths if path.is_file() and path.name != SNAKEMAKES_STAMP}


def declared(project):
    config = load_config(project / layout.CONFIG)
    nights = Plan.load(project / layout.PLAN).nights(config.windows)
    return outputs.everything(config, layout_of(config), nights)


def undeclared(project):
    """The results that project/outputs.py does not list, or that were written without a receipt."""
    listed = declared(project)
    receipted = {path for receipt in every_receipt(project) for path in receipt.files}
    return {
        path
        for path in results_of(project)
        if listed.isdisjoint([path, *path.parents]) or path not in receipted
    }


def jobs(stages, nights=NIGHTS):
    return {(stage, night) for stage in stages.split() for night in nights}


def tables(project):
    return [(project / layout.RESULTS / name).read_bytes() for name in ("windows.csv", "fits.csv")]
