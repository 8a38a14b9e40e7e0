"""A night's result beside what was observed at its receptors, and against a threshold.

Neither moves a particle, so both are added when a page or a table is made.
"""

import numpy as np
import pandas as pd
import xarray as xr

from meandro.arrays import BoolArray, FloatArray
from meandro.dispersion.night.settings import NightSettings
from meandro.dispersion.night.timetables import Timetable, read_timetable
from meandro.errors import MeandroError

LEAST_OBSERVED = 0.75  # of the simulated time of an hour, or of a minute, that has an observed mean
_SECOND = np.timedelta64(1, "s")
_NEIGHBOURS = 9  # rows from which the usual step is taken
_JITTER = 1.5  # a step is no gap until it is this many times the usual one


def read_observations(settings: NightSettings) -> tuple[Timetable, FloatArray]:
    """The file of observations, and how long (s) each of its rows lasts.

    A row lasts until the next one. Before a gap it lasts as long as the rows around it do.
    """
    names = [each.name for each in settings.receptors]
    table = read_timetable(str(settings.observations), names, "dispersion.observations")
    if not table.columns:
        raise MeandroError(
            f"{table.path} has no column that is named for a receptor, only: {', '.join(table.header)}.\n"
            "  List the places of its columns in `dispersion.receptors`, under the same names."
        )
    steps = np.append(np.diff(table.times) / _SECOND, np.nan)
    has_value = np.isfinite([*table.columns.values()]).any(axis=0)
    around = pd.Series(steps[has_value]).rolling(_NEIGHBOURS, center=True, min_periods=1)
    usual = np.zeros(steps.size)
    usual[has_value] = around.quantile(0.5, interpolation="lower")
    table.refuse(
        ~(usual < 3600 * _JITTER),
        "the observations must be means over an hour or less, but no row follows this one so soon.\n"
        "  To end an interval before a gap, add a row with its end as the time and with empty cells.",
    )
    return table, np.where(steps < _JITTER * usual, steps, usual)


def evaluated(night: xr.Dataset, settings: NightSettings) -> xr.Dataset:
    """A result of `disperse_night` with the observed means and the shares of minutes above the threshold."""
    if "minute_concentration" not in night:
        return night
    if settings.observations:
        night = night.assign(_observed(night, *read_observations(settings)))
    if settings.threshold:
        night = night.assign_attrs(threshold=settings.threshold)
        for minutes, share in (("concentration", "share_above"), ("observed", "observed_share_above")):
            if (values := night.get(f"minute_{minutes}")) is not None:
                above = np.where(np.isnan(values), np.nan, is_above(values.values, settings.threshold))
                night[f"hourly_{share}"] = ("receptor", "hour"), _by_hour(above, np.isfinite(above), night)
    return night


def is_above(values: FloatArray, threshold: float) -> BoolArray:
    """In single precision, so that the rounding of a mean does not lift a value that equals the threshold."""
    return values.astype(np.float32) > np.float32(threshold)


def unused_inputs(summed: xr.Dataset, settings: NightSettings) -> list[str]:
    """Warnings of rates and observations that met no simulated hour, as with a wrong year or name."""
    warnings = []
    if idle := summed["source_name"].values[summed["source_rate"].values == 0].tolist():
        warnings.append(
            f"These sources emitted in no simulated hour: {', '.join(idle)}. Check the times of their rates."
        )
    if "hourly_observed" in summed:
        is_observed = summed["hourly_observed"].notnull().any("hour").values
        if unobserved := summed["receptor"].values[~is_observed].tolist():
            warnings.append(
                f"{settings.observations} gives no simulated hour a mean at these receptors: "
                f"{', '.join(unobserved)}. If it should, check its times and the names of its columns."
            )
    return warnings


def _observed(
    night: xr.Dataset, table: Timetable, durations: FloatArray
) -> dict[str, tuple[tuple[str, str], FloatArray]]:
    """Means over each minute, from the rows that are no longer than one, and over each hour from all rows."""
    first, count = night["minute_start"].values[0], night.sizes["minute_start"]
    rows = table.rows_during(first, first + 60 * count * _SECOND)
    starts, durations = (table.times[rows] - first) / _SECOND, durations[rows]
    absent = np.full(table.times.size, np.nan)
    values = np.array([table.columns.get(name, absent)[rows] for name in night["receptor"].values])
    knots = np.append(-np.inf, np.column_stack([starts, starts + durations]))

    def by_minute(series: np.ndarray) -> FloatArray:
        """The mean over each minute of what is `series` during the rows, and zero between them."""
        sums = np.pad(np.cumsum(series * durations, axis=1), ((0, 0), (1, 0))).repeat(2, axis=1)[:, :-1]
        return np.diff([np.interp(60 * np.arange(count + 1), knots.clip(-1e9), row) for row in sums]) / 60

    known = by_minute(np.isfinite(values))
    with np.errstate(invalid="ignore", divide="ignore"):
        means = np.where(known > 1e-9, by_minute(np.nan_to_num(values)) / known, np.nan)
    is_resolved = by_minute(np.isfinite(values) & (durations < 60 * _JITTER)) >= LEAST_OBSERVED
    return {
        "minute_observed": (("receptor", "minute_start"), np.where(is_resolved, means, np.nan)),
        "hourly_observed": (("receptor", "hour"), _by_hour(means, known, night)),
    }


def _by_hour(minutes: FloatArray, known: FloatArray, night: xr.Dataset) -> FloatArray:
    """Means over the simulated time of each hour. `known` is the share of each minute that has a value."""
    simulated = night["minute_coverage"].values.reshape(-1, 60)
    weights = known.reshape(len(known), -1, 60) * simulated
    total = weights.sum(axis=-1)
    is_enough = (total > 0) & (total >= LEAST_OBSERVED * simulated.sum(axis=-1) - 1e-6)
    sums = (weights * np.nan_to_num(minutes).reshape(weights.shape)).sum(axis=-1)
    return sums / np.where(is_enough, total, np.nan)
