"""What a weather station makes of the wind."""

import numpy as np


def as_cup_and_vane(wind, threshold=0.3):
    """To 0.1 m/s and 10°, and zero below the threshold (m/s)."""
    speed = np.where(np.abs(wind) < threshold, 0, np.abs(wind).round(1))
    return speed * np.exp(1j * np.radians(np.degrees(np.angle(wind)).round(-1)))
