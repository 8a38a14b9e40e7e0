from operator import ne

import numpy as np
import pandas as pd
import pytest

from meandro.config import Config
from meandro.project import outputs
from meandro.project.scope import excerpt, layout_of
from tests.pipeline.projects import command, configure, undeclared


def test_a_project_follows_its_scalars_into_the_tables_and_the_pages(tmp_path, rng):
    times = pd.date_range("2019-10-01 21:00", periods=3600, freq="s", name="time")
    frame = pd.DataFrame(rng.normal([0.5, 0, 0], 0.1, (3600, 3)).round(3), times, [*"uvw"])
    (tmp_path / "raw").mkdir()
    frame.assign(**{"N2O (mol/m^3)": 1e-8 * (5 + frame.w)}).to_csv(tmp_path / "raw/a.csv")
    project, results = tmp_path / "project", tmp_path / "project/results"
    command("init", project, "--data", tmp_path / "raw", "--scalar", "n2o=N2O")
    configure(project, nights={"start": "21:00", "end": "23:00"}, dispersion={"enabled": False})
    command("run", project)
    assert undeclared(project) == set()
    rows = pd.read_csv(results / "scalars.csv")
    assert rows.status.tolist() == ["ok", "no data"]
    np.testing.assert_allclose(rows.covariance[0], 1e-8 * frame.w.var(), rtol=1e-6)
    assert rows["mean"][0] == pytest.approx(1e-8 * (5 + frame.w.mean()), rel=1e-6, abs=0)
    for page in results.rglob("*.html"):
        assert "not fluxes" in page.read_text(encoding="utf-8")


def test_other_scalars_or_lags_redo_the_reading():
    def deciding(**data):
        config = Config(data=data, nights={"start": "18:00", "end": "06:00"})
        return [excerpt(config, stage) for stage in ("index", "ingest")]

    gas = {"scalars": {"co2": "CO2"}}
    for other in ({}, {"scalars": {"co2": "H2O"}}, gas | {"scalar_lags": {"co2": 2}}):
        assert all(map(ne, deciding(**gas), deciding(**other)))


def test_the_tables_are_declared_if_only_one_level_has_a_scalar():
    levels = [
        {"name": "low", "height": 2, "path": "low"},
        {"name": "top", "height": 9, "path": "top", "scalars": {"co2": "CO2"}},
    ]
    config = Config(levels=levels, nights={"start": "18:00", "end": "06:00"})
    names = {path.name for path in outputs.everything(config, layout_of(config), [])}
    assert {"scalars.csv", "covariances.csv"} <= names
