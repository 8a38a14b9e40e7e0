"""What the GRAL dispersion model assumes of meandering, as curves to hold measurements against."""

from meandro.arrays import FloatArray

FASTEST = 2.5  # m/s, where the curves end


def loop_parameter(wind_speed: FloatArray) -> FloatArray:
    """m at a mean wind speed (m/s). GRAL uses it only to find the period."""
    return 8.5 / (wind_speed + 1) ** 2


def period(wind_speed: FloatArray) -> FloatArray:
    """The meandering period T* (s) at a mean wind speed (m/s)."""
    return 200 * loop_parameter(wind_speed) + 350
