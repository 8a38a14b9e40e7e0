"""How well the wind speed alone gives a night's turbulence, and its plume, as in docs/validation.md.

    python -m benchmarks.assumed_turbulence [FOLDER]    # the real calm nights; default ../shared/calm

The gold and Solvay nights are taken with w withheld. No tracer enters the choice of the scheme.
"""

import sys
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.replay import CALM, HEIGHTS, campaign, real_nights
from meandro.dispersion.night.fallbacks import ASSUMED_THETA_STAR
from meandro.dispersion.night.stations import BUOYANCY, SIGMA_W_OVER_U_STAR, stable_u_star
from meandro.dispersion.profiles import KARMAN
from meandro.tower import Tower

COLUMNS = [
    "status",
    "height",
    "low_wind",
    "wind_speed",
    "scalar_speed",
    "sigma_w",
    "u_star",
    "obukhov_length",
]


def neutral_u_star(speed, height, roughness):
    return KARMAN * speed / np.log(height / roughness)


def venkatram_u_star(speed, height, roughness):
    """Venkatram (1980), with the root taken as 0 in winds too weak for a solution."""
    drag = KARMAN / np.log(height / roughness)
    root = 1 - 4 * 4.7 * height * BUOYANCY * ASSUMED_THETA_STAR / (drag * speed**2)
    return drag * speed / 2 * (1 + np.sqrt(root.clip(0)))


SCHEMES = {"Qian and Venkatram": stable_u_star, "Venkatram": venkatram_u_star, "neutral": neutral_u_star}


def roughness_of(hours):
    """The median that the log-linear profile gives in the windy hours (m)."""
    windy = hours[~hours.low_wind]
    shape = KARMAN * windy.wind_speed / windy.u_star - 5 * windy.height / windy.obukhov_length
    return (windy.height * np.exp(-shape)).median()


def spread(ratios):
    return "{1:.2f} ({0:.2f} to {2:.2f})".format(*np.nanpercentile(ratios, [10, 50, 90]))


def print_schemes(hours, roughness, label):
    calm = {site: hours.low_wind & (hours.height == height) for site, height in HEIGHTS.items()}
    groups = {f"{site}, {chosen.sum()} calm": chosen for site, chosen in calm.items()}
    groups[f"{(~hours.low_wind).sum()} windy"] = ~hours.low_wind
    print(f"\n| σ_w over the measured, {label} | {' | '.join(groups)} | rms of ln |\n" + "| --- " * 5 + "|")
    for name, scheme in SCHEMES.items():
        ratios = SIGMA_W_OVER_U_STAR * scheme(hours.scalar_speed, hours.height, roughness) / hours.sigma_w
        cells = " | ".join(spread(ratios[chosen]) for chosen in groups.values())
        print(f"| {name} | {cells} | {np.sqrt(np.mean(np.log(ratios) ** 2)):.2f} |")


def as_a_station(seconds):
    def change(record):
        means = record[["u", "v"]].to_dataframe().resample(f"{seconds}s").mean()
        return means.to_xarray().assign_attrs(rate_hz=1 / seconds)

    return change


def print_plumes(folder, whole, roughness):
    """The calm hours' arc maxima from a station's record, over those from the whole record."""

    def maxima(nights):
        summed = campaign(
            (
                name,
                fits.assign_attrs(darkness=f"{dusk.isoformat()}/{(dusk + timedelta(hours=13)).isoformat()}"),
                Tower(height=tower.height, roughness_length=roughness[tower.height]),
                dusk,
            )
            for name, fits, tower, dusk in nights
        )
        return summed.hourly_arc_maximum.sel(arc=100).where(summed.hour_calm_share >= 0.5)

    reference = maxima(whole)
    print("\n| maximum at 100 m, over the 3-D record's | replay | meandering |\n" + "| --- " * 3 + "|")
    for label, seconds in {"2-D, 1 Hz": 1, "2-D, minute means": 60}.items():
        ratios = maxima(real_nights(folder, as_a_station(seconds))) / reference
        print(f"| {label} | {spread(ratios.sel(run='replay'))} | {spread(ratios.sel(run='meandering'))} |")


def main(folder):
    nights = list(real_nights(folder))
    hours = pd.concat([fits[COLUMNS].to_dataframe() for _, fits, *_ in nights], ignore_index=True)
    hours = hours[hours.status == "ok"]
    roughness = {height: roughness_of(own) for height, own in hours.groupby("height")}
    print("Roughness lengths:", ", ".join(f"{site} {roughness[z]:.2f} m" for site, z in HEIGHTS.items()))
    print_schemes(hours, hours.height.map(roughness), "with those")
    print_schemes(hours, Tower().roughness_length, "with the default roughness")
    print_plumes(folder, nights, roughness)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else CALM)
