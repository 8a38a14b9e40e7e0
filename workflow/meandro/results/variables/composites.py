"""The variables of the composites."""

from meandro.results.variables.analysis import ORIGIN
from meandro.results.variables.entry import Variable


def _estimates(whose: str, prefix: str = "") -> dict[str, Variable]:
    """m, T_L and the period, each with the ends of its interval."""
    entries: dict[str, Variable] = {}
    for name, meaning, units, symbol in (
        ("m", "loop parameter", "1", "m"),
        ("T_L", "time scale", "s", "T_L"),
        ("period", "meandering period", "s", "T*"),
    ):
        interval = f"end of the 95 % interval of the {meaning} of {whose}"
        entries |= {
            f"{prefix}{name}": Variable(f"{meaning} of {whose}; empty if not bounded", units, symbol=symbol),
            f"{prefix}{name}_low": Variable(f"lower {interval}; 0 if open", units),
            f"{prefix}{name}_high": Variable(f"upper {interval}; inf if open", units),
        }
    return entries


def _sigmas(whose: str, prefix: str = "") -> dict[str, Variable]:
    return {
        f"{prefix}sigma": Variable(
            f"standard deviation of {whose} with its turbulence, including motion slower than a window",
            "m s-1",
            symbol="σ",
        ),
        f"{prefix}fast_share": Variable(f"turbulence's share of the variance of {whose}", "1"),
        f"{prefix}sigma_model": Variable(
            f"standard deviation of {whose} alone, which its m and T_L describe", "m s-1", symbol="σ"
        ),
    }


_WINDOWS = Variable("number of windows in the composite", "1", symbol="windows")
_STATUS = Variable(
    "ok, or why the composite lacks m or T_L: no windows, too few windows, or not bounded", symbol="status"
)

# The composite of a night or of an episode. Each table puts its own name before these.
ROW: dict[str, Variable] = {
    **_estimates("the composite faf"),
    **_estimates("the composite naf", "naf_"),
    "windows": _WINDOWS,
    "composite_status": _STATUS,
    "acf": Variable("composite autocorrelation", "1", symbol="R"),
    **{
        f"{model}_acf": Variable(
            f"composite {model} with its turbulence, as windows of this length would show it", "1"
        )
        for model in ("faf", "naf")
    },
}
SIGMAS = _sigmas("the composite faf") | _sigmas("the composite naf", "naf_")

_COMPONENT = Variable("along-wind (u) or crosswind (v)", symbol="component")
_WIND_SPEED = Variable("mean of the wind speeds of the class's windows", "m s-1", symbol="U")
_DENSITY = "m2 s-2 Hz-1"

# A row for each class, component and frequency.
SPECTRA: dict[str, Variable] = {
    "by": Variable("the quantity that defines the class: all or wind_speed", symbol="by"),
    "low": Variable("lower edge of the class, included", "m s-1"),
    "high": Variable("upper edge of the class, not included", "m s-1"),
    "windows": _WINDOWS,
    "component": _COMPONENT,
    "wind_speed": _WIND_SPEED,
    "frequency": Variable("centre of the band of frequencies", "Hz", symbol="f"),
    "density": Variable(
        "mean one-sided spectrum, with the windows weighted as in the composite", _DENSITY, symbol="S"
    ),
    "density_low": Variable(
        "lower end of the 95 % interval of the mean spectrum, at a given variance", _DENSITY
    ),
    "density_high": Variable(
        "upper end of the 95 % interval of the mean spectrum, at a given variance", _DENSITY
    ),
    **{
        model + suffix: Variable(f"spectrum of the composite {model} {meaning}", _DENSITY)
        for model in ("faf", "naf")
        for suffix, meaning in (
            ("", "with its turbulence, as the windows would show it"),
            ("_alone", "alone"),
        )
    },
}

COMPOSITES: dict[str, Variable] = {
    "composite_frequency": Variable("frequency of the composites' spectra", "Hz", symbol="f"),
    "composite_lag": Variable("lag of the composites", "s", symbol="τ"),
    **{
        f"{quantity}_{name}": Variable(meaning.format(name), units)
        for quantity, meaning, units in (
            (
                "scaled_covariance",
                "autocovariance of {} divided by its spectrum's level at low frequencies",
                "1",
            ),
            (
                "scaled_spectrum",
                "one-sided spectrum of {} divided by its spectrum's level at low frequencies",
                "Hz-1",
            ),
            ("series_variance", "variance of the series of {} that is autocorrelated", "m2 s-2"),
        )
        for name in "uv"
    },
    "composites_by": Variable(
        "the quantity that defines the class: all, wind_speed, stability or hour", symbol="by"
    ),
    "composites_low": Variable("lower edge of the class (m/s, z/L or hour of the clock), included"),
    "composites_high": Variable(
        "upper edge of the class (m/s, z/L or hour of the clock, perhaps after midnight), not included"
    ),
    "composites_windows": _WINDOWS,
    "composites_component": _COMPONENT,
    "composites_model": Variable("correlation model", symbol="model"),
    "composites_status": _STATUS,
    "composites_wind_speed": _WIND_SPEED,
    **_estimates("the composite", "composites_"),
    "composites_epsilon": Variable(
        "dissipation rate that the composite implies, with the windows' mean variance", "m2 s-3", symbol="ε"
    ),
    **{f"composites_{name}": entry for name, entry in ORIGIN.items()},
    **_sigmas("the composite", "composites_"),
}
VARIABLES = COMPOSITES | {f"spectra_{name}": entry for name, entry in (SPECTRA | ORIGIN).items()}
