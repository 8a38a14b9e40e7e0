"""Receptors and maps far from the source, where few particles come."""

import numpy as np
import pytest

from meandro.models import FAF
from meandro.tower import Tower
from tests.dispersion.nights import night, night_fits

# A thin plume at the sonic's height, all within the sampling layer, travels at the measured wind.
THIN = {"sources": [{"height": 20}], "sampling_depth": 40}


def test_a_far_receptor_has_little_noise_and_reads_taylors_plume():
    fits = night_fits(wind_speed=1.0, sigma_u=0.0, sigma_v=0.3, sigma_w=0.001, m=1.0, T_L=100.0)
    sigma_y = 0.3 * np.sqrt(FAF(1.0, 100.0).displacement_variance(400))
    offsets = np.array([0, 1, -1.5])
    receptors = [{"name": str(each), "east": 400, "north": each * sigma_y, "radius": 1} for each in offsets]
    result = night(fits, Tower(height=20), particles=5000, receptors=receptors, **THIN).sel(run="meandering")
    expected = np.exp(-(offsets**2) / 2) / (np.sqrt(2 * np.pi) * sigma_y * 40)
    assert (result.receptor_concentration_error < 0.06 * expected).all()
    assert (abs(result.receptor_concentration - expected) < 4 * result.receptor_concentration_error).all()


def test_a_wind_that_jumps_between_two_directions_keeps_its_narrow_plumes():
    wind = np.repeat([1, 1j], 180)
    fits = night_fits(wind=wind, fast=0.15, sigma_w=0.001)
    receptors = [{"name": "on the axis", "east": 200, "radius": 1}]
    result = night(fits, Tower(height=20), particles=10000, receptors=receptors, **THIN).sel(run="replay")
    sigma_y = 0.15 * np.sqrt(2 * 10 / np.pi * 200)
    expected = 0.5 / (np.sqrt(2 * np.pi) * sigma_y * 40)
    assert result.receptor_concentration.item() == pytest.approx(expected, rel=0.1)


def test_a_plume_that_the_wind_brings_back_keeps_its_mass_and_is_no_streak():
    fits = night_fits(
        2, length=300, wind_speed=1.0, wind_direction=[270.0, 90.0], sigma_w=0.001, T_L=3.0, m=0
    )
    settings = {"particles": 60000, "spin_up": 0, "arcs": [50], "receptors": [], "grid": {"half_width": 100}}
    result = night(fits, Tower(height=20), **settings | THIN).sel(run="no_oscillation", east=[40, 60, 80])
    # Each gram of the first 300 s that got so far passes twice, out and back, in a mean over 600 s.
    across = result.concentration.sum("north").values * 20 * 40
    assert across == pytest.approx(2 * (300 - result.east.values) / 600, rel=0.1)
    assert (result.concentration_error.max() < 0.05 * result.concentration.max()).item()
