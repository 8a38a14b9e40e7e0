"""`meandro export`: a project's measured weather, for another dispersion model."""

import json
from argparse import Namespace
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path

import xarray as xr

from meandro.cli.messages import counted, say, say_each
from meandro.cli.outputs import check_folder
from meandro.config import Config
from meandro.dispersion.export import aermod, gral
from meandro.dispersion.export.hours import hours_of
from meandro.dispersion.export.note import Place, note
from meandro.errors import MeandroError
from meandro.project import locks
from meandro.project.layout import Layout
from meandro.project.plan import Plan, Summary
from meandro.project.scope import excerpt, load_run
from meandro.results import netcdf
from meandro.results.tables import as_csv
from meandro.results.variables.dispersion import LEAST_COVERAGE
from meandro.results.whole_files import replacing

_MODELS = {"aermod": aermod.export, "gral": gral.export}


def main(arguments: Namespace) -> int:
    project, variant, model = arguments.project, arguments.variant, arguments.to
    config, places = load_run(project, variant)
    site = config.site
    rerun = f"`meandro run {project}" + f" --variant {variant}" * bool(variant) + "`"
    warnings: list[str] = []
    with locks.holding(project, "run", lambda: say(locks.WAITING)):
        if not Plan.lies_at(project / places.plan) or not (project / places.summary).is_file():
            raise MeandroError(f"{project} has no finished run to export. Start with {rerun}.")
        assumed = [*Summary.load(project / places.summary).assumed]
        hours = hours_of(_fits(project, places, config, warnings), config.dispersion, site)
    if not hours:
        say_each("warning", warnings)
        raise MeandroError(
            f"There is nothing to export: usable windows cover less than {100 * LEAST_COVERAGE:g} % of every "
            f"hour.\n  {project / places.page} says which windows were left out, and why."
        )
    place = Place(
        site.name,
        site.latitude,
        site.longitude,
        site.offset_on(hours[0].start),
        site.roughness_length,
        site.displacement_height,
    )
    export = _MODELS[model](hours, place)
    warnings, assumed = export.warnings + warnings, export.assumed + assumed
    files = {
        f"{model}_note.txt": note(export, place, [*dict.fromkeys(warnings + assumed)]),
        f"{model}_hours.csv": as_csv(export.table),
    }
    _write(arguments.output, files | export.files)
    say_each("warning", warnings)
    say_each("assumed", assumed)
    print(f"{counted(len(hours), 'hour')} in {' and '.join(export.files)}")
    print(arguments.output / f"{model}_note.txt")
    return 0


def _fits(project: Path, places: Layout, config: Config, warnings: list[str]) -> Iterator[list[xr.Dataset]]:
    """Each night's fits, with the driving level first. `warnings` collects what is amiss."""
    for night in Plan.load(project / places.plan).nights(config.windows):
        names = dict.fromkeys(
            [places.result("fit", night, places.driver), *places.of_all_levels("fit", night)]
        )
        paths = [project / name for name in names]
        if not all(path.is_file() for path in paths):
            warnings.append(f"The night of {night} has no fits, and is left out.")
            continue
        fits, *others = map(netcdf.load, paths)
        if "simulated" in fits.attrs:
            warnings.append("The data are simulated.")
        if _settings_changed(fits, config, night):
            warnings.append(
                "The config has changed since these results were computed. Run the project again."
            )
        yield [fits, *others]


def _settings_changed(fits: xr.Dataset, config: Config, night: str) -> bool:
    stored = json.loads(fits.attrs["settings"])
    return any(
        stored.get(section, {}).get(key, value) != value
        for stage in ("ingest", "autocorrelate", "fit")
        for section, values in excerpt(config, stage, night=night).items()
        if isinstance(values, dict)
        for key, value in values.items()
    )


def _write(folder: Path, files: Mapping[str, str]) -> None:
    """Write all or none. The first is the note, which marks the others as an export that may be replaced."""
    check_folder(folder)
    paths = [folder / name for name in files]
    if not paths[0].is_file() and (taken := next(filter(Path.exists, paths), None)):
        raise MeandroError(f"{taken} is not from an earlier export, so it is kept. Name another folder.")
    with ExitStack() as unfinished:
        for path in reversed(paths):
            unfinished.enter_context(replacing(path)).write_bytes(files[path.name].encode())
