"""What the night's page says of each window: its place in the strip, its statistics and its fits."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import xarray as xr

from meandro.models import MODELS
from meandro.report import wording
from meandro.report.figures.windows import Curves
from meandro.report.levels import limitation
from meandro.report.pages.night_cautions import why_rejected
from meandro.report.pages.sketches import Sketch, window_sketches
from meandro.report.states import (
    CALM,
    STATES,
    WIND,
    State,
    classify,
    classify_direction,
    recorded,
)
from meandro.results.flags import to_names
from meandro.results.variables import VARIABLES

_FIT_COLUMNS = ("m", "T_L", "period", "epsilon", "rmse")
_WHOLE = (
    *("coverage", "wind_speed", "wind_direction", "sigma_u", "sigma_v", "sigma_w"),
    *("u_star", "heat_flux", "obukhov_length", "stability", "epsilon_inertial"),
)
_SLOW = ("direction_range", "sigma_direction", "scalar_speed", "sigma_slow", "slow_share")
_FAST = ("u_star_fast", "heat_flux_fast", "obukhov_length_fast", "stability_fast")
# Where a symbol alone would not say which quantity it is.
_LABELS = {
    "direction_range": "direction's range",
    "sigma_slow": "slow σ",
    "slow_share": "slow share of the variance",
    "epsilon_inertial": "ε, inertial range",
    **{name: VARIABLES[name.removesuffix("_fast")].symbol for name in _FAST},  # under a heading of their own
}
_COMPONENT_NAMES = {"u": "along the wind", "v": "across the wind", "ts": "sonic temperature"}
_MOST_IN_A_ROW = 24  # what a phone's width can hold
# A flag that is not named here is shown by its own name.
_FLAG_PHRASES = {
    "excluded": "samples excluded on reading",
    "out_of_limits": "values out of limits removed",
    "spikes": "spikes removed",
    "stuck": "stuck values removed",
    "repeated": "holds a stretch that repeats earlier data",
    "skewness": "high skewness",
    "kurtosis": "unusual kurtosis",
    "non_stationary": "non-stationary",
    "behind_tower": "wind from behind the tower",
    "m_at_bound": "m ended at 0, so there is no period",
    "decay_at_bound": "the decay rate ended at a bound",
    "fast_decay": "decays within one lag",
    "long_period": "the period is longer than the window can show",
    "not_converged": "did not converge",
    "high_intensity": "σ_u/U is too large for Taylor's hypothesis",
    "slope": "the slope is not near −5/3",
    "noisy": "noise dominates the band",
    "large_eddies": "the band's eddies are large for this height",
}


@dataclass(frozen=True)
class ComponentCard:
    """The fits of u, v or the temperature in one window, as text."""

    name: str
    description: str
    sketches: list[Sketch]
    brief: str
    least_squares: dict[str, list[str]]  # for each model, the `fit_columns`
    cautions: list[str]


@dataclass(frozen=True)
class Statistic:
    """A value with its unit, under a short `label`."""

    label: str
    text: str


@dataclass(frozen=True)
class WindowCard:
    """One window, as text. `unused` says why it has no numbers, and is empty for a usable window."""

    anchor: str
    span: str
    hour: str  # above the strip; only for a window that is the first to start in its hour
    unused: str
    missed_limit: str
    has_data: bool
    speed: str
    direction: State
    direction_range: str
    states: dict[str, State]
    statistics: dict[str, Statistic]
    slow: dict[str, Statistic]
    fast: dict[str, Statistic]  # only of a calm window
    cautions: list[str]
    components: dict[str, ComponentCard]


def window_cards(fits: xr.Dataset, curves: Curves, anchor: str) -> list[WindowCard]:
    """A card for each window. `anchor` is the level's."""
    states, directions, cards = classify(fits), classify_direction(fits), []
    with_data, usable = recorded(fits), fits.status.values == "ok"
    order = ("window", "component", "model")
    arrays = {
        str(name): variable.transpose(*order, missing_dims="ignore").values
        for name, variable in fits.variables.items()
        if "window" in variable.dims and set(variable.dims) <= set(order)
    }
    components, models = (list(map(str, fits[name].values)) for name in order[1:])
    hours, columns, limited = _hour_labels(arrays["start"]), fit_columns(fits), bool(limitation(fits))
    anchors = _anchors(arrays["start"])
    for window in range(fits.sizes["window"]):
        row = {name: values[window] for name, values in arrays.items()}
        start = wording.clock(row["start"])
        cards.append(
            WindowCard(
                anchor=anchor + anchors[window],
                span=f"{start}–{wording.clock(row['end'])}",
                hour=hours[window],
                unused=_why_unused(str(row["status"]), with_data[window]),
                missed_limit="" if usable[window] else why_rejected(fits, [window]),
                has_data=with_data[window],
                speed=f"{row['wind_speed']:.1f}" if usable[window] else wording.MISSING,
                direction=STATES[directions[window]],
                direction_range=wording.degrees(row["direction_range"]),
                states={name: STATES[state] for name, state in zip(WIND, states[window], strict=True)},
                statistics=_statistics(row, _WHOLE if usable[window] else ()),
                slow=_statistics(row, _SLOW if usable[window] else ()),
                fast=_statistics(row, _FAST if directions[window] >= CALM else ()),
                cautions=_window_cautions(row, limited) if usable[window] else [],
                components={
                    name: _component_card(
                        name,
                        {key: value[column] for key, value in row.items() if np.ndim(value)},
                        models,
                        columns,
                        window_sketches(curves, window, column),
                    )
                    for column, name in enumerate(components)
                    if curves.fitted[window, column]
                },
            )
        )
    return cards


def fit_columns(fits: xr.Dataset) -> tuple[str, ...]:
    """The columns of the tables of fits: those that hold a value in some window."""
    return tuple(name for name in _FIT_COLUMNS if not np.isnan(fits[name].values).all())


def strip_rows(cards: list[WindowCard]) -> list[list[WindowCard]]:
    """The windows from the first to the last with data, in rows that are short enough for a phone."""
    filled = [place for place, card in enumerate(cards) if card.has_data]
    cards = cards[filled[0] : filled[-1] + 1] if filled else []
    length = len(cards) if len(cards) <= _MOST_IN_A_ROW + 1 else _MOST_IN_A_ROW
    return [cards[first : first + length] for first in range(0, len(cards), length or 1)]


def _why_unused(status: str, with_data: bool) -> str:
    return "" if status == "ok" else f"rejected: {status}" if with_data else "no data"


def _anchors(starts: np.ndarray) -> list[str]:
    """As in 20010122T2100, to which the campaign's calendar links. Later ones of that minute add seconds."""
    is_first = np.append(True, np.diff(starts.astype("datetime64[m]")).astype(bool))
    return [
        re.sub("[-:]", "", np.datetime_as_string(start, "m" if first else "s"))
        for start, first in zip(starts, is_first, strict=False)
    ]


def _hour_labels(starts: np.ndarray) -> list[str]:
    hours = starts.astype("datetime64[h]")
    labels = [
        wording.clock(start).removesuffix(":00") if window == 0 or hours[window] > hours[window - 1] else ""
        for window, start in enumerate(starts)
    ]
    # In a crowded strip, an opening 18:30 would run into the 19 beside it.
    if len(labels) > _MOST_IN_A_ROW / 2 and ":" in labels[0] and any(labels[1:3]):
        labels[0] = ""
    return labels


def _statistics(row: Mapping, names: Sequence[str]) -> dict[str, Statistic]:
    return {
        name: Statistic(_LABELS.get(name) or VARIABLES[name].symbol or name, _with_unit(name, row[name]))
        for name in names
        if not math.isnan(row[name])
    }


def _with_unit(name: str, value: float) -> str:
    if name in ("coverage", "slow_share"):
        return wording.percent(value)
    if wording.unit(name) == "°":
        return wording.degrees(np.round(value) % 360 if name == "wind_direction" else value)
    return f"{f'{value:.2f}' if name.endswith('speed') else wording.number(value)} {wording.unit(name)}"


def _window_cautions(row: Mapping, limited: bool) -> list[str]:
    """What a `limited` record lacks is said once on the page, and not in each window."""
    subjects = {"flags": "Wind", "temperature_flags": "Temperature", "inertial_flags": "Inertial-range ε"}
    found = {name: _phrases(name, row[name]) for name in subjects}
    if math.isnan(row["mean_ts"]):
        found["temperature_flags"] = "" if limited else "missing, so there is no heat flux or stability"
    if limited and math.isnan(row["epsilon_inertial"]):
        found["inertial_flags"] = ""
    return [f"{subjects[name]}: {phrases}." for name, phrases in found.items() if phrases]


def _component_card(
    name: str, values: Mapping, models: list[str], columns: tuple[str, ...], sketches: list[Sketch]
) -> ComponentCard:
    labels = wording.MODEL_LABELS
    faf = {key: values[key][models.index("faf")] for key in ("m", "period")}
    brief = f"m = {wording.number(faf['m'])}"
    brief += f", T* = {wording.number(faf['period'])} s" if math.isfinite(faf["period"]) else ""
    flags = {
        label: _phrases("fit_flags", values["fit_flags"][models.index(model)])
        for model, label in labels.items()
    }
    return ComponentCard(
        name=name,
        description=_COMPONENT_NAMES[name],
        sketches=sketches,
        brief=brief,
        least_squares={
            label: [
                ""
                if key in ("m", "period") and not MODELS[model].oscillates
                else wording.number(values[key][models.index(model)])
                for key in columns
            ]
            for model, label in labels.items()
        },
        cautions=[
            f"{wording.listing(list(alike))}: {phrases}."
            for phrases, alike in groupby(flags, key=flags.__getitem__)
            if phrases
        ],
    )


def _phrases(name: str, mask: int) -> str:
    raised = to_names(mask, VARIABLES[name].flags)
    return "; ".join(_FLAG_PHRASES.get(flag, flag.replace("_", " ")) for flag in raised)
