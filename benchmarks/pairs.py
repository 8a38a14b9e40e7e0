"""How often two levels pass for swinging together, and how well their lag is found, as in docs/validation.md.

python -m benchmarks.pairs [FOLDER]    # the folder of real calm nights; default ../shared/calm
"""

import sys
from pathlib import Path

import numpy as np

from tests.simulated import nights
from tests.simulated.pairs import LAG, independent, matches, real_hours, scaled, sharing


def main(folder: Path, count: int = 400) -> None:
    rng = np.random.default_rng(0)
    kinds = [*nights.NOISE, *nights.UNSEEN_NOISE, nights.SWINGS[0]]
    kinds.append(nights.Kind("m = 8, 600 s", nights.pair(nights.faf(8, 600))))
    print("| independent levels | together, from 10 s means | from 60 s means |\n| --- | --- | --- |")
    makers = {kind.name: independent(kind.make) for kind in kinds} | {"real calm hours": real_hours(folder)}
    for name, make in makers.items():
        size = 4 * count if name.startswith("real") else count
        print(
            f"| {name} |", *(f"{100 * each.mean():.1f} % |" for each, _ in matches(make, size, rng).values())
        )

    print("\n| shared swing | means | together | lag within 10 s | median error |")
    print("| --- | --- | --- | --- | --- |")
    eddies = scaled(independent(nights.pair(nights.TURBULENCE)), 0.25)
    for name, make in {
        "m = 2.7, 1800 s, under turbulence": sharing(nights.faf(2.7, 1800), eddies),
        "m = 3.8, 600 s, under turbulence": sharing(nights.faf(3.8, 600), eddies),
        "m = 3.8, 1000 s, in real hours of equal variance": sharing(
            nights.faf(3.8, 1000), scaled(real_hours(folder), 1)
        ),
    }.items():
        for dt, (together, lags) in matches(make, count, rng).items():
            errors = np.abs(lags[together] - LAG)
            shares = (f"{100 * each.mean():.0f} %" for each in (together, errors <= 10))
            print(f"| {name} | {dt} s |", " | ".join(shares), f"| {np.median(errors):.1f} s |")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "../shared/calm"))
