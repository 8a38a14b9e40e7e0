"""The demo: two simulated nights at Santarém, written as a logger would write them."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from meandro.analysis.settings import RotationSettings
from meandro.config import Config, Site
from meandro.results.account import SIMULATED_PREFIX
from meandro.results.whole_files import replacing

if TYPE_CHECKING:
    from meandro.arrays import FloatArray
    from meandro.demo.synthesis import Weather

SEED = 20010122
RATE = 10  # Hz
HOURS = 12
EVENINGS = {"calm": datetime(2001, 1, 22, 18), "windy": datetime(2001, 1, 23, 18)}
CONTENTS = "Two simulated nights at Santarém, one calm and one windy, are"

CONFIG = Config(
    site=Site(
        name="Santarém km 77 (simulated)",
        latitude=-3.01,
        longitude=-54.54,
        utc_offset=-4,
        height=9,
        roughness_length=0.05,
    ),
    rotation=RotationSettings(north_offset=0),
)

_LOGGER = ("TOA5", "SIMULATED Santarem km 77", "CR3000", "0", "meandro", "CPU:simulated.CR3", "0", "ts_data")
_FIELDS = {"Ux": "m/s", "Uy": "m/s", "Uz": "m/s", "Ts": "C", "diag_csat": ""}


def is_demo(config: Config, demo: Config = CONFIG) -> bool:
    """Whether this config still describes the demo's site and files."""
    return config.site.name == demo.site.name and config.data == demo.data


def file_name(start: datetime) -> str:
    """The name of the simulated file that begins then."""
    return f"{SIMULATED_PREFIX}{start:%Y-%m-%d_%H%M}.dat"


def file_names() -> list[str]:
    """The demo's files, one for each hour."""
    return [file_name(start + timedelta(hours=hour)) for start in EVENINGS.values() for hour in range(HOURS)]


def weather(kind: str) -> "Weather":
    """The calm night, with the m that were published for 22 January 2001, or the windy one."""
    from math import pi

    from meandro.demo.synthesis import Weather
    from meandro.models import FAF, Exponential

    def swinging(m: float, period: float) -> FAF:
        return FAF(m=m, T_L=m * period / (2 * pi * (1 + m**2)))

    if kind == "calm":
        slow_u, slow_v = swinging(2.7, period=1800), swinging(3.8, period=1600)
        return Weather(0.8, 80, slow_u, slow_v, (0.22, 0.32), (0.09, 0.08, 0.06), 10, 299, 0.08)
    return Weather(3.5, 95, Exponential(40), Exponential(25), (0.3, 0.3), (0.7, 0.58, 0.42), 9, 300, 0.2)


def generate(folder: Path) -> None:
    """Write those of the demo's files that are missing. The calm night has a few spikes and a gap."""
    import numpy as np

    from meandro.demo.synthesis import simulate

    if all((folder / name).exists() for name in file_names()):
        return
    hour = 3600 * RATE
    for number, (kind, evening) in enumerate(EVENINGS.items()):
        rng = np.random.default_rng([SEED, number])
        samples = simulate(weather(kind), HOURS * 3600, RATE, rng)
        if kind == "calm":
            spikes = rng.choice(len(samples), 30, replace=False)
            samples[spikes, rng.integers(0, 4, spikes.size)] += rng.choice([-6, 6], spikes.size)
            gap = 7 * hour + 20 * 60 * RATE
            samples[gap : gap + 4 * 60 * RATE] = np.nan
        for index in range(HOURS):
            start = evening + timedelta(hours=index)
            if not (path := folder / file_name(start)).exists():
                write_toa5(path, start, RATE, samples[index * hour : (index + 1) * hour])


def write_toa5(
    path: Path, start: datetime, rate: float, samples: "FloatArray", suffixes: Sequence[str] = ("",)
) -> None:
    """Write rows of u, v, w (m/s) and ts (K) as a Campbell logger does. Rows of NaN are never logged.

    With several `suffixes` to the columns' names, a row holds those four values for each sonic in turn.
    """
    import numpy as np

    count = len(suffixes)
    header = [
        _LOGGER,
        ["TIMESTAMP", "RECORD", *(name + suffix for suffix in suffixes for name in _FIELDS)],
        ["TS", "RN", *[*_FIELDS.values()] * count],
        ["", "", *["Smp"] * len(_FIELDS) * count],
    ]
    record = np.flatnonzero(~np.isnan(samples).all(axis=1))
    times = np.datetime64(start, "ms") + np.round((record + 1) * 1000 / rate).astype("timedelta64[ms]")
    values = (samples[record] - [0, 0, 0, 273.15] * count).tolist()
    row = '"%s",%d' + ",%.4f,%.4f,%.4f,%.3f,0" * count
    lines = [",".join(f'"{text}"' for text in line) for line in header] + [
        row % (stamp.replace("T", " ").rstrip("0").rstrip("."), number, *own)
        for stamp, number, own in zip(
            np.datetime_as_string(times).tolist(), record.tolist(), values, strict=True
        )
    ]
    with replacing(path) as scratch:
        scratch.write_bytes("\r\n".join([*lines, ""]).encode())
