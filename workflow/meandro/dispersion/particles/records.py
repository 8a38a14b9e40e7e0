"""The records that Python and the compiled kernel exchange.

They are part of the kernel's signature, so numba's cache notices a change here.
"""

import numpy as np
from numpy.typing import NDArray

Records = NDArray[np.void]


def _record(floats: str, integers: str = "") -> np.dtype[np.void]:
    fields = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()]
    return np.dtype(fields, align=True)


# A thin slab of air. `clock` is the seconds in one unit of a particle's own time; `force`, `friction` and
# `turning` are dσ_w/dz, 1/τ_w and q_w per such unit; `memory`, `push` and `noise` are w's whole step.
CELL = _record(
    "memory push noise bottom depth clock wind sigma_u sigma_v diffusivity_u diffusivity_v "
    "force friction turning"
)
# A run of cells over which σ_w is continuous. At w = σ_w a particle crosses `speed` cells per unit.
LAYER = _record("top speed sigma_bottom sigma_top", "first_cell cells")
# A time of steady weather. The wind blows towards (east, north), and two strides (s) bound a horizontal step.
# At time t the measured wind has reached the place `block_offset` + `block_rate` t in the table of blocks.
# `slot` and `snapshot` say where results go, -1 for nowhere. No particle outlives a period that `is_last`.
# The slot's first minute begins at the time `slot_start`. Of the particles that leave the map downwind,
# only `far_share` are followed.
PERIOD = _record(
    "end east north speed shortest_stride longest_stride block_offset block_rate slot_start far_share",
    "lowest_layer highest_layer slot snapshot is_last",
)
# One block of the measured wind. At a place within it, that wind has blown offset + place × (east, north) m.
BLOCK = _record("east north east_offset north_offset")
# The process behind u or v, for one period and one run.
PROCESS = _record("sigma p q", "is_algebraic from_profiles")
RECEPTOR = _record("x y radius bottom top")
# Rings of equal area around the origin, the last without end: the arcs and the receptors that may touch one,
# as ranges of their numbers, and the spacing (m) of samples that anything in it or beyond it needs.
RING = _record("spacing", "first_arc stop_arc first_disc stop_disc")
# `mass` is what a particle stands for, and zero if it is not in the air.
POSITION = _record("x y z mass")
OPTIONS = _record(
    "step reach full_age ceiling depth x_start x_step z_start z_step map_start map_scale ring_scale arc_band",
    "interface_is_open w_is_algebraic w_is_exponential replayed_run",
)

# Python fills in the release: `time`, `x`, `y`, `z`, `mass` and `emitter`. `z_cells` is the height within
# the layer, in cells. Velocities are in units of their σ, and a `rate` is the factor on p that turns an
# exponential envelope into an algebraic one. A particle is followed while its `draw`, a uniform
# random number, is below its `survival`. `step_share` shortens its first steps.
# `nearest` is the least squared distance from the origin among its runs.
_STATE = _record(
    "time x y z mass age step_share z_cells w w_hidden w_rate u_rate v_rate draw survival nearest",
    "layer emitter",
)
PARTICLE = np.dtype([*_STATE.descr, ("stream", "u8")], align=True)
# The horizontal state of a particle in one run, and its latest turbulent displacement.
TRACK = _record("x y u u_hidden v v_hidden east north")
# A vertical step: its middle height, and integrals since the horizontal step began. They are of 1, of 1 below
# the ceiling, of the column's wind, σ and σ²τ, and of the column's wind times the measured one.
# `blown_east` and `blown_north` are how far the measured wind itself has blown by the step's end.
WAYPOINT = _record(
    "z time time_low travel spread_u spread_v diffusion_u diffusion_v east north blown_east blown_north"
)
