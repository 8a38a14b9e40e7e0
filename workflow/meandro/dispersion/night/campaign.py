"""A campaign's concentrations: the nights' results summed up, one night in memory at a time."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from meandro.arrays import FloatArray
from meandro.dispersion.night.observations import is_above
from meandro.dispersion.night.scores import scores_against_replay, table_of_scores
from meandro.errors import MeandroError
from meandro.results.tables import as_variables, stored_table
from meandro.results.variables.dispersion import LEAST_COVERAGE, with_unit

ODOUR_SHARE = 0.1  # of an hour's minutes above the threshold, from which it is an odour hour
_NOISY_MINUTE = 0.25  # a median relative error of the minutes above the threshold that deserves a warning
_FIELDS = ("concentration", "arc_concentration", "receptor_concentration", "contribution")
_AT_PLACES = {"arc": "hourly_arc_maximum", "receptor": "hourly_receptor_concentration"}
_HOURLY = (
    *(f"{name}{suffix}" for name in _AT_PLACES.values() for suffix in ("", "_error")),
    *("hour_coverage", "hourly_arc_maximum_bearing", "hour_calm_share", "hour_sonic_height"),
    *("hourly_source_rate", "hourly_contribution", "hourly_contribution_error"),
    *("hourly_observed", "hourly_share_above", "hourly_observed_share_above"),
)
_BY_MINUTE = ("minute_coverage", "minute_concentration", "minute_concentration_error", "minute_observed")
_INHERITED = ("meandering_model", "beta", "sampling_depth", "level", "daytime", "simulated", "threshold")


@dataclass
class _Mean:
    """A mean over the nights, weighted by their simulated hours. Their sampling errors are independent."""

    total: FloatArray | float = 0.0
    variance: FloatArray | float = 0.0
    hours: FloatArray | float = 0.0

    def add(self, values: FloatArray, errors: FloatArray, hours: FloatArray | float) -> None:
        weight = np.where(np.isnan(values), 0.0, hours)
        self.total = self.total + weight * np.nan_to_num(values)
        self.variance = self.variance + (weight * np.nan_to_num(errors)) ** 2
        self.hours = self.hours + weight

    def with_error(self) -> tuple[FloatArray, FloatArray]:
        return np.divide(self.total, self.hours), np.sqrt(self.variance) / self.hours


def sum_up(nights: Iterable[tuple[str, xr.Dataset]]) -> xr.Dataset | None:
    """The mean map, the hours and minutes at each place, their statistics, and the scores.

    `nights` gives each night's name and its result of `disperse_night`, which may be `evaluated`.
    None if no night was simulated.
    """
    first: xr.Dataset | None = None
    means = {name: _Mean() for name in _FIELDS}
    hours, minutes, skipped = [], [], 0
    for name, night in nights:
        if "skipped" in night.attrs:
            skipped += 1
            continue
        first = night if first is None else first
        _require_same_places(first, night, name)
        for field in night.keys() & means.keys():
            means[str(field)].add(
                night[field].values, night[f"{field}_error"].values, night["hour_coverage"].values.sum()
            )
        hours.append(_simulated(night, name, "hour", _HOURLY))
        if "minute_start" in night.dims:
            minutes.append(_simulated(night, name, "minute_start", _BY_MINUTE))
    if first is None:
        return None

    summed = xr.concat(hours, "hour", data_vars="all", join="exact").sortby("hour")
    if minutes:
        summed = summed.assign(
            xr.concat(minutes, "minute_start", data_vars="all", join="exact").sortby("minute_start")
        )
    for field in _FIELDS:
        if field in first:
            with np.errstate(invalid="ignore"):
                for key, values in zip((field, f"{field}_error"), means[field].with_error(), strict=True):
                    summed[key] = first[key].copy(data=values.astype(np.float32))
    where = [key for key in first if first[key].dims in {("source",), ("receptor",)}]
    summed = summed.assign(first[where]).drop_encoding()
    summed["source_rate"] = summed["hourly_source_rate"].weighted(summed["hour_coverage"]).mean("hour")
    for variable in summed.data_vars.values():
        variable.attrs = {}  # they spoke of one night

    whole = summed.isel(hour=summed["hour_coverage"].values >= LEAST_COVERAGE)
    summed = summed.assign(_at_places(summed, whole))
    # With no emission, a sensor's noise or a plume's last trace would be compared with nothing.
    scored = whole.isel(hour=whole["hourly_source_rate"].any("source").values)
    summed = summed.merge(scores_against_replay(scored), join="exact", compat="equals")
    summed = summed.assign(table_of_scores(scored))
    if "threshold" in first.attrs:
        summed = summed.assign(_exceedances(whole, first.attrs["threshold"]))
    summed.attrs = {key: first.attrs[key] for key in _INHERITED if key in first.attrs} | {
        "nights_simulated": len(hours),
        "nights_skipped": skipped,
        "hours_simulated": float(summed["hour_coverage"].sum()),
        "least_coverage": LEAST_COVERAGE,
    }
    if "threshold" in first.attrs and (noisy := _noisy_receptors(summed)):
        summed.attrs["noisy_minutes"] = (
            f"At {', '.join(noisy)}, the minutes above the threshold have a sampling error of over "
            f"{_NOISY_MINUTE:.0%}, so noise may make odour hours. Raise `dispersion.particles`."
        )
    return with_unit(summed, first.attrs["unit"])


def tables_of(summed: xr.Dataset) -> dict[str, pd.DataFrame]:
    """Each table that the settings call for, by the name of its CSV file."""
    stored, unit = summed.variables, xr.Variable((), summed["concentration"].attrs["units"])
    tables = {"concentrations": concentrations_table(summed), "scores": stored_table(summed, "scores")}
    if "minute_start" in summed.dims:
        tables["minutes"] = _flat(
            summed,
            ("minute_start", "receptor"),
            night=stored["minute_night"],
            start=stored["minute_start"],
            place=stored["receptor"],
            concentration=stored["minute_concentration"],
            error=stored["minute_concentration_error"],
            unit=unit,
            observed=stored.get("minute_observed", xr.Variable((), np.nan)),
        )
    if "receptor" in summed.dims and summed.sizes["source"] > 1:
        tables["contributions"] = _flat(
            summed,
            ("hour", "run", "receptor", "source"),
            night=stored["hour_night"],
            start=stored["hour"],
            run=stored["run"],
            place=stored["receptor"],
            source=stored["source_name"],
            concentration=stored["hourly_contribution"],
            error=stored["hourly_contribution_error"],
            unit=unit,
            rate=stored["hourly_source_rate"],
        )
    if "threshold" in summed.attrs:
        counts = stored_table(summed, "exceedances")
        tables["exceedances"] = counts.assign(threshold=summed.attrs["threshold"], unit=unit.values.item())
    origin = {"level": summed.attrs.get("level", ""), "height": float(summed["hour_sonic_height"].median())}
    return {name: table if "level" in table else table.assign(**origin) for name, table in tables.items()}


def concentrations_table(summed: xr.Dataset) -> pd.DataFrame:
    """A row for each simulated hour, each run, and each arc's maximum or receptor."""
    sizes, over = {name: summed.sizes[name] for name in ("hour", "run", "place")}, ("run", "place", "hour")
    bearings = np.full([sizes[name] for name in over], np.nan)
    bearings[:, : summed.sizes["arc"]] = summed["hourly_arc_maximum_bearing"].transpose("run", "arc", "hour")
    stored = summed.variables

    def at_receptors(name: str, runs: list[str] | None = None) -> xr.Variable:
        values = np.full(bearings.shape, np.nan)
        if name in summed:
            chosen = np.isin(summed["run"].values, runs or summed["run"].values)
            values[chosen, summed.sizes["arc"] :] = summed[name].transpose("receptor", "hour")
        return xr.Variable(over, values)

    columns = {
        "night": stored["hour_night"],
        "start": stored["hour"],
        "run": stored["run"],
        "place": stored["place_name"],
        "concentration": xr.Variable(over, _series(summed)),
        "error": xr.Variable(over, _series(summed, "_error")),
        "kind": stored["place_kind"],
        "distance": stored["place_distance"],
        "bearing": xr.Variable(over, bearings),
        "coverage": stored["hour_coverage"],
        "level": xr.Variable((), summed.attrs.get("level", "")),
        "height": stored["hour_sonic_height"],
        "unit": xr.Variable((), summed["concentration"].attrs["units"]),
        "observed": at_receptors("hourly_observed"),
        "share_above": at_receptors("hourly_share_above", ["replay"]),
        "observed_share_above": at_receptors("hourly_observed_share_above"),
        "rate": stored["hourly_source_rate"].sum("source"),
        "calm_share": stored["hour_calm_share"],
    }
    return _flat(summed, tuple(sizes), **columns)


def _flat(summed: xr.Dataset, over: tuple[str, ...], **columns: xr.Variable) -> pd.DataFrame:
    sizes = {name: summed.sizes[name] for name in over}
    return pd.DataFrame({name: column.set_dims(sizes).values.ravel() for name, column in columns.items()})


def _simulated(night: xr.Dataset, name: str, step: str, keys: tuple[str, ...]) -> xr.Dataset:
    """The hours or the minutes of which some part was simulated."""
    kind = step.removesuffix("_start")
    series = night[[key for key in keys if key in night]]
    series[f"{kind}_night"] = step, np.full(night.sizes[step], name)
    return series.isel({step: night[f"{kind}_coverage"].values > 0})


def _exceedances(whole: xr.Dataset, threshold: float) -> xr.Dataset:
    """The hours above the threshold at each receptor, in each run and as observed."""
    means = {run: whole["hourly_receptor_concentration"].sel(run=run) for run in whole["run"].values}
    shares = {"replay": whole["hourly_share_above"]}
    if "hourly_observed" in whole:
        means["observed"], shares["observed"] = whole["hourly_observed"], whole["hourly_observed_share_above"]
    rows = []
    for run, hourly in means.items():
        for place in whole["receptor"].values:
            values = hourly.sel(receptor=place).values
            share = shares[run].sel(receptor=place).values if run in shares else np.zeros(0)
            odorous = (share.round(6) >= ODOUR_SHARE).sum() if np.isfinite(share).any() else np.nan
            rows.append(
                (run, place, np.isfinite(values).sum(), is_above(values, threshold).sum(), float(odorous))
            )
    columns = ["run", "place", "hours", "hours_above", "odour_hours"]
    return as_variables(pd.DataFrame(rows, columns=columns), "exceedances")


def _noisy_receptors(summed: xr.Dataset) -> list[str]:
    """A minute has few particles, and a count above a threshold would take their noise for peaks."""
    values, errors = (summed[f"minute_concentration{suffix}"].values for suffix in ("", "_error"))
    return [
        str(name)
        for name, own, error, above in zip(
            summed["receptor"].values,
            values,
            errors,
            is_above(values, summed.attrs["threshold"]),
            strict=True,
        )
        if above.sum() >= 60 * ODOUR_SHARE and np.median(error[above] / own[above]) > _NOISY_MINUTE
    ]


def _require_same_places(first: xr.Dataset, night: xr.Dataset, name: str) -> None:
    for key in ("east", "north", "arc", "receptor", "receptor_east", "receptor_north", "source_name"):
        if not np.array_equal(first.get(key, []), night.get(key, [])):
            raise MeandroError(
                f"The dispersion of {name} has other sources, receptors, arcs or another map than the "
                f"nights before it.\n  Delete results/nights/{name}/dispersion.nc and run again."
            )


def _series(hours: xr.Dataset, suffix: str = "") -> FloatArray:
    """Over (run, place, hour): the maxima on the arcs, and then the values at the receptors."""
    parts = [
        hours[name + suffix].transpose("run", kind, "hour")
        for kind, name in _AT_PLACES.items()
        if name in hours
    ]
    return np.concatenate(parts, axis=1, dtype=float)


def _at_places(every: xr.Dataset, whole: xr.Dataset) -> dict[str, tuple[tuple[str, ...], np.ndarray]]:
    """The mean of `every` hour, and the high values among the `whole` ones."""
    values, errors = _series(every), _series(every, "_error")
    weights = np.where(np.isnan(values), 0, every["hour_coverage"].values)
    weights /= weights.sum(axis=-1, keepdims=True)
    shape = values.shape[:2]
    statistics = {
        "mean": np.nansum(weights * values, axis=-1),
        "mean_error": np.sqrt(np.nansum((weights * errors) ** 2, axis=-1)),
        **{name: np.full(shape, np.nan) for name in ("percentile_98", "highest", "highest_error")},
        "highest_start": np.full(shape, np.datetime64("NaT", "ns")),
        "highest_night": np.full(shape, "", every["hour_night"].values.astype(str).dtype),
    }
    values, errors = _series(whole), _series(whole, "_error")
    statistics["hours"] = np.isfinite(values).sum(axis=-1, dtype=np.int32)
    for at in zip(*np.nonzero(statistics["hours"]), strict=True):
        hour = np.nanargmax(values[at])
        statistics["percentile_98"][at] = np.nanpercentile(values[at], 98)
        statistics["highest"][at], statistics["highest_error"][at] = values[at][hour], errors[at][hour]
        if values[at][hour] > 0:  # a place that nothing reached has no worst hour
            statistics["highest_start"][at] = whole["hour"].values[hour]
            statistics["highest_night"][at] = whole["hour_night"].values[hour]
    return _places(every) | {f"place_{name}": (("run", "place"), each) for name, each in statistics.items()}


def _places(summed: xr.Dataset) -> dict[str, tuple[tuple[str, ...], np.ndarray]]:
    rows = [("arc", f"arc {radius:g} m", radius) for radius in summed["arc"].values]
    if "receptor" in summed.dims:
        east, north = (summed[f"receptor_{axis}"] - summed[f"source_{axis}"][0] for axis in ("east", "north"))
        distances = np.hypot(east.values, north.values)
        rows += [("receptor", *each) for each in zip(summed["receptor"].values, distances, strict=True)]
    return {
        f"place_{name}": (("place",), np.array(column))
        for name, column in zip(("kind", "name", "distance"), zip(*rows, strict=True), strict=True)
    }
