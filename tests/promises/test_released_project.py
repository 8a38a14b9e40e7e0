"""A project that each release made and ran, with a simulated hour and a rule of the user's own.

The pictures were emptied and the logs left out, to keep the archives small.
"""

import tarfile
from pathlib import Path

import pandas as pd
import pytest

from meandro.results import netcdf
from tests.pipeline.projects import command


@pytest.fixture(params=["0.1.1", "0.2.0"])
def released(request, tmp_path):
    with tarfile.open(Path(__file__).with_name(f"project_of_{request.param}.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path


def test_its_results_open_whole(released):
    paths = sorted(released.rglob("*.nc"))
    assert len(paths) >= 5
    for path in paths:
        result = netcdf.load(path)
        assert [file.name for file in result.account.files] == ["TOA5_simulated_2001-01-22_2100.dat"]
        netcdf.describe(result)  # which needs every name to be known still


def test_it_runs_on_and_its_numbers_stay(released):
    results = released / "results"
    before = {name: pd.read_csv(results / name) for name in ("windows.csv", "fits.csv")}
    heads = {path: list(pd.read_csv(path)) for path in results.glob("*.csv")}
    own = (results / "own.txt").read_text()
    (results / "own.txt").unlink()
    command("run", released)
    for name, table in before.items():
        kept = table.drop(columns="confirmed", errors="ignore")  # which now rests on episodes
        pd.testing.assert_frame_equal(pd.read_csv(results / name)[kept.columns], kept, rtol=1e-3)
    for path, head in heads.items():
        assert list(pd.read_csv(path))[: len(head)] == head
    assert (results / "own.txt").read_text() == own
    assert pd.read_csv(results / "nights.csv").night.tolist() == ["2001-01-22"]
