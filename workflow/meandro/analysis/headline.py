"""The numbers behind a campaign's headline: how much each level wandered, and whether it kept a period."""

import numpy as np
import xarray as xr
from scipy.special import bdtrc

from meandro.analysis.wandering import hours_covered, is_calm, totals
from meandro.results.significance import SIGNIFICANT


def headline(level: xr.Dataset, searched_levels: int) -> dict[str, np.ndarray]:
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
    calm_hours, wandered = hours_covered(level, calm), totals(level)
    row = (
        {name: np.int32(count) for name, count in counts.items()}
        | wandered
        | {
            "calm_hours": calm_hours,
            "wandering_share": wandered["wandering_hours"] / calm_hours if calm_hours else np.nan,
            "median_period": np.median(periods) if periods.size else np.nan,
        }
        | _tests(level, searched_levels)
    )
    return {name: np.array([value]) for name, value in row.items()}


def count_searched_levels(rows: xr.Dataset) -> int:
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
