"""The episode search on what a weather station gives, as in docs/validation.md.

python -m benchmarks.stations [FOLDER]    # the folder of real calm nights; default ../shared/calm
"""

import sys
from pathlib import Path

import numpy as np

import meandro
from tests.simulated import nights
from tests.simulated.pairs import means
from tests.simulated.stations import as_cup_and_vane

NIGHT = 8 * nights.HOUR


def found(make, count, rng):
    """For each night, whether it has an episode: in one-minute means, and in those of a cup and a vane."""
    verdicts = []
    for _ in range(count):
        wind = means(np.asarray(make(rng, NIGHT)), 60)
        calm = 0.6 + 0.4 * (wind - np.nanmean(wind)) / np.nanstd(wind)
        both = (calm, as_cup_and_vane(calm))
        verdicts.append([meandro.find_episodes(each.real, each.imag, dt=60).meandered for each in both])
    return np.array(verdicts)


def main(folder: Path) -> None:
    rng, noise = np.random.default_rng(0), []
    print("| nights | number | with an episode | from a cup and a vane |\n| --- | --- | --- | --- |")
    for kind in [*nights.NOISE, *nights.UNSEEN_NOISE]:
        noise.append(found(kind.make, 16, rng))
        print(f"| {kind.name} | 16 |", *(f"{count} |" for count in noise[-1].sum(axis=0)))
    print(f"| all noise | {16 * len(noise)} |", *(f"{count} |" for count in np.vstack(noise).sum(axis=0)))
    real = nights.in_real_air(folder)
    for kind in (nights.SWINGS[0], real[0], real[-1]):
        print(f"| {kind.name} | 30 |", *(f"{count} |" for count in found(kind.make, 30, rng).sum(axis=0)))


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "../shared/calm"))
