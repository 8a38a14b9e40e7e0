"""What a window's direction, u and v did, in one word each: the vocabulary of the strip and the calendar."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from meandro.arrays import BoolArray, IntArray

WIND = ("u", "v")


@dataclass(frozen=True)
class State:
    """`key` is its class in the style sheet. `sign` says without colour what the colour says."""

    key: str
    sign: str
    name: str


# In rising order of evidence for meandering. From WINDY on, a window is usable.
STATES = (
    State("absent", "–", "no data"),
    State("rejected", "×", "rejected"),
    State("windy", "»", "windy"),
    State("calm", "·", "calm"),
    State("wandered", "↔", "calm, and the direction wandered"),
    State("lobe", "○", "calm, m > 1 in this component only"),
    State("rule", "◐", "m > 1 in both, the usual rule"),
    State("confirmed", "●", "in a periodic episode"),
)
NO_DATA, REJECTED, WINDY, CALM, WANDERED, LOBE, RULE, CONFIRMED = range(len(STATES))


def classify(fits: xr.Dataset) -> IntArray:
    """Positions in `STATES`, over (window, u and v)."""
    conditions = {
        NO_DATA: ~recorded(fits)[:, None],
        REJECTED: fits.status.values[:, None] != "ok",
        WINDY: ~fits.low_wind.values.astype(bool)[:, None],
        CONFIRMED: of_wind(fits, "confirmed").astype(bool),
        RULE: fits.meandering.values.astype(bool)[:, None],
        LOBE: of_wind(fits, "m") > 1,
    }
    return np.select(np.broadcast_arrays(*conditions.values()), list(conditions), CALM)


def classify_direction(fits: xr.Dataset) -> IntArray:
    """Positions in `STATES` over the windows, up to WANDERED."""
    conditions = {
        NO_DATA: ~recorded(fits),
        REJECTED: fits.status.values != "ok",
        WINDY: ~fits.low_wind.values.astype(bool),
        WANDERED: fits.wandering.values.astype(bool),
    }
    return np.select(list(conditions.values()), list(conditions), CALM)


def by_evidence(fits: xr.Dataset) -> IntArray:
    """The windows' positions, from the highest state to the lowest. Equal ones keep their order."""
    lower, higher = np.sort(classify(fits), axis=1).T
    return np.lexsort((-lower, -higher))


def recorded(fits: xr.Dataset) -> BoolArray:
    """The windows of which the record holds anything. Only those can be used or rejected."""
    return fits.status.values != "no data"


def window_length(fits: xr.Dataset) -> float:
    """In s; 0 if there is no window."""
    return float(((fits.end.values - fits.start.values) / np.timedelta64(1, "s")).max(initial=0))


def of_wind(fits: xr.Dataset, name: str, model: str = "faf") -> np.ndarray:
    """A variable's values over (window, u and v); those of `model` if it has one for each."""
    values = fits[name].sel(component=list(WIND))
    return (values.sel(model=model) if "model" in values.dims else values).transpose("window", ...).values


@dataclass(frozen=True)
class Tally:
    """How many of some windows there are of each kind. `by_chance` is the expected `by_rule` in red noise."""

    windows: int  # with data
    usable: int
    calm: int
    wandered: int
    by_rule: int
    by_chance: float
    confirmed: int  # in u, in v or in both


class WindowCounter:
    """Tallies any selection of a dataset's windows, fast enough to do so for each of a thousand nights."""

    def __init__(self, fits: xr.Dataset) -> None:
        self.states, self.directions = classify(fits), classify_direction(fits)
        usable, confirmed = self.states[:, 0] >= WINDY, self.states == CONFIRMED
        self._columns = np.column_stack(
            [
                recorded(fits),
                usable,
                self.directions >= CALM,
                self.directions == WANDERED,
                usable & fits.meandering.values.astype(bool),
                usable * np.nan_to_num(fits.meandering_by_chance.values),
                confirmed.any(axis=1),
            ]
        )

    def tally(self, chosen: np.ndarray | slice = slice(None)) -> Tally:
        """The sums over the windows that `chosen` indexes."""
        sums = self._columns[chosen].sum(axis=0)
        windows, usable, calm, wandered, by_rule, _, confirmed = map(int, sums)
        return Tally(windows, usable, calm, wandered, by_rule, sums[5], confirmed)
