"""A window's curves as small SVG paths within the page. Few are opened, and figures would cost far more."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from matplotlib.path import Path

from meandro.arrays import FloatArray
from meandro.report import wording
from meandro.report.figures.windows import LINES, Curves, Lines, lag_ticks

_WIDTH, _HEIGHT = 1000, 400  # of the axes, in units so fine that whole numbers will do
_POINT = 3.6  # a figure's point in those units


@dataclass(frozen=True)
class Sketch:
    """One pair of axes. Its ticks are keyed by their text, and its paths as in `STROKES`."""

    title: str
    x_label: str
    x_ticks: dict[str, int]
    y_ticks: dict[str, int]
    paths: dict[str, str]
    band: str = ""


def _stroke(look: Mapping) -> dict[str, str]:
    width, (_, dashes) = look["linewidth"] * _POINT, look.get("linestyle", (0, ()))
    pattern = " ".join(f"{dash * width:.0f}" for dash in dashes) or None
    attributes = {"stroke": look["color"], "stroke-width": f"{width:.0f}", "stroke-dasharray": pattern}
    return {name: value for name, value in attributes.items() if value}


# Each curve's label, and the attributes that make it look as in the figures.
STROKES = {name: (wording.MODEL_LABELS.get(name, name), _stroke(look)) for name, look in LINES.items()}


def window_sketches(curves: Curves, window: int, column: int) -> list[Sketch]:
    """The autocorrelation, and the spectrum if one is stored."""
    longest = max(curves.lag[-1], 1)
    across, up = _scale(0, longest, 0, _WIDTH), _scale(-1, 1, _HEIGHT, 0)
    lags = [lag for lag in lag_ticks().tick_values(0, longest) if 0 <= lag <= longest]
    outline = np.append(curves.low[window, column], curves.high[window, column, ::-1])
    sketches = [
        Sketch(
            "autocorrelation R",
            wording.label("lag", "lag τ"),
            {f"{lag:g}": round(across(lag)) for lag in lags},
            {f"{tick:g}".replace("-", "−"): round(up(tick)) for tick in (-1, -0.5, 0, 0.5, 1)},
            _paths(curves.correlations(window, column), across, up),
            _path(across(np.append(curves.lag, curves.lag[::-1])), up(outline)),
        )
    ]
    if spectra := curves.spectra(window, column):
        (slowest, fastest), (lowest, highest) = np.log10(curves.spectrum_limits)
        across, up = _scale(slowest, fastest, 0, _WIDTH), _scale(lowest, highest, _HEIGHT, 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            logarithms = {name: (np.log10(x), np.log10(y)) for name, (x, y) in spectra.items()}
        ticks = _decades(slowest, fastest, across), _decades(lowest, highest, up)
        label = wording.label("frequency", "frequency f")
        sketches.append(Sketch("spectrum f S(f) / σ²", label, *ticks, _paths(logarithms, across, up)))
    return sketches


def _scale(low: float, high: float, first: float, last: float) -> Callable:
    return lambda values: first + (values - low) * ((last - first) / (high - low))


def _decades(low: float, high: float, place: Callable) -> dict[str, int]:
    powers = range(math.ceil(low - 1e-9), math.floor(high) + 1)
    if len(powers) < 2:  # as for a station's minutes
        ticks = [step * 10.0**power for power in range(powers.start - 1, powers.stop) for step in (1, 3)]
        return {
            f"{tick:g}": round(place(math.log10(tick))) for tick in ticks if low <= math.log10(tick) <= high
        }
    return {wording.power_of_ten(power) if power else "1": round(place(power)) for power in powers}


def _paths(lines: Lines, across: Callable, up: Callable) -> dict[str, str]:
    return {name: _path(across(x), up(y)) for name, (x, y) in lines.items()}


def _path(x: FloatArray, y: FloatArray) -> str:
    """Without the points that hardly move the line. It breaks where a value is missing."""
    path = Path(np.column_stack([x, y]))
    path.should_simplify, path.simplify_threshold = True, 1.0
    kept = path.cleaned(remove_nans=True, simplify=True)
    points, codes = np.rint(kept.vertices).astype(int).tolist(), np.asarray(kept.codes).tolist()
    return "".join(
        f"{'M' if code == Path.MOVETO else ' '}{east} {down}"
        for (east, down), code in zip(points, codes, strict=True)
        if code != Path.STOP
    )
