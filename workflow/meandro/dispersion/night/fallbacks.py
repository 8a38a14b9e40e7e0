"""What stands in where a window's measurements cannot drive the model as they are."""

from meandro.results.variables.dispersion import Fallback

LEAST_U_STAR = 0.02  # m/s
LEAST_OBUKHOV_LENGTH = 1.0  # m
ASSUMED_THETA_STAR = 0.08  # K; the temperature scale varies little between clear nights
ASSUMED_TIME_SCALE = 100.0  # s
NEAR_CALM = 0.1  # m/s
CONVECTIVE_FLUX = 0.01  # K m/s, or 12 W/m²; an upward flux below this is within a night's noise
NEUTRAL_LENGTH = 500.0  # m; with a longer |L| the wind outweighs any flux
TALL_CANOPY = 1.0  # m, of displacement height plus e times the roughness length

EXPLANATIONS = {
    Fallback.LEFT_OUT: "the window was rejected or lacks wind statistics, so it enters no mean",
    Fallback.NO_DATA: "there are no data",
    Fallback.AFTER_GAP: "the time before is missing, so the plume was spun up anew in this window's weather",
    Fallback.UPWARD_HEAT_FLUX: "the heat flux is slightly upward in a wind, so the profiles are neutral",
    Fallback.STILL_UPWARD_FLUX: "the air is calm and its slight upward heat flux is taken as noise, so the "
    f"Obukhov length comes from u* and an assumed temperature scale of {ASSUMED_THETA_STAR} K",
    Fallback.CONVECTIVE: f"the air is convective (an upward heat flux above {CONVECTIVE_FLUX} K m/s), which "
    "the model does not cover, so it enters no mean",
    Fallback.DAYLIGHT: "no turbulence was measured and the sun is up, so it enters no mean",
    Fallback.SUN_UNKNOWN: "no turbulence was measured. It can be assumed between sunset and sunrise, if you "
    "give `site.latitude`, `site.longitude` and `site.utc_offset`",
    Fallback.ASSUMED_TURBULENCE: "the turbulence is assumed, because the record has no w or is too slow. "
    "u*, L and σ_w come from the wind speed and `site.roughness_length`, as on a clear night",
    Fallback.OTHER_LEVEL: "this level measured no turbulence, so u*, L and σ_w come from the nearest level "
    "that did",
    Fallback.GAP_MIRRORED: "the record has gaps, which the replay fills with the mirror image of the wind "
    "beside them",
    Fallback.NO_TEMPERATURE: "there is no heat flux, so the Obukhov length comes from u* "
    f"and an assumed temperature scale of {ASSUMED_THETA_STAR} K",
    Fallback.TINY_U_STAR: f"u* is below {LEAST_U_STAR} m/s, and was raised to that",
    Fallback.VERY_STABLE: f"the Obukhov length is below {LEAST_OBUKHOV_LENGTH:g} m, and was raised to that",
    Fallback.EXPONENTIAL_INSTEAD: "the chosen model has no fit for u or v, so the exponential fit stands in",
    Fallback.NO_FIT: "the exponential has no fit for u or v, so its time scale is the other windows' median "
    f"({ASSUMED_TIME_SCALE:g} s if there is none)",
    Fallback.NEAR_CALM: f"the mean wind is below {NEAR_CALM} m/s; it is used as measured, but its direction "
    "means little, and the standard run's plume may not reach the arcs",
    Fallback.CANOPY: "the sonic stands above a canopy; heights count from the displacement height, "
    "and the flow among and below the crowns is not modelled",
    Fallback.SOURCE_ALOFT: "a source is above the stable layer, where the vertical turbulence is assumed "
    "(`sigma_floor`, `time_scale_aloft`) and not measured",
}


def reason_of(mask: int) -> Fallback:
    """The most exact reason among the bits of a window that was left out."""
    return Fallback(int(mask)) & ~Fallback.LEFT_OUT or Fallback.LEFT_OUT
