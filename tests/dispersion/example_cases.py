"""Cases to vary in tests."""

from meandro.dispersion.cases.settings import Case
from tests.chance import particle_seed

STABLE = {"kind": "stable", "u_star": 0.2, "obukhov_length": 20, "stable_height": 40}
SUNSET = {"kind": "sunset", "u_star": 0.26, "obukhov_length": 4.8, "z_i": 1350, "w_star": 2.3}
UNIFORM = {
    "kind": "uniform",
    "u": {"sigma": 0.3, "T_L": 50},
    "v": {"sigma": 0.3, "T_L": 50},
    "w": {"sigma": 0.1, "T_L": 10},
}
PUFF = {
    "seed": particle_seed(),
    "particles": 2000,
    "times": [100, 300],
    "source": {"release": "puff", "height": 10},
    "wind": {"speed": 2},
    "turbulence": UNIFORM,
}
PLUME = PUFF | {
    "source": {"release": "continuous", "height": 10, "rate": 3},
    "grid": {"x": {"stop": 200, "step": 20}, "z": {"stop": 100, "step": 2}},
}


def puff(**changes):
    return Case(**PUFF | changes)


def plume(**changes):
    return Case(**PLUME | changes)


def varied(case, turbulence=None, **changes):
    values = case.model_dump()
    return Case(**values | changes | {"turbulence": values["turbulence"] | (turbulence or {})})
