"""The files that a page offers."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

_OF_A_NIGHT = {
    "sonic.nc": "the samples, as read",
    "autocorrelation.nc": "statistics, autocorrelations and spectra",
    "fits.nc": "fits, episodes, composites and the scalogram",
    "pairs.nc": "correlations and lags between levels",
    "dispersion.nc": "concentrations",
}
_TABLES = {
    "nights.csv": "a row for each {span}",
    "episodes.csv": "a row for each episode",
    "composites.csv": "a row for each class, component and model",
    "windows.csv": "a row for each window",
    "fits.csv": "a row for each window, component and model",
}
_OF_A_CAMPAIGN = _TABLES | {
    "campaign.csv": "the numbers behind the headline, for each level",
    "wandering.csv": "a row for each class of wind speed or stability",
    "scales.csv": "a row for each class, quantity and time scale",
    "spectra.csv": "a row for each class, component and frequency",
    "pairs.csv": "a row for each window and pair of levels",
    "scalars.csv": "a row for each window and scalar; its covariances are uncorrected",
    "covariances.csv": "a row for each scalar and kind of hour, likewise",
    "campaign.nc": "all of these, with units and provenance",
    "concentrations.csv": "a row for each hour, run and arc or receptor",
    "minutes.csv": "the replay, with a row for each minute and receptor",
    "contributions.csv": "a row for each hour, run, receptor and source",
    "scores.csv": "a row for each run, reference and class of hours",
    "exceedances.csv": "the hours above the threshold, for each run and receptor",
    "concentrations.nc": "the concentrations' tables with units, and the maps",
    "maps.zip": "each run's mean map, for QGIS or another GIS",
}


@dataclass(frozen=True)
class Download:
    """`address` is relative to the page."""

    label: str
    address: str
    description: str


def night_downloads(page: Path, files: Mapping[str, Path], span: str) -> list[Download]:
    """Those of a night's `files` that exist, by their labels, and the tables that the campaign will have."""
    own = [
        Download(label, _address(page, path), _OF_A_NIGHT.get(path.name, ""))
        for label, path in files.items()
        if path.is_file()
    ]
    return own + [
        Download(name, f"../../{name}", f"the campaign, {text.format(span=span)}")
        for name, text in _TABLES.items()
    ]


def campaign_downloads(page: Path, span: str) -> list[Download]:
    """The results that lie beside the campaign's page."""
    return [
        Download(name, name, text.format(span=span))
        for name, text in _OF_A_CAMPAIGN.items()
        if page.with_name(name).is_file()
    ]


def _address(page: Path, target: Path) -> str:
    return quote(Path(os.path.relpath(target, page.parent)).as_posix())
