"""The dissipation rate from the −5/3 range of the along-wind spectrum."""

import math
from dataclasses import dataclass

import numpy as np

from meandro.analysis.settings import FitSettings
from meandro.arrays import FloatArray
from meandro.results.flags import raised

_BAND_RATIO = 4
_FEWEST_HARMONICS = 30


@dataclass(frozen=True)
class InertialRange:
    """ε (m²/s³), the band (Hz) that gave it, the spectrum's slope there, and names from `INERTIAL_FLAGS`."""

    epsilon: float = math.nan
    slope: float = math.nan
    low: float = math.nan
    high: float = math.nan
    flags: frozenset[str] = frozenset()


def inertial_range(
    frequency: FloatArray,
    spectrum: FloatArray,
    *,
    wind_speed: float,
    sigma_u: float,
    rate: float,
    height: float | None,
    settings: FitSettings,
) -> InertialRange:
    """Fit S(f) = α (εU/2π)^(2/3) f^(−5/3) plus a white floor to a log-binned spectrum of u (m²/s).

    The band is the highest two octaves that neither the sonic's path nor the sampling has damped.
    """
    taylor = raised(high_intensity=sigma_u > settings.max_intensity * wind_speed)
    high = min(wind_speed / (2 * math.pi * settings.path_length), rate / 8)
    low = high / _BAND_RATIO
    known = spectrum > 0
    band, top = known & (frequency >= low) & (frequency <= high), known & (frequency > 0.3 * rate)
    if band.sum() < 3 or not top.any() or (high - low) / frequency[0] < _FEWEST_HARMONICS:
        return InertialRange(flags=taylor)

    # Noise and aliased energy are both nearly white in the band, and show as an excess near Nyquist.
    # A bin's harmonics grow in number with its frequency, hence the weights.
    f, law = frequency[band], frequency ** (-5 / 3)
    compensated, per_floor = (np.average(x[band] / law[band], weights=f) for x in (spectrum, law**0))
    excess = spectrum[top].mean() - compensated * law[top].mean()
    floor = max(excess / (1 - per_floor * law[top].mean()), 0)
    amplitude = compensated - floor * per_floor
    turbulence = spectrum[band] - floor
    slope = (
        np.polyfit(np.log(f), np.log(turbulence), 1, w=np.sqrt(f))[0] if turbulence.min() > 0 else math.nan
    )
    flags = taylor | raised(
        slope=not abs(slope + 5 / 3) <= settings.slope_tolerance,
        noisy=amplitude < compensated / 2,
        large_eddies=height is not None and wind_speed / low > 2 * height,
    )
    epsilon = (
        2 * math.pi / wind_speed * (amplitude / settings.kolmogorov_constant) ** 1.5
        if amplitude > 0
        else math.nan
    )
    return InertialRange(epsilon, slope, low, high, flags)
