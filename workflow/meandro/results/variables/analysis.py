"""The variables of the analysis stage."""

from meandro.results.variables.entry import Variable

SCREENING_FLAGS = (
    "low_coverage",
    "long_gap",
    "excluded",
    "out_of_limits",
    "spikes",
    "stuck",
    "much_removed",
    "behind_tower",
    "dropout",
    "low_resolution",
    "skewness",
    "kurtosis",
    "non_stationary",
    "repeated",
)
FIT_FLAGS = ("m_at_bound", "decay_at_bound", "fast_decay", "long_period", "not_converged")
INERTIAL_FLAGS = ("high_intensity", "slope", "noisy", "large_eddies")
# The multiresolution spectra, each stored as mrd_NAME.
MULTIRESOLUTION = ("u", "v", "w", "momentum", "crosswind_momentum", "heat")

# The dimensions of a window's curves. A campaign's results leave them out.
DETAIL_DIMENSIONS = (
    *("lag", "elapsed", "frequency", "scale", "minute", "block"),
    *("moment", "wavelet_moment", "wavelet_period", "scalar"),
)

LEVEL = {
    "level": Variable("name of the level", symbol="level"),
    "height": Variable("height of the sonic above the ground", "m", "height", "z"),
}
ORIGIN = LEVEL | {"site": Variable("name of the site; only in the CSV files")}

_AXES = {
    "window": Variable("number of the window", "1"),
    "night": Variable("date on which the night began", symbol="night"),
    "start": Variable("start of the window, on the logger's clock", symbol="start"),
    "end": Variable("end of the window, on the logger's clock", symbol="end"),
    "start_utc": Variable("start of the window, in UTC"),
    **LEVEL,
    "component": Variable("along-wind (u), crosswind (v) or sonic temperature (ts)", symbol="component"),
    "model": Variable("correlation model", symbol="model"),
    "lag": Variable("lag", "s", symbol="τ"),
    "elapsed": Variable("time from the window's start to the start of the block", "s"),
    "block": Variable("time from the window's start to the start of the 10 s block", "s"),
    "frequency": Variable("frequency", "s-1", symbol="f"),
    "scale": Variable("averaging time of the multiresolution decomposition", "s"),
    "minute": Variable("time from the window's start to the middle of the minute", "s"),
}

_SCREENING = {
    "status": Variable("ok, or why the window was rejected", symbol="status"),
    "flags": Variable("what the screening found in the wind", symbol="flags", flags=SCREENING_FLAGS),
    "temperature_flags": Variable("what the screening found in the temperature", flags=SCREENING_FLAGS),
    "sampling_rate": Variable("sampling rate", "s-1"),
    "coverage": Variable("share of the window with valid wind, after screening", "1", symbol="coverage"),
    "longest_gap": Variable("longest time without valid wind", "s"),
    "out_of_limits_count": Variable("wind samples removed as beyond the absolute limits", "1"),
    "spike_count": Variable("wind samples removed as spikes", "1"),
    "stuck_count": Variable("wind samples removed as stuck", "1"),
    "tower_share": Variable("share of the window with wind from behind the tower", "1"),
    "nonstationarity": Variable(
        "linear change of the wind vector during the window, divided by its speed", "1"
    ),
    **{f"skewness_{name}": Variable(f"skewness of {name}", "1") for name in ("u", "v", "w", "ts")},
    **{f"kurtosis_{name}": Variable(f"kurtosis of {name}", "1") for name in ("u", "v", "w", "ts")},
}

_STATISTICS = {
    "wind_speed": Variable("horizontal speed of the mean wind vector", "m s-1", "wind_speed", "U"),
    "wind_direction": Variable(
        "direction from which the mean wind blows", "degree", "wind_from_direction", "direction"
    ),
    **{f"mean_{name}": Variable(f"mean of {name} on the sonic's own axes", "m s-1") for name in "uvw"},
    "mean_ts": Variable("mean sonic temperature", "K", "virtual_temperature", "T_s"),
    "pitch": Variable("angle by which the rotation raised the along-wind axis", "degree"),
    "sigma_u": Variable("standard deviation of the along-wind component", "m s-1", symbol="σ_u"),
    "sigma_v": Variable("standard deviation of the crosswind component", "m s-1", symbol="σ_v"),
    "sigma_w": Variable("standard deviation of the vertical component", "m s-1", symbol="σ_w"),
    "sigma_ts": Variable("standard deviation of the sonic temperature", "K", symbol="σ_T"),
    "tke": Variable("turbulent kinetic energy per unit mass", "m2 s-2", symbol="TKE"),
    "u_star": Variable("friction velocity", "m s-1", symbol="u*"),
    "heat_flux": Variable("upward kinematic flux of sonic temperature", "K m s-1", symbol="w′T′"),
    "obukhov_length": Variable("Obukhov length", "m", symbol="L"),
    "stability": Variable("z/L, where z is the height above the displacement height", "1", symbol="z/L"),
}

_SLOW_MOTION = {
    "direction_range": Variable(
        "narrowest arc that holds 90 % of the slow wind's directions", "degree", symbol="range"
    ),
    "sigma_direction": Variable(
        "standard deviation of the samples' directions, by Yamartino's formula", "degree", symbol="σ_θ"
    ),
    "scalar_speed": Variable("mean of the horizontal speed", "m s-1", "wind_speed", "scalar speed"),
    "sigma_slow": Variable(
        "standard deviation of the slow wind, for u and v together", "m s-1", symbol="σ_slow"
    ),
    "slow_share": Variable(
        "the slow wind's share of the horizontal variance; empty if the samples are too slow to tell",
        "1",
        symbol="slow share",
    ),
    "wandering": Variable(
        "whether the window is usable and calm, with a direction_range above fit.wandering_limit",
        symbol="wandering",
    ),
    "u_star_fast": Variable("friction velocity without the slow motion", "m s-1", symbol="u* (fast)"),
    "heat_flux_fast": Variable("heat_flux without the slow motion", "K m s-1", symbol="w′T′ (fast)"),
    "obukhov_length_fast": Variable("Obukhov length without the slow motion", "m", symbol="L (fast)"),
    "stability_fast": Variable("z/L without the slow motion", "1", symbol="z/L (fast)"),
}

_CURVES = {
    "series_u": Variable("block means of the along-wind component", "m s-1"),
    "series_v": Variable("block means of the crosswind component", "m s-1"),
    "series_ts": Variable("block means of the sonic temperature", "K", "virtual_temperature"),
    "block_east": Variable("10 s means of the eastward wind", "m s-1", "eastward_wind"),
    "block_north": Variable("10 s means of the northward wind", "m s-1", "northward_wind"),
    "block_ts": Variable("10 s means of the sonic temperature", "K", "virtual_temperature"),
    "block_variance": Variable("variance of the horizontal wind within each 10 s", "m2 s-2"),
    "acf": Variable("measured autocorrelation", "1", symbol="R"),
    "noise_low": Variable("2.5 % point of the autocorrelation of red noise", "1"),
    "noise_high": Variable("97.5 % point of the autocorrelation of red noise", "1"),
    **{
        f"spectrum_{name}": Variable(f"one-sided spectral density of {name}, per hertz", "m2 s-1")
        for name in "uvw"
    },
    **{f"mrd_{name}": Variable(f"multiresolution variance of {name}", "m2 s-2") for name in "uvw"},
    "mrd_momentum": Variable("multiresolution covariance of u and w", "m2 s-2"),
    "mrd_crosswind_momentum": Variable("multiresolution covariance of v and w", "m2 s-2"),
    "mrd_heat": Variable("multiresolution covariance of w and the sonic temperature", "K m s-1"),
    "minute_wind_speed": Variable("speed of the one-minute mean wind vector", "m s-1", "wind_speed", "U"),
    "minute_wind_direction": Variable(
        "direction from which the one-minute mean wind blows", "degree", "wind_from_direction", "direction"
    ),
}

_FITS = {
    "m": Variable("loop parameter, by least squares", "1", symbol="m"),
    "T_L": Variable("time scale, by least squares", "s", symbol="T_L"),
    "p": Variable("decay rate of the autocorrelation", "s-1", symbol="p"),
    "q": Variable("angular frequency of the autocorrelation", "s-1", symbol="q"),
    "period": Variable("meandering period, by least squares", "s", symbol="T*"),
    "integral_time": Variable("integral of the fitted autocorrelation", "s", symbol="∫R dτ"),
    "epsilon": Variable("dissipation rate that the fit implies", "m2 s-3", symbol="ε"),
    "rmse": Variable("root-mean-square error of the fitted autocorrelation", "1", symbol="rmse"),
    "fit_flags": Variable("cautions about the fit", symbol="flags", flags=FIT_FLAGS),
    "best_model": Variable("model with the least error; the faf and naf count only if p_value is below 0.05"),
    "low_wind": Variable("whether the mean wind is below the low-wind limit", symbol="calm"),
    "meandering": Variable(
        "the usual m > 1 rule: low wind, and the faf's m above 1 for both u and v. "
        "It says neither that the wind wandered nor that it kept a period"
    ),
    "meandering_by_chance": Variable("probability that red noise in u and v would meet the usual rule", "1"),
    "lobe_by_chance": Variable("probability that red noise would give the faf an m above 1", "1"),
    "epsilon_inertial": Variable("dissipation rate from the inertial range of u", "m2 s-3", symbol="ε"),
    "inertial_slope": Variable("slope of the spectrum of u in the band used for ε", "1"),
    "inertial_low": Variable("lowest frequency of the band used for ε", "s-1"),
    "inertial_high": Variable("highest frequency of the band used for ε", "s-1"),
    "inertial_flags": Variable("cautions about the inertial-range ε", flags=INERTIAL_FLAGS),
}

_SIGNIFICANCE = {
    "p_value": Variable("p-value of the faf against the exponential", "1", symbol="p-value"),
    "p_value_peak": Variable("p-value of a spectral peak, with the slope left free", "1", symbol="p (peak)"),
    "confirmed": Variable("whether this window and component are part of a periodic episode"),
    "m_ml": Variable("loop parameter, by maximum likelihood", "1", symbol="m (ML)"),
    "m_low": Variable("lower end of the 95 % interval of m_ml", "1"),
    "m_high": Variable("upper end of the 95 % interval of m_ml; inf if open", "1"),
    "T_L_ml": Variable("time scale, by maximum likelihood", "s", symbol="T_L (ML)"),
    "T_L_low": Variable("lower end of the 95 % interval of T_L_ml; 0 if open", "s"),
    "T_L_high": Variable("upper end of the 95 % interval of T_L_ml; inf if open", "s"),
    "period_ml": Variable("meandering period, by maximum likelihood", "s", symbol="T* (ML)"),
    "period_low": Variable("lower end of the 95 % interval of period_ml; 0 if open", "s"),
    "period_high": Variable("upper end of the 95 % interval of period_ml; inf if open", "s"),
}

VARIABLES: dict[str, Variable] = (
    _AXES | _SCREENING | _STATISTICS | _SLOW_MOTION | _CURVES | _FITS | _SIGNIFICANCE
)
