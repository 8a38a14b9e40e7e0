"""Around a run: removing the results that it no longer makes, and sparing every file of the user's."""

import shutil
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from meandro.config import load_config
from meandro.project import layout, outputs, receipts
from meandro.project.layout import FIGURES, Layout
from meandro.project.plan import Plan, RunOptions
from meandro.project.scope import load_run
from meandro.results.whole_files import PARTIAL_SUFFIX, replacing

_RELEASED_TABLES = ("windows", "fits", "nights", "episodes", "composites", "pairs", "concentrations")
_PAGES = (layout.PAGE.name, layout.NIGHT_RESULTS["report"])


@contextmanager
def guarding(project: Path) -> Iterator[set[Path]]:
    """For the time of a run. It yields the results that meandro has written so far."""
    _adopt_results_without_receipts(project)
    _bring_back_sheltered_files(project)  # of a run that was killed
    sizes = {path: size for each in receipts.every_receipt(project) for path, (size, _) in each.files.items()}
    _shelter_files_among_figures(project, sizes)
    try:
        yield {path for path in sizes if (project / path).exists()}
    finally:
        _bring_back_sheltered_files(project)
        # A job that was killed, in this run or an earlier one, could not remove its own.
        for scratch in (project / layout.RESULTS).rglob(f".*{PARTIAL_SUFFIX}"):
            scratch.unlink(missing_ok=True)


def withdraw_incomplete_pages(project: Path, places: Layout) -> None:
    """So that they are made anew. Snakemake misses a folder of figures, but not one figure in it."""
    nights = Plan.load(project / places.plan).periods if Plan.lies_at(project / places.plan) else {}
    for page in (places.page, *(Path(places.result("report", night)) for night in nights)):
        receipt = receipts.Receipt.of(project, page)
        if not all((project / path).exists() for path in receipt.files):
            receipt.remove([page])


def remove_placeholders(project: Path, paths: Iterable[Path]) -> None:
    """Snakemake wants every output of a job, and so is given empty files for results that had no data."""
    for path in (project / each for each in paths):
        if path.is_file() and not path.stat().st_size:
            path.unlink()


def remove_unwanted(project: Path, options: RunOptions, earlier: Collection[Path]) -> None:
    """Remove those `earlier` results of this run that the config no longer calls for, and of lost variants.

    A flag holds for one run, and costs no night its results. Nights outside the plan are left alone too,
    since results whose raw files are gone could not be made again.
    """
    main = load_config(project / layout.CONFIG, options.overrides)
    _, own = load_run(project, options.variant, options.overrides)
    plan = Plan.load(project / own.plan)
    wanted: set[Path] = set()
    # The main run's folders also hold what variants share, such as a night that only they have.
    runs = [(options.overrides, options.variant), *(({}, name) for name in (None, *main.variants))]
    for overrides, variant in runs:
        config, places = load_run(project, variant, overrides)
        wanted |= outputs.everything(config, places, plan.nights(config.windows))

    def is_unwanted(path: Path) -> bool:
        variant, night = layout.owner_of(path)
        if variant is not None and variant not in main.variants:
            return True
        is_in_reach = variant == options.variant and (night is None or night in plan.periods)
        return is_in_reach and wanted.isdisjoint([path, *path.parents])

    for receipt in receipts.every_receipt(project):
        if not receipt.job.is_relative_to(layout.SUNSET):
            receipt.remove(path for path in receipt.files if path in earlier and is_unwanted(path))
    for state in (project / layout.STATE / layout.VARIANTS).glob("*"):
        if state.name not in main.variants:
            shutil.rmtree(state)


def what_is_gone(project: Path, earlier: Collection[Path]) -> list[str]:
    """Clear away the folders of the `earlier` results that are gone, and name them as briefly as can be."""
    gone = sorted(path for path in earlier if not (project / path).exists())
    receipts.remove_empty_folders(project, gone)
    names: dict[str, None] = {}
    for path in gone:
        top = next(each for each in (*reversed(path.parents), path) if not (project / each).exists())
        name = top.as_posix() + "/" * (top != path)
        figures = next((folder for folder in top.parents if folder.name == FIGURES), None)
        names[f"earlier figures in {figures.as_posix()}/" if figures else name] = None
    return list(names)


def _beside_pages(project: Path, pattern: str) -> Iterator[Path]:
    """What matches in the folders of the campaign and its nights, for the main run and each variant."""
    for run in (".", f"{layout.VARIANTS}/*"):
        for folder in (".", f"{layout.NIGHTS.name}/????-??-??"):
            for path in (project / layout.RESULTS).glob(f"{run}/{folder}/{pattern}"):
                if path.is_file():
                    yield path.relative_to(project)


def _shelter_files_among_figures(project: Path, sizes: Mapping[Path, int]) -> None:
    """Snakemake empties a folder of figures before it is redrawn, whoever put files there."""
    for path in _beside_pages(project, f"{FIGURES}/**/*"):
        is_own = path.name == receipts.SNAKEMAKES_STAMP or path.suffix == PARTIAL_SUFFIX
        if not is_own and sizes.get(path) != (project / path).stat().st_size:
            with replacing(project / layout.SHELTER / path) as scratch:
                shutil.copy2(project / path, scratch)


def _bring_back_sheltered_files(project: Path) -> None:
    shelter = project / layout.SHELTER
    for copy in [path for path in shelter.rglob("*") if path.is_file()]:
        place = project / copy.relative_to(shelter)
        if not place.exists():
            place.parent.mkdir(parents=True, exist_ok=True)
            shutil.move(copy, place)
    shutil.rmtree(shelter, ignore_errors=True)


def _adopt_results_without_receipts(project: Path) -> None:
    """Versions up to 0.2.0 left none, but treated every file of these names as their own."""
    old_plan = project / layout.PLAN
    if not old_plan.exists() or Plan.lies_at(old_plan):
        return
    of_nights = [*layout.NIGHT_RESULTS.values(), layout.PAIRS]
    for pattern in ("plane.json", "plane.*.json", *of_nights, *(f"*/{name}" for name in of_nights[:4])):
        for path in _beside_pages(project, pattern):
            receipts.issue(project, path, [path])
    beside = ["campaign.nc", "concentrations.nc", *(f"{name}.csv" for name in _RELEASED_TABLES)]
    for page in (path for name in _PAGES for path in _beside_pages(project, name)):
        figures = [path.relative_to(project) for path in (project / page.parent / FIGURES).rglob("[!.]*")]
        receipts.issue(project, page, [page, *figures, *map(page.with_name, beside)])
    old_plan.unlink()
