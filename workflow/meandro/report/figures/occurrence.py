"""How often the wind kept a period or met the usual rule, in classes of wind speed, stability and hour."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from meandro.arrays import FloatArray
from meandro.report.composite_classes import QUANTITIES, class_name
from meandro.report.figures.campaign_axes import class_axis, counts_above
from meandro.report.figures.style import MUTED, PAGE, at, panel, sheet
from meandro.report.states import Tally, WindowCounter
from meandro.results.surface_layer import of_turbulence

_STABILITY_EDGES = (-np.inf, 0, 0.1, 0.5, 1, 2, np.inf)
_SPEED_CLASSES = 5  # below the limit of calm


@dataclass(frozen=True)
class Occurrence:
    """The usable windows, tallied in the classes of one quantity."""

    name: str
    quantity: str  # with its unit
    classes: dict[str, Tally]


def occurrences(campaign: xr.Dataset, hour: FloatArray, low_wind: float) -> list[Occurrence]:
    """By wind speed, by stability where there is a temperature, and by the `hour` of each window's middle."""
    counter = WindowCounter(campaign)
    usable = campaign.status.values == "ok"

    def binned(values: FloatArray, edges: FloatArray) -> dict[str, Tally]:
        position = np.where(usable & ~np.isnan(values), np.digitize(values, edges[1:-1]), -1)
        return {
            class_name(*ends): counter.tally(position == index) for index, ends in enumerate(pairwise(edges))
        }

    speeds, whole = campaign.wind_speed.values, np.floor(hour).astype(int)
    found = {
        "wind_speed": binned(
            np.where(campaign.low_wind.values, speeds, np.nan), np.linspace(0, low_wind, _SPEED_CLASSES + 1)
        ),
        "stability": binned(of_turbulence(campaign, "stability"), np.array(_STABILITY_EDGES)),
        "hour": {
            f"{each % 24:02}": counter.tally(usable & (whole % 24 == each % 24))
            for each in range(whole.min(), whole.max() + 1)
        },
    }
    return [
        Occurrence(name, QUANTITIES[name], classes)
        for name, classes in found.items()
        if any(tally.calm for tally in classes.values())
    ]


def draw_occurrence(occurrence: Occurrence, noun: str, simulated: bool) -> Figure:
    """Shares of each class's calm windows, with a panel for each kind of claim."""
    figure = sheet(PAGE, 2.55, simulated)
    corners = [(0.68, 0.72), (PAGE / 2 + 0.68, 0.72)]
    width = PAGE / 2 - 0.8
    tallies = list(occurrence.classes.values())
    places, calm = np.arange(len(tallies)), [tally.calm for tally in tallies]

    def share(kind: str) -> FloatArray:
        return 100 * np.array([getattr(tally, kind) for tally in tallies]) / np.maximum(calm, 1)

    episodes, rule = panels = [panel(figure, *corner, width, 1.3) for corner in corners]
    episodes.bar(places, share("confirmed"), 0.7, color="#004d7a")
    if not share("confirmed").any():
        episodes.text(0.5, 0.5, "no periodic episode", transform=episodes.transAxes, ha="center", color=MUTED)
    rule.bar(places - 0.19, share("by_rule"), 0.38, color="#3d94cc", label="measured")
    rule.bar(places + 0.19, share("by_chance"), 0.38, color="#c3c9cf", label="noise alone")
    for axes, (left, top), title in zip(
        panels, corners, ("In a periodic episode", "By the usual rule"), strict=True
    ):
        class_axis(axes, list(occurrence.classes), occurrence.quantity)
        counts_above(axes, calm)
        axes.set(ylim=(0, 100), yticks=(0, 25, 50, 75, 100), ylabel=f"% of calm {noun}s")
        figure.text(*at(figure, left - 0.6, top - 0.31), title, weight="bold", size=10)
    left, top = corners[1]
    place = at(figure, left + width, top - 0.27)
    figure.legend(ncols=2, loc="lower right", bbox_to_anchor=place, borderaxespad=0, handlelength=1)
    return figure
