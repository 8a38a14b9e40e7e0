from datetime import date

import pytest
import yaml

from meandro.config import load_config
from meandro.project import layout, receipts, tidying
from meandro.project.nights import night_of
from meandro.project.plan import Plan, RunOptions
from meandro.results.whole_files import write_text

NIGHT = "nights/2001-01-22"
HOURS = {"start": "18:00", "end": "06:00"}
LEVELS = [{"name": name, "height": height, "path": name} for name, height in (("a", 2), ("b", 4))]


def write(project, *names):
    paths = [layout.RESULTS / name for name in names]
    for path in paths:
        (project / path).parent.mkdir(parents=True, exist_ok=True)
        (project / path).write_text("made")
    return paths


def made(project, *names):
    """As one job would leave them."""
    paths = write(project, *names)
    receipts.issue(project, paths[0], paths)


def tidied(project, variant=None, **sections):
    """What a run with this config says that it removed."""
    (project / layout.CONFIG).parent.mkdir(exist_ok=True)
    (project / layout.CONFIG).write_text(yaml.safe_dump({"nights": HOURS} | sections))
    config = load_config(project / layout.CONFIG)
    night = night_of(date(2001, 1, 22), config.nights, config.site)
    with tidying.guarding(project) as earlier:
        Plan({night.name: night.as_attrs()}, 1, {}).save(project / layout.PLAN)
        tidying.remove_unwanted(project, RunOptions(variant=variant), earlier)
    return [name.removeprefix("results/") for name in tidying.what_is_gone(project, earlier)]


def test_a_removed_level_goes_with_its_plane(tmp_path):
    made(tmp_path, *(f"{NIGHT}/{level}/sonic.nc" for level in "abc"))
    made(tmp_path, "plane.a.json")
    made(tmp_path, "plane.c.json")
    assert tidied(tmp_path, levels=LEVELS, rotation={"method": "planar"}) == [f"{NIGHT}/c/", "plane.c.json"]
    assert tidied(tmp_path, levels=LEVELS) == ["plane.a.json"]
    assert tidied(tmp_path, levels=LEVELS) == []


def test_a_variant_loses_the_fits_that_it_now_shares_and_a_removed_one_everything(tmp_path):
    own = f"variants/v/{NIGHT}"
    made(tmp_path, f"{own}/fits.nc")
    made(tmp_path, f"{own}/report.html", f"{own}/figures/wind.png")
    write(tmp_path, f"{own}/figures/{receipts.SNAKEMAKES_STAMP}")
    made(tmp_path, "index.html")
    assert tidied(tmp_path, "v", variants={"v": {"fit": {"C0": 8}}}) == []
    sharing = {"v": {"report": {"figure_format": "svg"}}}
    assert tidied(tmp_path, variants=sharing) == [], "its page still links to them"
    assert tidied(tmp_path, "v", variants=sharing) == [f"{own}/fits.nc"]
    assert tidied(tmp_path) == ["variants/"]


def test_a_record_that_only_a_variant_needs_stays_as_long_as_the_variant(tmp_path):
    made(tmp_path, f"{NIGHT}/sonic.nc")
    brief = {"nights": {"start": "23:40", "end": "00:20"}}
    assert tidied(tmp_path, **brief, variants={"v": {"windows": {"length": "10min"}}}) == []
    assert tidied(tmp_path, **brief) == ["nights/"]


def test_what_the_user_wrote_or_changed_stays_and_so_does_the_sunset_case(tmp_path):
    made(tmp_path, "variants/old/fits.csv", "variants/old/nights.csv")
    made(tmp_path, "sunset/sunset-60m_open.nc")
    (tmp_path / "results/variants/old/fits.csv").write_text("mine")  # of the same size
    write(tmp_path, "plane.json", "variants/old/notes.txt")
    assert tidied(tmp_path) == ["variants/old/nights.csv"]
    assert len([path for path in (tmp_path / "results").rglob("*") if path.is_file()]) == 4


def test_a_file_among_the_figures_survives_a_killed_run(tmp_path):
    (mine,) = write(tmp_path, "figures/mine.png")
    killed = tidying.guarding(tmp_path)
    killed.__enter__()
    (tmp_path / mine).unlink()  # as Snakemake does
    assert tidied(tmp_path) == []
    assert (tmp_path / mine).read_text() == "made"


@pytest.mark.parametrize("is_released", [True, False])
def test_the_results_of_a_release_are_known_without_receipts(tmp_path, is_released):
    write(tmp_path, "index.html", "concentrations.csv", "plane.json", "own.csv", f"{NIGHT}/low/fits.nc")
    if is_released:
        write_text(tmp_path / layout.PLAN, '{"nights": ["2001-01-22"], "file_count": 1, "unreadable": {}}')
    expected = ["concentrations.csv", "nights/", "plane.json"] * is_released
    assert tidied(tmp_path, dispersion={"enabled": False}) == expected
