"""What `meandro.analyse` gives: tables, curves and figures."""

import html
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from meandro.analysis.campaign import join, level_tables, with_composites
from meandro.arrays import BoolArray
from meandro.errors import MeandroError
from meandro.notebook.drawings import Drawings, Figures, Group
from meandro.results.netcdf import describe
from meandro.results.tables import fits_table, joined_table, stored_table, windows_table
from meandro.results.variables.scalars import UNCORRECTED

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OF_A_NIGHT = (
    "nights",
    "episodes",
    "composite_lag",
    "moment",
    "wavelet_moment",
    "wavelet_period",
    "scalar",
    "scalars",
)
_SHOWN = {
    "nights": [
        "night",
        "level",
        "calm_hours",
        "wandering_hours",
        "direction_range",
        "p_value",
        "meandered",
        "m",
        "m_low",
        "m_high",
        "T_L",
        "period",
    ],
    "episodes": ["level", "start", "end", "period", "period_low", "period_high", "share", "p_value", "m"],
    "windows": [
        "start",
        "level",
        "status",
        "wind_speed",
        "wind_direction",
        "direction_range",
        "sigma_slow",
        "low_wind",
        "wandering",
    ],
}
_MOST_ROWS, _MOST_MESSAGES = 14, 8
_CONTENTS = (
    "Units are SI, and times are on the logger's clock. Tables: windows, fits, nights, episodes, composites, "
    "spectra, wandering, scales, campaign, pairs, scalars, covariances. Also: curves, figures."
)


@dataclass(frozen=True)
class Detail:
    """All results of one level in one night."""

    night: str
    autocorrelations: xr.Dataset
    fits: xr.Dataset

    @property
    def windows(self) -> xr.Dataset:
        """The fits without what belongs to the night as a whole."""
        return self.fits.drop_dims(_OF_A_NIGHT, errors="ignore")


def _table(name: str, source: str, description: str) -> cached_property[pd.DataFrame]:
    """A table that lies in the dataset under the attribute `source`."""
    table = cached_property(lambda analysis: stored_table(getattr(analysis, source), name))
    table.__doc__ = description
    return table


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """The tables have the columns of the CSV files. Each is made when it is first asked for."""

    rows: xr.Dataset  # of all windows, nights, episodes and pairs
    at_night: BoolArray  # for each window
    details: Sequence[Detail]
    assumed: Sequence[str]
    faults: Sequence[str]  # that the reader found
    rejections: Sequence[str]  # why a level has no usable window
    unreadable: Sequence[str]
    simulated: bool

    @property
    def warnings(self) -> list[str]:
        return [*self.faults, *self.rejections]

    @cached_property
    def windows(self) -> pd.DataFrame:
        """A row for each window and level, rejected ones too."""
        return windows_table(self.rows)

    @cached_property
    def fits(self) -> pd.DataFrame:
        """A row for each fitted window, component and model."""
        return fits_table(self.rows)

    @cached_property
    def table(self) -> pd.DataFrame:
        """Each fit beside its window's columns, as `meandro fit` writes it."""
        return joined_table(self.rows)

    nights = _table("nights", "_night_rows", "A row for each night and level.")
    episodes = _table("episodes", "rows", "A row for each episode.")
    composites = _table("composites", "_composites", "A row for each level, class, component and model.")
    spectra = _table("spectra", "_composites", "The mean spectra of the composites' classes.")
    wandering = _table("wandering", "_by_level", "How far the windows wandered, for each level and class.")
    scales = _table("scales", "_by_level", "The multiresolution spectra, for each level, class and quantity.")
    campaign = _table("campaign", "_by_level", "A row for each level: its totals and tests over all nights.")
    pairs = _table("pairs", "rows", "A row for each window and pair of levels; none if there is one level.")
    scalars = _table("scalars", "rows", f"A row for each window and scalar. {UNCORRECTED}")
    covariances = _table("covariances", "_by_level", f"A row for each scalar and kind of hour. {UNCORRECTED}")

    @cached_property
    def _night_rows(self) -> xr.Dataset:
        """What a project would hold."""
        nights = self.rows.nights_night.isin(self.rows.night.values[self.at_night])
        return self.rows.isel(window=self.at_night, nights=nights.values)

    @cached_property
    def _composites(self) -> xr.Dataset:
        return with_composites(self._night_rows)

    @cached_property
    def _by_level(self) -> xr.Dataset:
        return level_tables(self._night_rows)

    @cached_property
    def curves(self) -> xr.Dataset:
        """Series, autocorrelations, spectra and fitted numbers, with a `window` for each row of `windows`."""
        series = [f"series_{name}" for name in ("u", "v", "ts")]
        parts = [each.windows.assign(each.autocorrelations[series]) for each in self._kept()]
        return describe(join(parts).drop_attrs(deep=False)).set_coords(["start", "level"])

    @cached_property
    def figures(self) -> Mapping[str, "Figure"]:
        """The figures of the campaign's page and of the nights', by name.

        With several nights, a night's names begin with NIGHT/. With several levels, a level's have LEVEL/.
        """
        from meandro.report.figures.night import night_figures

        several = [len(set(self.rows[name].values)) > 1 for name in ("nights_night", "nights_level")]
        groups: list[Group] = []
        towers = defaultdict(list)
        for each in self.details:
            folders = (each.night, each.fits.attrs["level"])
            prefix = "".join(f"{name}/" for name, needed in zip(folders, several, strict=True) if needed)
            results = (
                each.autocorrelations,
                each.fits.assign_attrs(night=each.night, simulated=self.simulated),
            )
            groups.append((prefix, partial(night_figures, *results)))
            towers[each.night].append(results)
        groups += [
            (f"{night}/", partial(_profiles, levels)) for night, levels in towers.items() if several[1]
        ]
        return Figures([*groups, ("", self._campaign_figures)])

    def _campaign_figures(self) -> Drawings:
        from meandro.report.pages.campaign import campaign_figures

        campaign = self._composites.assign(self._by_level.data_vars)
        return campaign_figures(campaign.assign_attrs(simulated=self.simulated))

    def _kept(self) -> Sequence[Detail]:
        if not self.details:
            raise MeandroError("The curves were not kept. Call meandro.analyse without curves=False.")
        return self.details

    def __repr__(self) -> str:
        return f"<meandro analysis: {self._headline()}>"

    def _repr_html_(self) -> str:
        messages = [
            *self.rejections,
            *self.unreadable,
            *self.faults,
            *(f"Assumed: {a}" for a in self.assumed),
        ]
        if len(messages) > _MOST_MESSAGES:
            messages[_MOST_MESSAGES:] = ["More are in warnings, unreadable and assumed."]
        parts = [f"<p><b>meandro:</b> {html.escape(self._headline())}.</p>"]
        if messages:
            parts += [f"<ul>{''.join(f'<li>{html.escape(message)}</li>' for message in messages)}</ul>"]
        one_level = self.nights.level.nunique() == 1
        for name, columns in _SHOWN.items():
            table = getattr(self, name)[columns].drop(columns=["level"] * one_level)
            if len(table):
                shown = table.to_html(
                    index=False, max_rows=_MOST_ROWS, float_format=_short, na_rep="", border=0
                )
                parts += [
                    f"<details{' open' * (name != 'windows')}><summary>{name}</summary>{shown}</details>"
                ]
        return f"<div>{''.join(parts)}<p><small>{_CONTENTS}</small></p></div>"

    def _headline(self) -> str:
        def counted(number: int, noun: str) -> str:
            return f"{number or 'no'} {noun}{'s' * (number != 1)}"

        nights, fitted = self.nights, int((self.windows.status == "ok").sum())
        levels = f" at {nights.level.nunique()} levels" if nights.level.nunique() > 1 else ""
        return (
            f"{fitted} of {counted(len(self.windows), 'window')} fitted{levels}; "
            f"{int(self.windows.wandering.sum()) or 'none'} wandered; "
            f"{counted(len(self.episodes), 'periodic episode')} in {counted(nights.night.nunique(), 'night')}"
            f"{' (simulated data)' if self.simulated else ''}"
        )


def _profiles(levels: Sequence[tuple[xr.Dataset, xr.Dataset]]) -> Drawings:
    """A night's figures that belong to no one level."""
    from meandro.report.pages.night import page_figures

    return {name: draw for name, draw in page_figures(levels).items() if "/" not in name}


def _short(number: float) -> str:
    return f"{number:.0f}" if abs(number) >= 100 else f"{number:.3g}"
