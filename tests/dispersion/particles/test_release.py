import math

import numpy as np
import pytest

from meandro.dispersion.particles.release import released
from meandro.dispersion.particles.scenario import Emitter
from tests.chance import generator


def test_a_schedule_keeps_its_mass_and_its_times_and_gives_particles_to_a_trickle_and_a_burst():
    trickle_pause_burst = Emitter((0, 3600, 7200, 7210), (1, 0, 1000), 2, 2)
    silent = Emitter((0, 7210), (0,), 2, 2)
    particles = released([silent, trickle_pause_burst], 1000, generator(0))
    assert set(particles["emitter"]) == {1}
    counts, _ = np.histogram(particles["time"], trickle_pause_burst.times)
    assert counts == pytest.approx([500, 0, 500], abs=3)
    assert particles["mass"].sum() == pytest.approx(1001)
    assert particles["mass"][particles["time"] < 1800].sum() == pytest.approx(0.5, rel=0.01)


def test_a_shed_lies_along_its_bearing():
    shed = Emitter((0, 60), (1,), 3, 3, x=100, y=-50, length=60, width=20, bearing=math.radians(30))
    particles = released([shed], 5000, generator(0))
    # 30° east of north is 60° anticlockwise from east.
    turned = (particles["x"] - 100 + 1j * (particles["y"] + 50)) * np.exp(-1j * math.radians(60))
    corners = [turned.real.min(), turned.real.max(), turned.imag.min(), turned.imag.max()]
    assert corners == pytest.approx([-30, 30, -10, 10], abs=0.1)
