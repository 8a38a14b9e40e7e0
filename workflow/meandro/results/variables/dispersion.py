"""The variables of the dispersion stage."""

from enum import IntFlag, auto
from typing import TYPE_CHECKING

from meandro.results.variables.entry import Variable

LEAST_COVERAGE = 0.75  # of an hour that is ranked or scored; a shorter mean would have higher peaks

if TYPE_CHECKING:
    import xarray as xr


class Fallback(IntFlag):
    """The bits of the variable `fallbacks`."""

    LEFT_OUT = auto()
    AFTER_GAP = auto()
    UPWARD_HEAT_FLUX = auto()
    NO_TEMPERATURE = auto()
    TINY_U_STAR = auto()
    VERY_STABLE = auto()
    EXPONENTIAL_INSTEAD = auto()
    NO_FIT = auto()
    NEAR_CALM = auto()
    CANOPY = auto()
    SOURCE_ALOFT = auto()
    CONVECTIVE = auto()
    STILL_UPWARD_FLUX = auto()
    GAP_MIRRORED = auto()
    ASSUMED_TURBULENCE = auto()
    OTHER_LEVEL = auto()
    DAYLIGHT = auto()
    SUN_UNKNOWN = auto()
    NO_DATA = auto()


def _with_error(name: str, long_name: str, units: str, symbol: str) -> dict[str, Variable]:
    return {
        name: Variable(long_name, units, symbol=symbol),
        f"{name}_error": Variable(
            f"sampling error (one standard error) of the {long_name}", units, symbol="±"
        ),
    }


def _means(prefix: str, mean: str) -> dict[str, Variable]:
    """What a night has both for each `hour` (NaN where none of it was simulated) and as a whole."""
    return {
        # over (run, [hour,] north, east)
        **_with_error(f"{prefix}concentration", f"{mean} concentration in the sampling layer", "g m-3", "C"),
        # over (run, receptor[, hour]); absent without receptors
        **_with_error(
            f"{prefix}receptor_concentration", f"{mean} concentration at the receptor", "g m-3", "C"
        ),
        # over (run, source, receptor[, hour])
        **_with_error(
            f"{prefix}contribution",
            f"source's part of the {mean} concentration at the receptor",
            "g m-3",
            "C",
        ),
        # over (run, arc[, hour])
        **_with_error(f"{prefix}arc_maximum", f"highest {mean} concentration on the arc", "g m-3", "C max"),
        f"{prefix}arc_maximum_bearing": Variable(
            f"bearing of the highest {mean} concentration from the first source", "degree", symbol="bearing"
        ),
        f"{prefix}arc_plume_width": Variable(
            f"full width at half maximum of the {mean} plume on the arc", "degree"
        ),
    }


_NIGHT: dict[str, Variable] = {
    "run": Variable("what drives u and v: meandering, no_oscillation, standard or replay", symbol="run"),
    "hour": Variable("start of the hour, on the logger's clock", standard_name="time", symbol="hour"),
    "east": Variable(
        "distance of the cell's centre east of the tower", "m", "projection_x_coordinate", "east"
    ),
    "north": Variable(
        "distance of the cell's centre north of the tower", "m", "projection_y_coordinate", "north"
    ),
    "arc": Variable("radius of the arc around the first source", "m", symbol="r"),
    "bearing": Variable("bearing from the first source, clockwise from north", "degree", symbol="bearing"),
    "receptor": Variable("name of the receptor", symbol="receptor"),
    "travel_time": Variable("time of travel", "s", symbol="t"),
    **_means("", "mean"),
    **_means("hourly_", "hourly mean"),
    # over (run, arc, bearing); for drawing, since a degree can be wider than the standard run's plume
    **_with_error("arc_concentration", "mean concentration in one degree of the arc", "g m-3", "C"),
    "hour_coverage": Variable("share of the hour that was simulated; its means cover only that time", "1"),
    "hour_calm_share": Variable("share of the hour's simulated time that lies in calm windows", "1"),
    "hour_sonic_height": Variable("height above the ground of the sonic that drove the hour", "m"),
    # over source
    "source_east": Variable("distance of the source east of the tower", "m"),
    "source_north": Variable("distance of the source north of the tower", "m"),
    "source_height": Variable("height of the source above the displacement height", "m"),
    "source_name": Variable("name of the source"),
    "source_length": Variable("extent of the source along its bearing", "m"),
    "source_width": Variable("extent of the source across its bearing", "m"),
    "source_bearing": Variable("direction of the source's length, clockwise from north", "degree"),
    "source_rate": Variable("mean emission rate of the source in the simulated time", "g s-1", symbol="Q"),
    "hourly_source_rate": Variable("mean emission rate of the source in the hour", "g s-1", symbol="Q"),
    # over ([receptor,] minute); absent without receptors
    "minute_start": Variable("start of the minute, on the logger's clock", standard_name="time"),
    "minute_coverage": Variable("share of the minute that was simulated", "1"),
    **_with_error("minute_concentration", "replay's one-minute mean at the receptor", "g m-3", "C"),
    # over receptor
    "receptor_east": Variable("distance of the receptor east of the tower", "m"),
    "receptor_north": Variable("distance of the receptor north of the tower", "m"),
    "receptor_height": Variable("height of the receptor's centre above the displacement height", "m"),
    # over window
    "fallbacks": Variable(
        "why the window was left out, or what was assumed for it",
        flags=tuple(str(each.name).lower() for each in Fallback),
    ),
    "time_used": Variable("time for which the window drives the particles", "s"),
    "u_star_used": Variable("friction velocity that the profiles used", "m s-1", symbol="u*"),
    "obukhov_length_used": Variable(
        "Obukhov length that the profiles used; infinite if neutral", "m", symbol="L"
    ),
    "sigma_w_used": Variable(
        "standard deviation of w that the profiles have at the sonic", "m s-1", symbol="σw"
    ),
    "replay_sigma": Variable("standard deviation of u and of v that is added to the replay's means", "m s-1"),
    "stable_height": Variable("depth of the stable layer", "m", symbol="h"),
    # over (window, model, travel_time) and (window, travel_time)
    "taylor_sigma_y": Variable("crosswind spread by Taylor's formula, from the fit of v", "m", symbol="σy"),
    "standard_sigma_y": Variable(
        "crosswind spread by Taylor's formula, from the stable profiles at the first source", "m", symbol="σy"
    ),
}

# concentrations.nc. It also has a night's maps and hourly values, over the whole campaign.
_CAMPAIGN: dict[str, Variable] = {
    "hour_night": Variable("date on which the hour's night begins"),
    "minute_night": Variable("date on which the minute's night begins"),
    # over (receptor, hour) and (receptor, minute); only with observations or a threshold
    "hourly_observed": Variable(
        "observed mean over the hour's simulated time, if 75 % of that was observed", "g m-3"
    ),
    "minute_observed": Variable("observed mean over the minute", "g m-3"),
    "hourly_share_above": Variable("share of the replay's minutes in the hour above the threshold", "1"),
    "hourly_observed_share_above": Variable("share of the observed minutes above the threshold", "1"),
    # over place
    "place_kind": Variable("arc, where each hour's value is its maximum on the arc, or receptor"),
    "place_name": Variable("the arc, as in `arc 100 m`, or the receptor's name"),
    "place_distance": Variable("distance of the arc or receptor from the first source", "m"),
    # over (run, place)
    **_with_error("place_mean", "mean of the hourly concentrations over all simulated time", "g m-3", "mean"),
    "place_percentile_98": Variable("98th percentile of the hourly concentrations", "g m-3", symbol="98 %"),
    **_with_error("place_highest", "highest hourly concentration", "g m-3", "highest"),
    "place_highest_start": Variable("start of the highest hour, on the logger's clock"),
    "place_highest_night": Variable("date on which the highest hour's night begins"),
    "place_hours": Variable(
        "number of hours used for the percentile and the highest: at least 75 % simulated", "1"
    ),
    # over exceedance
    "exceedances_run": Variable("in `exceedances.csv`: the run, or observed"),
    "exceedances_place": Variable("the receptor whose hours are counted"),
    "exceedances_hours": Variable("number of hours that have a value and were 75 % simulated", "1"),
    "exceedances_hours_above": Variable("number of hours whose mean is above the threshold", "1"),
    "exceedances_odour_hours": Variable(
        "number of hours with at least a tenth of their minutes above the threshold; empty without minutes",
        "1",
    ),
    # over comparison
    "scores_run": Variable("in `scores.csv`: the run that is scored"),
    "scores_against": Variable("the reference: replay or observed"),
    "scores_hours": Variable("which hours are scored: all or calm"),
    "scores_n": Variable("number of pairs of hourly values", "1"),
    "scores_ratio": Variable("the run's mean divided by the reference's mean", "1"),
    "scores_fac2": Variable("share of the pairs that are positive and within a factor of two", "1"),
    "scores_nmse": Variable("mean square difference, divided by the product of the two means", "1"),
    "scores_correlation": Variable("Pearson's correlation of the pairs", "1"),
    "scores_place": Variable("where the pairs are from: all receptors, or the innermost arc's maximum"),
    "scores_hour_count": Variable("number of hours that the pairs are from", "1"),
    **{
        f"scores_minute_{name}": Variable(f"the score `{name}` of the replay's one-minute means", "1")
        for name in ("n", "ratio", "fac2", "nmse", "correlation")
    },
    # over (run, wind, arc)
    "wind": Variable("which hours are scored: calm or windy"),
    "score_hours": Variable("number of scored hours in which the run or the replay reached the arc", "1"),
    "score_ratio": Variable(
        "median of the run's hourly arc maximum divided by the replay's", "1", symbol="ratio"
    ),
    "score_fac2": Variable("share of hours within a factor of two of the replay", "1", symbol="FAC2"),
    "score_nmse": Variable(
        "mean square difference from the replay, divided by the product of the two means", "1", symbol="NMSE"
    ),
    # over wind
    "oscillation_closer": Variable(
        "hours in which the oscillation brings the peaks closer to the replay's", "1"
    ),
    "oscillation_further": Variable(
        "hours in which the oscillation takes the peaks further from the replay's", "1"
    ),
    "oscillation_p_value": Variable("p-value of a two-sided sign test of closer against further hours", "1"),
}

_CASE: dict[str, Variable] = {
    "x": Variable(
        "distance of the cell's centre downwind of the source", "m", "projection_x_coordinate", "x"
    ),
    "z": Variable("height of the cell's centre", "m", standard_name="height", symbol="z"),
    **_with_error("crosswind_concentration", "crosswind-integrated concentration", "g m-2", "Cy"),
    **_with_error("mass_profile", "puff's mass per unit height", "g m-1", "dM/dz"),
}
for _axis, _direction in {"x": "along-wind", "y": "crosswind", "z": "vertical"}.items():
    _CASE |= _with_error(f"mean_{_axis}", f"{_direction} position of the puff's centre", "m", f"⟨{_axis}⟩")
    _CASE |= _with_error(f"sigma_{_axis}", f"{_direction} standard deviation of the puff", "m", f"σ{_axis}")

VARIABLES: dict[str, Variable] = _NIGHT | _CAMPAIGN | _CASE


def with_unit(result: "xr.Dataset", unit: str) -> "xr.Dataset":
    """A copy in which what is emitted has this unit instead of the table's grams."""
    labelled = result.copy().assign_attrs(unit=unit)
    for name, variable in labelled.variables.items():
        if name in VARIABLES and (units := VARIABLES[str(name)].units or "").startswith("g "):
            variable.attrs = variable.attrs | {"units": unit + units[1:]}
    return labelled
