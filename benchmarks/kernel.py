"""The compiled kernel against vectorised NumPy, on one and two threads, and the time of a default night.

    python benchmarks/kernel.py [--particles N]

All versions follow a puff for half an hour in a stable layer, in three dimensions. The table shows their
answers beside their times, so that their accuracy can be seen. The first row obeys the kernel's rule that no
step is longer than half the local time scale; it is slow, so it runs once and with fewer particles.
Every other time is the best of three. Times are processor time, except in the comparison of threads.
"""

import argparse
import sys
import time
from datetime import datetime
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import numpy as np
import xarray as xr

from meandro.dispersion.cases.run import run_case
from meandro.dispersion.cases.setup import simulation_of
from meandro.dispersion.night.run import disperse_night
from meandro.dispersion.night.settings import NightSettings
from meandro.models import MODELS
from meandro.tower import Tower
from tests.dispersion.particles.in_numpy import (
    CHUNK,
    RESULTS,
    in_numpy,
    puff,
    with_common_step,
    with_own_steps,
)

HEADS = ("x (m)", "σx", "σy", "z", "σz", "share below 1 m")


def in_kernel(case, threads, suffix=""):
    result = run_case(case, threads)
    return {name: result[name + suffix].item() for name in RESULTS}


def a_night(wind_speed, u_star, obukhov_length):
    """Twelve hours in which the wind turns."""
    starts = np.datetime64("2001-01-22T18:00", "ns") + np.arange(12) * np.timedelta64(1, "h")
    steady = {"status": "ok", "wind_speed": wind_speed, "u_star": u_star, "obukhov_length": obukhov_length}
    steady |= {"sigma_u": 0.2 + 2 * u_star, "sigma_v": 0.2 + 2 * u_star, "sigma_w": 1.25 * u_star}
    steady |= {"heat_flux": -73 * u_star**3 / obukhov_length}
    steady |= {f"{name}_fast": steady[name] for name in ("u_star", "heat_flux", "obukhov_length")}
    steady |= {"low_wind": wind_speed < 1.5}
    columns = {name: np.full(12, value) for name, value in steady.items()}
    columns |= {
        "start": starts,
        "end": starts + np.timedelta64(1, "h"),
        "wind_direction": np.linspace(0, 180, 12),
    }
    fitted = {"m": np.tile([0, 0, 3.0, 3.0], (12, 2, 1)), "T_L": np.full((12, 2, 4), 60.0)}
    swings = (
        np.random.default_rng(1).normal(0, 0.05, (12, 360, 2)).cumsum(axis=1) @ [1, 1j] * steady["sigma_v"]
    )
    wind = swings - wind_speed * 1j * np.exp(-1j * np.radians(columns["wind_direction"]))[:, None]
    blocks = {"east": wind.real, "north": wind.imag, "variance": np.full(wind.shape, 4 * u_star**2)}
    return xr.Dataset(
        {f"block_{name}": (("window", "block"), values) for name, values in blocks.items()}
        | {name: ("window", values) for name, values in columns.items()}
        | {name: (("window", "component", "model"), values) for name, values in fitted.items()},
        coords={"component": ["u", "v"], "model": list(MODELS), "block": np.arange(0.0, 3600, 10)},
        attrs={"beta": 1.0},
    )


def timed(work, repeats=3, clock=time.process_time):
    times = []
    for _ in range(repeats):
        start = clock()
        result = work()
        times.append(clock() - start)
    return min(times), result


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--particles", type=int, default=8 * CHUNK)
    case = puff(parser.parse_args().particles)
    errors = in_kernel(case, 1, "_error")  # this also compiles the kernel
    ground = simulation_of(case).periods[0].column.layers[0].turbulence(np.zeros(1))
    short = case.step * ground.tau.min()
    seconds, answers = timed(lambda: in_numpy(with_common_step, puff(CHUNK), step=short), repeats=1)
    baseline = seconds * case.particles / CHUNK
    rows = {
        f"NumPy, one step of {short:.2f} s for all ({CHUNK:,} particles)": (baseline, answers),
        "NumPy, one step of 2 s for all": timed(lambda: in_numpy(with_common_step, case, step=2.0)),
        "NumPy, the kernel's own method": timed(lambda: in_numpy(with_own_steps, case)),
        "the kernel": (kernel := timed(lambda: in_kernel(case, 1))),
    }
    print(
        f"| {case.particles:,} particles | µs a particle | time over the kernel's |", " | ".join(HEADS), "|"
    )
    print("| --- " * (3 + len(HEADS)) + "|")
    for label, (seconds, answers) in rows.items():
        cells = " | ".join(f"{value:.4g}" if value > 1 else f"{value:.4f}" for value in answers.values())
        print(f"| {label} | {seconds / case.particles * 1e6:.0f} | {seconds / kernel[0]:.2f} | {cells} |")
    print("| one standard error | | |", " | ".join(f"{value:.2g}" for value in errors.values()), "|")
    one, two = (timed(partial(in_kernel, case, threads), clock=time.perf_counter)[0] for threads in (1, 2))
    print(f"\nTwo threads are {one / two:.2f} times as fast as one.\n")

    print("| a default night, four runs | processor seconds |\n| --- | --- |")
    nights = {
        "windy, 5 m/s": (5, 0.4, 100),
        "calm, 0.7 m/s": (0.7, 0.05, 2.5),
        "still, 0.1 m/s": (0.1, 0.02, 1),
    }
    for label, weather in nights.items():
        arguments = a_night(*weather), NightSettings(), Tower(height=2), datetime(2001, 1, 22, 18)
        print(f"| {label} | {timed(lambda given=arguments: disperse_night(*given))[0]:.1f} |")


if __name__ == "__main__":
    main()
