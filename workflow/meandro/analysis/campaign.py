"""Several nights' and levels' results as one dataset, and each level's totals and tests over all nights."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from types import MappingProxyType

import numpy as np
import xarray as xr
from scipy.special import bdtrc

from meandro.analysis.fitting.composites import campaign_composites
from meandro.analysis.levels import labels, usual_height, with_level
from meandro.analysis.settings import ONLY_LEVEL
from meandro.analysis.wandering import is_calm, scales_by_class, totals, wandering_by_class
from meandro.results.clocks import utc_offset_of, with_clocks
from meandro.results.significance import SIGNIFICANT
from meandro.results.tables import DIMENSIONS
from meandro.results.variables.analysis import DETAIL_DIMENSIONS

_TABLES = {"window": "night", "nights": "nights_night", "episodes": "episodes_night"}
_OF_ONE_LEVEL = {"level", "north_offset", "horizontal_only", "too_slow"}
_OF_ROWS = {*_TABLES, *DIMENSIONS.values(), "component", "model"}  # any other dimension is a curve's
_NO_PAIRS: Mapping[str, xr.Dataset] = MappingProxyType({})


def summary(fits: xr.Dataset, night: str) -> xr.Dataset:
    """All that a campaign needs of a night: its rows, each with the night's name, and few curves."""
    if "level" not in fits.variables:  # stored before there were levels
        fits = with_level(fits, ONLY_LEVEL, np.full(fits.sizes["window"], np.nan))
    names = {name: (table, np.full(fits.sizes[table], night)) for table, name in _TABLES.items()}
    return fits.drop_dims(set(DETAIL_DIMENSIONS) - {"scale"}, errors="ignore").assign(names)


def join_nights(nights: Sequence[xr.Dataset], pairs: Mapping[str, xr.Dataset] = _NO_PAIRS) -> xr.Dataset:
    """The summaries of all nights and levels as one set of tables, with each level's own tables."""
    rows = join_rows(nights, pairs)
    tables = (level_table(rows, name).data_vars for name in ("wandering", "scales", "campaign"))
    return with_composites(rows).assign({name: column for table in tables for name, column in table.items()})


def join_rows(nights: Sequence[xr.Dataset], pairs: Mapping[str, xr.Dataset] = _NO_PAIRS) -> xr.Dataset:
    """The summaries' windows, nights and episodes, and each night's `pairs`."""
    tables = [
        join([night.drop_dims(_TABLES.keys() - {table}) for night in nights], table) for table in _TABLES
    ]
    tables[1:] = map(_without_curves, tables[1:])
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
    """Trade the windows' curves, as `join_rows` leaves them, for the tables of `campaign_composites`."""
    parts: dict[str, list[xr.Dataset]] = {}
    for level, height, own in _levels(rows):
        found = campaign_composites(own, rows.attrs["C0"], rows.attrs["beta"])
        for name in DIMENSIONS:
            if name in found.dims:
                table = found[[key for key, column in found.data_vars.items() if name in column.dims]]
                parts.setdefault(name, []).append(
                    table.assign(labels(name, level, [height] * found.sizes[name]))
                )
    joined = (join(tables, name).data_vars for name, tables in parts.items())
    return _without_curves(rows).assign({name: column for table in joined for name, column in table.items()})


def level_table(rows: xr.Dataset, name: str) -> xr.Dataset:
    """The table `wandering`, `scales` or `campaign`, from what `join_rows` gives. No row mixes levels."""
    makers: dict[str, Callable[[xr.Dataset], dict[str, np.ndarray]]] = {
        "wandering": wandering_by_class,
        "scales": scales_by_class,
        "campaign": partial(_campaign_row, searched_levels=_searched_levels(rows)),
    }
    parts = []
    for level, height, own in _levels(rows):
        columns = makers[name](own)
        size = columns["windows"].size
        parts.append(columns | {"level": np.full(size, level), "height": np.full(size, height)})
    return xr.Dataset(
        {
            f"{name}_{key}": (DIMENSIONS[name], np.concatenate([part[key] for part in parts]))
            for key in parts[0]
        }
    )


def _levels(rows: xr.Dataset) -> Iterator[tuple[str, float, xr.Dataset]]:
    """Each level's name, its usual height, and its windows, nights and episodes."""
    for level in dict.fromkeys(rows.nights_level.values.tolist()):
        own = rows.isel(
            window=rows.level.values == level,
            nights=rows.nights_level.values == level,
            episodes=rows.episodes_level.values == level,
        )
        yield level, usual_height(own.height.values, own.status.values == "ok"), own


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


def _searched_levels(rows: xr.Dataset) -> int:
    """How many levels have a night that was searched for episodes."""
    return np.unique(rows.nights_level.values[~np.isnan(rows.nights_p_value.values)]).size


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
