"""`meandro.figures`: the figures of a finished project's pages, from its stored results."""

import json
import os
from collections.abc import Mapping
from contextlib import chdir
from functools import partial
from pathlib import Path

import xarray as xr
from matplotlib.figure import Figure

from meandro.dispersion.night.observations import evaluated
from meandro.dispersion.night.settings import NightSettings
from meandro.errors import MeandroError
from meandro.notebook.drawings import Drawings, Figures
from meandro.project.layout import Layout
from meandro.project.scope import load_run
from meandro.report.pages.campaign import campaign_figures
from meandro.report.pages.night import page_figures
from meandro.results import netcdf


def figures(
    project: str | os.PathLike[str], night: str | None = None, *, variant: str | None = None
) -> Mapping[str, Figure]:
    """The figures of a project's page, drawn from the results that it has. Nothing is computed again.

    Parameters
    ----------
    project
        The folder of a project that has been run.
    night
        The date on which a night began, as in "2001-01-22". Without it, the figures are the campaign's.
    variant
        The name of one of the config's variants that has been run.

    Returns
    -------
    Mapping
        Matplotlib figures under the names of the page's files. Each look-up draws a new one.

    Examples
    --------
    >>> meandro.figures("demo")["wandering_by_wind_speed"].savefig("wandering.pdf")
    >>> meandro.figures("demo", "2001-01-22")["wind"].savefig("wind.png", dpi=300)
    """
    folder = Path(project)
    _, places = load_run(folder, variant)
    root = folder.resolve()
    rerun = f"`meandro run {folder}" + f" --variant {variant}" * bool(variant) + "`"
    if not (stored := root / places.results / "campaign.nc").is_file():
        raise MeandroError(f"{folder} has no finished run to draw. Start with {rerun}.")
    campaign = netcdf.load(stored)
    if "campaign_windows" not in campaign:
        raise MeandroError(f"The results in {folder} are from an earlier version. Renew them with {rerun}.")
    if night is None:
        plumes = _if_there(stored.with_name("concentrations.nc"))
        return Figures([("", partial(campaign_figures, campaign, plumes))])
    nights = sorted(set(campaign.nights_night.values.tolist()))
    if str(night) not in nights:
        raise MeandroError(
            f"{folder} has no night that began on {night}. Its nights are from {nights[0]} to {nights[-1]}, "
            f"and {places.results / 'nights.csv'} lists them."
        )
    plume = NightSettings(**json.loads(campaign.attrs["settings"])["dispersion"])
    drawings = _of_a_night(root, places, str(night), plume)
    return Figures([("", lambda: drawings)])


def _of_a_night(project: Path, places: Layout, night: str, plume: NightSettings) -> Drawings:
    autocorrelations, fits = (
        [netcdf.load(project / path) for path in places.of_all_levels(stage, night)]
        for stage in ("autocorrelate", "fit")
    )
    dispersion = None
    if plume.enabled:
        with chdir(project):  # where the path of the observations starts
            dispersion = evaluated(netcdf.load(Path(places.result("disperse", night))), plume)
    return page_figures(list(zip(autocorrelations, fits, strict=True)), dispersion)


def _if_there(path: Path) -> xr.Dataset | None:
    return netcdf.load(path) if path.is_file() else None
