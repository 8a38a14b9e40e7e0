"""The wandering's columns of `nights`, and the tables `wandering`, `scales` and `campaign`."""

from meandro.results.variables.analysis import MULTIRESOLUTION, ORIGIN
from meandro.results.variables.entry import Variable


def _quartiles(meaning: str, units: str | None, prefix: str = "") -> dict[str, Variable]:
    return {
        f"{prefix}median": Variable(f"median of {meaning}", units),
        f"{prefix}lower_quartile": Variable(
            f"lower quartile of {meaning}; empty for fewer than four windows", units
        ),
        f"{prefix}upper_quartile": Variable(
            f"upper quartile of {meaning}; empty for fewer than four windows", units
        ),
    }


TOTALS = {
    "wandering_hours": Variable("time that the wandering windows cover", "h"),
    "direction_range": Variable("median direction_range of the calm windows", "degree", symbol="range"),
    "sigma_slow": Variable("median sigma_slow of the calm windows", "m s-1", symbol="σ_slow"),
    "wandering_direction_range": Variable("median direction_range of the wandering windows", "degree"),
}
_CLASS = {
    "by": Variable(
        "the quantity that defines the class: wind_speed, or stability (stability_fast in calm windows)",
        symbol="by",
    ),
    "low": Variable("lower edge of the class (m/s or z/L), included"),
    "high": Variable("upper edge of the class (m/s or z/L), not included"),
    "windows": Variable("number of usable windows in the class", "1", symbol="windows"),
}
WANDERING = {
    **_CLASS,
    "wind_speed": Variable("mean of the wind speeds of the class's windows", "m s-1", symbol="U"),
    **_quartiles("sigma_slow", "m s-1", "sigma_slow_"),
    **_quartiles("direction_range", "degree", "direction_range_"),
    "share": Variable("share of the class's windows that wandered", "1"),
}
SCALES = {
    **_CLASS,
    "quantity": Variable(
        f"which multiresolution spectrum: {', '.join(MULTIRESOLUTION)}, "
        "or a scalar's cospectrum with w, which has no density or spectral correction"
    ),
    "scale": Variable("averaging time", "s"),
    **_quartiles(
        "the variance or covariance at that scale (m2 s-2; K m s-1 for heat; a scalar's unit times m s-1)",
        None,
    ),
}
CAMPAIGN = {
    "windows": Variable("number of windows with data", "1"),
    "usable_windows": Variable("number of windows that were not rejected", "1"),
    "calm_windows": Variable("number of usable windows with a low wind", "1"),
    "wandering_windows": Variable("number of windows that wandered", "1"),
    "calm_hours": Variable("time that the usable calm windows cover", "h"),
    **TOTALS,
    "wandering_share": Variable("wandering_hours divided by calm_hours", "1"),
    "nights": Variable("number of nights", "1"),
    "calm_nights": Variable("number of nights with a usable calm window", "1"),
    "wandering_nights": Variable("number of nights with a wandering window", "1"),
    "searched_nights": Variable("number of nights that were searched for periodic episodes", "1"),
    "episode_nights": Variable("number of searched nights with a periodic episode", "1"),
    "episode_nights_by_chance": Variable("expected number of nights with an episode from noise alone", "1"),
    "episodes": Variable("number of periodic episodes", "1"),
    "median_period": Variable("median period of the episodes", "s"),
    "count_p_value": Variable("probability that noise alone would give episode_nights or more", "1"),
    "best_night": Variable("the searched night with the lowest p-value"),
    "best_night_p_value": Variable("p-value of best_night", "1"),
    "best_night_p_value_corrected": Variable("best_night_p_value times searched_nights, at most 1", "1"),
    "p_value": Variable(
        "the level's p-value: twice the lower of count_p_value and best_night_p_value_corrected, "
        "or the night's own if one was searched; empty if none was",
        "1",
    ),
    "searched_levels": Variable("number of levels with a searched night", "1"),
    "p_value_corrected": Variable("p_value times searched_levels, at most 1", "1"),
    "meandered": Variable(
        "whether the level has periodic episodes beyond chance, with p_value_corrected below 0.05"
    ),
}

VARIABLES: dict[str, Variable] = {
    f"{table}_{name}": entry
    for table, columns in {
        "wandering": WANDERING,
        "scales": SCALES,
        "campaign": CAMPAIGN,
    }.items()
    for name, entry in (columns | ORIGIN).items()
}
