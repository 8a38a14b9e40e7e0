"""Several nights' and levels' results as one dataset, and each level's totals and tests over all nights."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType

import numpy as np
import xarray as xr
from scipy.special import bdtrc

from meandro.analysis.fitting.composites import campaign_composites
from meandro.analysis.night import usual_height
from meandro.analysis.scalars import cospectra, covariances_by_class
from meandro.analysis.wandering import is_calm, scales_by_class, totals, wandering_by_class
from meandro.results.clocks import utc_offset_of, with_clocks
from meandro.results.significance import SIGNIFICANT
from meandro.results.tables import DIMENSIONS, rows_of_level
from meandro.results.variables.analysis import DETAIL_DIMENSIONS

_TABLES = {"window": "night", "nights": "nights_night", "episodes": "episodes_night"}
_OF_ONE_LEVEL = {"level", "north_offset", "horizontal_only", "too_slow"}
_OF_ROWS = {*_TABLES, *DIMENSIONS.values(), "component", "model"}  # any other dimension is a curve's
_NO_PAIRS: Mapping[str, xr.Dataset] = MappingProxyType({})


def summary(fits: xr.Dataset, night: str) -> xr.Dataset:
    """All that a campaign needs of a night: its rows, each with the night's name, and few curves."""
    names = {name: (table, np.full(fits.sizes[table], night)) for table, name in _TABLES.items()}
    if "scalars" in fits.dims:
        names["scalars_night"] = ("scalars", np.full(fits.sizes["scalars"], night))
    return fits.drop_dims(set(DETAIL_DIMENSIONS) - {"scale"}, errors="ignore").assign(names)


def join_nights(nights: Sequence[xr.Dataset], pairs: Mapping[str, xr.Dataset] = _NO_PAIRS) -> xr.Dataset:
    """The summaries of all nights and levels as one set of tables, with each level's own tables."""
    rows = join_rows(nights, pairs)
    return with_composites(rows).assign(level_tables(rows).data_vars)


def join_rows(nights: Sequence[xr.Dataset], pairs: Mapping[str, xr.Dataset] = _NO_PAIRS) -> xr.Dataset:
    """The summaries' windows, nights, episodes and scalars, and each night's `pairs`."""

    def joined_table(table: str) -> xr.Dataset:
        others = {*_TABLES, "scalars"} - {table}
        return join(
            [night.drop_dims(others, errors="ignore") for night in nights if table in night.dims], table
        )

    tables = [*map(joined_table, _TABLES)]
    tables[1:] = map(_without_curves, tables[1:])
    if any("scalars" in night.dims for night in nights):
        tables.append(joined_table("scalars").reindex(scale=tables[0].scale))
    if pairs:
        named = [
            table.assign(pairs_night=("pairs", np.full(table.sizes["pairs"], night)))
            for night, table in pairs.items()
        ]
        tables.append(join(named, "pairs"))
    joined = xr.merge(tables, compat="override", join="exact", combine_attrs="override")
    joined.attrs = {key: value for key, value in joined.attrs.items() if key not in _OF_ONE_LEVEL}
    return with_clocks(joined, utc_offset_of(joined))


def with_composites(rows: xr.Dataset) -> xr.Dataset:
    """Trade the windows' curves, as `join_rows` leaves them, for the tables `composites` and `spectra`."""
    tables = _by_level(rows, lambda own: campaign_composites(own, rows.attrs["C0"], rows.attrs["beta"]))
    return _without_curves(rows).assign(tables.data_vars)


def level_tables(rows: xr.Dataset) -> xr.Dataset:
    """The tables `wandering`, `scales`, `campaign` and any `covariances`, from what `join_rows` gives."""
    searched = np.unique(rows.nights_level.values[~np.isnan(rows.nights_p_value.values)]).size
    return _by_level(
        rows,
        lambda own: (
            {
                "wandering": wandering_by_class(own),
                "scales": scales_by_class(own, cospectra(own)),
                "campaign": _campaign_row(own, searched),
            }
            | ({"covariances": covariances_by_class(own)} if "scalars" in own.dims else {})
        ),
    )


def _by_level(rows: xr.Dataset, make: Callable[[xr.Dataset], dict[str, dict[str, np.ndarray]]]) -> xr.Dataset:
    """The tables that `make` gives for each level's windows, nights and episodes. No row mixes levels."""
    parts = defaultdict(list)
    for level in dict.fromkeys(rows.nights_level.values.tolist()):
        own = rows_of_level(rows, level)
        height = usual_height(own.height.values, own.status.values == "ok")
        for table, columns in make(own).items():
            size = columns["windows"].size
            for key, values in (
                columns | {"level": np.full(size, level), "height": np.full(size, height)}
            ).items():
                parts[DIMENSIONS[table], f"{table}_{key}"].append(values)
    return xr.Dataset({name: (table, np.concatenate(values)) for (table, name), values in parts.items()})


def _without_curves(rows: xr.Dataset) -> xr.Dataset:
    return rows.drop_dims(set(rows.dims) - _OF_ROWS)


def join(parts: Sequence[xr.Dataset], rows: str = "window") -> xr.Dataset:
    """All rows along one dimension, with the attributes of the first part. Windows are numbered anew."""
    # The axes of the curves differ where the sampling rate does.
    joined = xr.concat(parts, rows, data_vars="minimal", coords="minimal", compat="override", join="outer")
    return joined.assign_coords(window=np.arange(joined.sizes[rows])) if rows == "window" else joined


def _campaign_row(level: xr.Dataset, searched_levels: int) -> dict[str, np.ndarray]:
    """A level's one row of the table `campaign`, from its windows, nights and episodes."""
    calm, wandering, status = is_calm(level), level.wandering.values, level.status.values
    periods = level.episodes_period.values
    counts = {
        "windows": np.count_nonzero(status != "no data"),
        "usable_windows": np.count_nonzero(status == "ok"),
        "calm_windows": calm.sum(),
        "wandering_windows": wandering.sum(),
        "nights": level.sizes["nights"],
        "calm_nights": np.unique(level.night.values[calm]).size,
        "wandering_nights": np.unique(level.night.values[wandering]).size,
        "episodes": periods.size,
        "searched_levels": searched_levels,
    }
    summed = totals(level, calm)
    row: dict[str, object] = {name: np.int32(count) for name, count in counts.items()}
    row |= summed | _tests(level, searched_levels)
    row["wandering_share"] = summed["wandering_hours"] / (summed["calm_hours"] or np.nan)
    row["median_period"] = np.median(periods) if periods.size else np.nan
    return {name: np.array([value]) for name, value in row.items()}


def _tests(level: xr.Dataset, searched_levels: int) -> dict[str, object]:
    """A count of nights says little of a short campaign, in which one night can be beyond doubt: try both.

    Each further night, test and level is one more try. Bonferroni's bound holds however alike they are.
    """
    searched = ~np.isnan(level.nights_p_value.values)
    p_values = level.nights_p_value.values[searched]
    nights, found = p_values.size, np.count_nonzero(level.nights_meandered.values[searched])
    of_count = best = p_value = np.nan
    if nights:
        of_count, best = float(bdtrc(found - 1, nights, SIGNIFICANT)) if found else 1.0, p_values.min()
        p_value = best if nights == 1 else _corrected(min(of_count, best * nights), 2)
    corrected = _corrected(p_value, searched_levels)
    return {
        "searched_nights": np.int32(nights),
        "episode_nights": np.int32(found),
        "episode_nights_by_chance": SIGNIFICANT * nights,
        "count_p_value": of_count,
        "best_night": str(level.nights_night.values[searched][p_values.argmin()]) if nights else "",
        "best_night_p_value": best,
        "best_night_p_value_corrected": _corrected(best, nights),
        "p_value": p_value,
        "p_value_corrected": corrected,
        "meandered": bool(found and corrected < SIGNIFICANT),
    }


def _corrected(p_value: float, tries: int) -> float:
    return float(np.minimum(p_value * tries, 1.0))
