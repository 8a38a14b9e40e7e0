"""What `meandro export` refuses or warns of. tests/test_manual.py exports a project that was really run."""

from datetime import timedelta

import pytest

from meandro.project.layout import CONFIG, Layout
from meandro.project.nights import Night
from meandro.project.plan import Plan, Summary
from meandro.results import netcdf
from tests.dispersion.nights import SUNSET, night_fits


@pytest.fixture
def export(tmp_path, meandro):
    """Export a project with one hour, and with a second night that failed."""
    project, places = tmp_path / "project", Layout()
    (project / CONFIG).parent.mkdir(parents=True)
    (project / CONFIG).write_text("nights: {start: '18:00', end: '06:00'}\nrotation: {north_offset: 90}")
    dusks = [SUNSET, SUNSET + timedelta(days=1)]
    nights = [Night(f"{dusk:%Y-%m-%d}", dusk, dusk + timedelta(hours=12), dusk) for dusk in dusks]
    Plan({night.name: night.as_attrs() for night in nights}, 2, {}).save(project / places.plan)

    def run(folder, north_offset=90, is_finished=True, **columns):
        fits = night_fits(scalar_speed=0.8, mean_ts=283.0, **columns).assign_attrs(sunset=SUNSET.isoformat())
        fits = netcdf.with_provenance(fits, "Fits", {"rotation": {"north_offset": north_offset}})
        netcdf.write(fits, project / places.result("fit", "2001-01-22"))
        if is_finished:
            Summary(1, 0, 0, [], [], []).save(project / places.summary)
        return meandro("export", project, "--to", "gral", "-o", folder)

    return run


def test_an_export_can_be_repeated_and_names_the_night_that_it_lacks(export, tmp_path):
    assert export("out").returncode == 0
    done = export("out", wind_speed=0.5)
    assert done.stderr == "warning: The night of 2001-01-23 has no fits, and is left out.\n"
    assert {path.name for path in (tmp_path / "out").iterdir()} == {
        "sonic.dat",
        "gral_hours.csv",
        "gral_note.txt",
    }
    assert (tmp_path / "out/sonic.dat").read_text().split()[1] == "0.5"


def test_a_file_that_no_export_wrote_is_kept(export, tmp_path):
    (tmp_path / "sonic.dat").write_text("raw")
    done = export(".")
    assert done.returncode == 2 and "sonic.dat is not from an earlier export" in done.stderr
    assert [path.read_text() for path in tmp_path.iterdir() if path.is_file()] == ["raw"]


def test_results_that_are_older_than_the_config_get_a_warning(export):
    assert "config has changed" in export("out", north_offset=0).stderr


@pytest.mark.parametrize(
    ("state", "cause"),
    [({"is_finished": False}, "no finished run"), ({"heat_flux": 0.1}, "nothing to export")],
)
def test_nothing_is_written_without_usable_hours(export, tmp_path, state, cause):
    done = export("out", **state)
    assert done.returncode == 2 and cause in done.stderr and not (tmp_path / "out").exists()
