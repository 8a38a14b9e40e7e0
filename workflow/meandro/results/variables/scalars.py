"""The tables `scalars` and `covariances`, and the curves of the gases and other scalars that a user names."""

from meandro.results.variables.analysis import FIT_FLAGS, ORIGIN, SCREENING_FLAGS
from meandro.results.variables.entry import Variable

OF_SCALAR = "scalar"  # the attribute of a column that is named after a scalar, such as co2_swings
UNCORRECTED = (
    "These are covariances, not fluxes: they have no density (WPL) or spectral correction. "
    "For fluxes, use EddyPro."
)
HOURS = ("wandering", "steady", "windy")
_UNCORRECTED = "in unit times m/s; no density or spectral correction"
_NAMED = {
    "scalar": Variable("name of the scalar"),
    "unit": Variable("the scalar's unit, as the raw file spells it; empty if it gives none"),
}

SCALARS = {
    "night": Variable("date on which the night began"),
    "start": Variable("start of the window, on the logger's clock"),
    **_NAMED,
    "status": Variable("ok, or why the window or the scalar in it was rejected"),
    "mean": Variable("the scalar's mean, in its unit"),
    "sigma": Variable("the scalar's standard deviation, in its unit"),
    "slow_share": Variable("share of the scalar's variance that is slower than the split", "1"),
    "covariance": Variable(f"covariance with w, {_UNCORRECTED}"),
    "covariance_fast": Variable(f"the covariance's part that is faster than the split, {_UNCORRECTED}"),
    "m": Variable("loop parameter of the least-squares FAF of the scalar's autocorrelation", "1"),
    "T_L": Variable("time scale of the scalar's FAF", "s"),
    "period": Variable("period of the scalar's FAF", "s"),
    "rmse": Variable("root-mean-square error of the scalar's FAF", "1"),
    "fit_flags": Variable("cautions about the scalar's FAF", flags=FIT_FLAGS),
    "coverage": Variable("share of the window in which the scalar and the wind are both valid", "1"),
    "spike_count": Variable("number of the scalar's samples that were removed as spikes", "1"),
    "flags": Variable("what the screening found in the scalar", flags=SCREENING_FLAGS),
    **ORIGIN,
}
CURVES = {
    "scalars_acf": Variable("autocorrelation of the scalar", "1"),
    "scalars_mrd": Variable(f"multiresolution cospectrum of the scalar and w, {_UNCORRECTED}"),
    "scalars_block": Variable("10 s means of the scalar, in its unit"),
    "scalar": _NAMED["scalar"],
    "screened_scalars": Variable("10 s means of each scalar, for the search"),
    "trace_scalars": Variable("block means of each scalar through the night"),
}
COVARIANCES = {
    **_NAMED,
    "hours": Variable("which windows: wandering, steady (calm, but not wandering) or windy"),
    "windows": Variable("number of such windows in which the scalar's status is ok", "1"),
    "whole_median": Variable(f"median of their covariance with w, {_UNCORRECTED}"),
    "whole_lower_quartile": Variable("lower quartile of covariance; empty for fewer than four windows"),
    "whole_upper_quartile": Variable("upper quartile of covariance; empty for fewer than four windows"),
    "fast_median": Variable(f"median of their covariance_fast, {_UNCORRECTED}"),
    "fast_lower_quartile": Variable("lower quartile of covariance_fast; empty for fewer than four windows"),
    "fast_upper_quartile": Variable("upper quartile of covariance_fast; empty for fewer than four windows"),
    "slow_outweighs": Variable(
        "number of windows in which the covariance's slow part is larger than its fast part", "1"
    ),
    "sign_reversed": Variable(
        "number of windows in which the whole and the fast covariance differ in sign", "1"
    ),
    **ORIGIN,
}


def episode_columns(scalar: str) -> dict[str, Variable]:
    """What the table `episodes` gains for each scalar."""
    return {
        f"{scalar}_p_value": Variable(f"p-value of a swing in {scalar} at the episode's period", "1"),
        f"{scalar}_swings": Variable(f"whether {scalar} swings with the same period; empty if untested"),
    }


VARIABLES: dict[str, Variable] = CURVES | {
    f"{table}_{name}": entry
    for table, columns in {"scalars": SCALARS, "covariances": COVARIANCES}.items()
    for name, entry in columns.items()
}
