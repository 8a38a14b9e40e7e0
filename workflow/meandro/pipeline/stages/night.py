"""A night's stages, and a planar fit's. Each may be a process of its own, and imports only what it uses."""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import xarray as xr

from meandro.analysis.settings import AnalysisSettings
from meandro.config import Nights
from meandro.errors import MeandroError
from meandro.pipeline.stages import Excerpt
from meandro.project.layout import NIGHT_RESULTS, PAIRS, Layout
from meandro.project.nights import PLANE_MARGIN, Night
from meandro.project.notices import with_config_keys
from meandro.project.plan import Plan
from meandro.results import netcdf
from meandro.results.account import Account
from meandro.results.clocks import utc_offset_of, with_clocks
from meandro.results.whole_files import write_text


def ingest(selection: Path, output: list[Path], settings: Excerpt) -> None:
    """Put the night's samples on one regular time axis, for each level."""
    from meandro.sonic.catalogue.index import Selection
    from meandro.sonic.record import read_selections

    planned = json.loads(selection.read_text(encoding="utf-8"))
    records = read_selections([*map(Selection.from_json, planned["selections"])])
    attrs = planned["night"]
    if Nights(**settings["nights"]).are_daytime:
        attrs["daytime"] = 1
    if any(record.attrs["account"].is_simulated for record in records):
        attrs["simulated"] = "These data were generated from a seed. Nothing here was measured."
    for record, path in zip(records, output, strict=True):
        offset = record.attrs["account"].utc_offset
        record = with_clocks(record, offset).assign_attrs(
            attrs, clock=_clock(offset, settings["site"]["timezone"])
        )
        netcdf.write(netcdf.with_provenance(record, "Sonic record", settings), path)


def wind_means(record: Path, output: Path, level: str, settings: Excerpt) -> None:
    """One night's block means of the unrotated wind."""
    from meandro.analysis.turbulence import planar

    samples = netcdf.load(record)
    night = Night.from_attrs(samples.attrs)
    near = samples.sel(time=slice(night.start - PLANE_MARGIN, night.end + PLANE_MARGIN))
    netcdf.write(planar.wind_means(near, _analysis_settings(settings, level)), output)


def plane(output: Path, level: str, layout: Layout, settings: Excerpt, failed: dict[str, str]) -> None:
    """The plane of a level's mean winds, for each period between its changes."""
    from meandro.analysis.turbulence import planar

    chosen = _analysis_settings(settings, level)
    nights = Plan.load(layout.plan).nights(chosen.windows, failed)
    means = [netcdf.load(Path(layout.wind_means(night, level))) for night in nights]
    try:
        fitted = planar.fit_plane(means, [change.start for change in chosen.changes])
    except MeandroError as error:
        raise MeandroError(f"level {level}: " * bool(layout.levels) + str(error)) from None
    write_text(output, fitted.model_dump_json(indent=1))


def autocorrelate(
    record: Path, output: Path, level: str, settings: Excerpt, plane: Path | None = None
) -> None:
    """Screen and rotate each window, and compute its statistics, autocorrelations and spectra."""
    from meandro.analysis.night import measure_night
    from meandro.analysis.turbulence.rotation import Plane

    samples, chosen = netcdf.load(record), _analysis_settings(settings, level)
    tilt = Plane.model_validate_json(plane.read_bytes()) if plane else None
    night = Night.from_attrs(samples.attrs)
    starts = night.window_starts(chosen.windows)
    result = measure_night(samples, starts, chosen, tilt, (night.start, night.end))
    if tilt:
        settings = {**settings, "plane": tilt.model_dump(mode="json", exclude_defaults=True)}
    _store(result, "Autocorrelations and spectra", settings, samples, output)


def fit(autocorrelations: Path, output: Path, level: str, settings: Excerpt) -> None:
    """Fit the models to each window, and search the night for episodes."""
    from meandro.analysis.night import fit_night

    windows = netcdf.load(autocorrelations)
    result = fit_night(windows, _analysis_settings(settings, level))
    _store(result, "Fits of the correlation models", settings, windows, output)


def pairs(fits: list[Path], output: Path) -> None:
    """Whether each two levels swing together, and with which lag."""
    from meandro.analysis.evidence.pairs import pair_levels

    levels = [*map(netcdf.load, fits)]
    _store(pair_levels(levels), "Pairs of levels", {}, levels[0], output)


def disperse(fits: Path, levels: list[Path], output: Path, settings: Excerpt) -> None:
    """Release particles into the night's wind, in each of the runs. `levels` are all levels' fits."""
    from datetime import datetime

    from meandro.dispersion.night.run import disperse_night
    from meandro.dispersion.night.settings import NightSettings
    from meandro.tower import Tower

    fitted = netcdf.load(fits)
    sunset = datetime.fromisoformat(fitted.attrs["sunset"])
    others = [netcdf.load(path) for path in levels if path != fits]
    result = disperse_night(
        fitted, NightSettings(**settings["dispersion"]), Tower(**settings["site"]), sunset, others=others
    )
    result = with_clocks(result, utc_offset_of(fitted)).assign_attrs(level=fitted.attrs["level"])
    _store(result, "Dispersion near the ground", settings, fitted, output)


def report(
    output: Path,
    layout: Layout,
    settings: Excerpt,
    unstated: Mapping[str, list[str]],
    dispersion: Path | None = None,
    previous: str | None = None,
    following: str | None = None,
) -> None:
    """Draw the night's figures and write its page."""
    from meandro.report.pages.night import write_night_page

    night = output.parent.name
    files = {stage: [*map(Path, layout.of_all_levels(stage, night))] for stage in list(NIGHT_RESULTS)[:3]}
    files["disperse"] = [dispersion] if dispersion else []
    paired = Path(layout.pairs(night)) if layout.levels else None
    links = {
        f"{path.parent.name}/" * bool(paired) + path.name: path for own in files.values() for path in own
    }
    write_night_page(
        output,
        [
            (netcdf.load(one), _with_cautions(netcdf.load(other)))
            for one, other in zip(files["autocorrelate"], files["fit"], strict=True)
        ],
        _evaluated(dispersion, settings) if dispersion else None,
        netcdf.load(paired) if paired else None,
        site=settings["site"]["name"] + f", variant {layout.variant}" * bool(layout.variant),
        figure_format=settings["report"]["figure_format"],
        previous=previous,
        following=following,
        links=links | ({PAIRS: paired} if paired else {}),
        unstated=unstated,
        unreadable=Plan.load(layout.plan).unreadable_of(night),
    )


def _with_cautions(fits: xr.Dataset) -> xr.Dataset:
    """What the campaign warns of, as far as it holds for this night."""
    from meandro.analysis.cautions import cautions

    account = Account.of(fits.attrs)
    warnings = [*map(with_config_keys, [*cautions(fits), *account.warnings])]
    return fits.assign_attrs(account=replace(account, warnings=warnings))


def _evaluated(dispersion: Path, settings: Excerpt) -> xr.Dataset:
    """The night's plume, with the observations and the threshold."""
    from meandro.dispersion.night.observations import evaluated
    from meandro.dispersion.night.settings import NightSettings

    night, own = netcdf.load(dispersion), settings["dispersion"]
    added = {"dispersion": {key: own[key] for key in ("observations", "threshold")}}
    return netcdf.with_provenance(evaluated(night, NightSettings(**own)), "Evaluation", added, night)


def _analysis_settings(settings: Excerpt, level: str) -> AnalysisSettings:
    """A stage's part of the config, as the analysis takes it."""
    sections = {name: values for name, values in settings.items() if name != "site"}
    return AnalysisSettings.model_validate({**sections, **settings.get("site", {}), "level": level})


def _clock(utc_offset: float | None, timezone: str | None) -> str:
    offset = "an unstated offset from UTC" if utc_offset is None else f"UTC{utc_offset:+g}"
    clock = f"in the standard time of {timezone}" if timezone else "on the logger's clock"
    return f"All times but start_utc are {clock}, at {offset}."


def _store(result: xr.Dataset, title: str, settings: Excerpt, parent: xr.Dataset, output: Path) -> None:
    result = result.assign_attrs({key: value for key, value in parent.attrs.items() if key == "daytime"})
    netcdf.write(netcdf.with_provenance(result, title, settings, parent), output)
