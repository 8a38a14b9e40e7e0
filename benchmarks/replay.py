"""Each run against the replay on real nights, and what a gap in the record does to the replay.

    python benchmarks/replay.py [FOLDER]

The folder holds gold.csv.gz and solvay.csv.gz: nights at 1 Hz from sonics at 2 m and 2.87 m. All settings are
the defaults, and sunset is taken as 18:00.
"""

import sys
from datetime import datetime, time
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import meandro
from meandro.analysis.night import fit_night, measure_night
from meandro.analysis.settings import AnalysisSettings
from meandro.demo.santarem import EVENINGS, weather
from meandro.demo.synthesis import simulate
from meandro.dispersion.night.campaign import sum_up
from meandro.dispersion.night.run import disperse_night
from meandro.dispersion.night.settings import NightSettings
from meandro.tower import Tower

CALM = Path(__file__).resolve().parents[2] / "shared" / "calm"
HEIGHTS = {"gold": 2.0, "solvay": 2.87}
GAP = slice(150, 210)  # of an hour's 360 blocks: the longest gap that screening lets pass


def real_nights(folder, change=lambda record: record):
    """Each night's name, fits, tower and sunset."""
    for site, height in HEIGHTS.items():
        record = change(meandro.read(folder / f"{site}.csv.gz"))
        hours = pd.DatetimeIndex(record.time.values[np.isfinite(record.u.values)]).floor("h").unique()
        for day, starts in hours.groupby((hours - pd.Timedelta("12h")).date).items():
            part = record.sel(time=slice(starts[0], starts[-1] + pd.Timedelta("1h")))
            settings = AnalysisSettings(height=height)
            fits = fit_night(measure_night(part, list(starts.to_pydatetime()), settings), settings)
            yield str(day), fits, Tower(height=height), datetime.combine(day, time(18))


def simulated_night(hours=48):
    """The demo's calm weather, in which the FAF is the truth, at a sonic as high as the source."""
    samples, evening = simulate(weather("calm"), hours * 3600, 1, np.random.default_rng(1)), EVENINGS["calm"]
    times = pd.date_range(evening, periods=len(samples), freq="s", unit="ns")
    columns = {name: ("time", each) for name, each in zip(("u", "v", "w", "ts"), samples.T, strict=True)}
    record = xr.Dataset(columns, {"time": times}, {"rate_hz": 1.0})
    settings = AnalysisSettings(height=2)
    fits = fit_night(measure_night(record, list(times[::3600].to_pydatetime()), settings), settings)
    return str(evening.date()), fits, Tower(height=2), evening


def campaign(nights, change=lambda fits: fits, **settings):
    return sum_up(
        (name, disperse_night(change(fits), NightSettings(**settings), tower, sunset))
        for name, fits, tower, sunset in nights
    )


def print_scores(faf, naf, wind):
    rows = {
        "FAF": faf.sel(run="meandering"),
        "NAF": naf.sel(run="meandering"),
        "exponential": faf.sel(run="no_oscillation"),
        "standard": faf.sel(run="standard"),
    }
    arcs = ", ".join(f"{radius:g}" for radius in faf.arc.values)
    hours = int(faf.score_hours.sel(wind=wind).max())
    print(f"\n| {hours} {wind} hours, at {arcs} m | median ratio | FAC2 | NMSE |\n" + "| --- " * 4 + "|")
    for label, run in rows.items():
        scores = (run[f"score_{name}"].sel(wind=wind).values for name in ("ratio", "fac2", "nmse"))
        print(f"| {label} |", " | ".join(", ".join(f"{each:.2f}" for each in row) for row in scores), "|")
    for label, summed in {"FAF": faf.sel(wind=wind), "NAF": naf.sel(wind=wind)}.items():
        print(
            f"{label} is closer than the exponential in {summed.oscillation_closer.item()} hours and further "
            f"in {summed.oscillation_further.item()} (p-value {summed.oscillation_p_value.item():.2f})."
        )


def with_gap(fits, straight=False):
    cut = fits.copy(deep=True)
    for name in ("block_east", "block_north"):
        values = cut[name].values
        line = np.linspace(values[:, GAP.start - 1], values[:, GAP.stop], GAP.stop - GAP.start + 2, axis=1)
        values[:, GAP] = line[:, 1:-1] if straight else np.nan
    return cut


def print_gaps(nights, whole):
    """The replay's calm hourly maxima at 100 m with ten minutes cut out, over those of the whole record."""
    fillings = {"mirrored": with_gap, "a straight line": lambda fits: with_gap(fits, straight=True)}
    print("\n| a gap of 10 min | ratio: 5 % | median | 95 % |\n" + "| --- " * 4 + "|")
    for label, change in fillings.items():
        ratios = campaign(nights, change).hourly_arc_maximum / whole.hourly_arc_maximum
        calm = ratios.sel(run="replay", arc=100)[whole.hour_calm_share >= 0.5]
        print(f"| {label} |", " | ".join(f"{each:.2f}" for each in np.nanpercentile(calm, [5, 50, 95])), "|")


def print_simulated():
    summed = campaign([simulated_night()]).sel(wind="calm")
    ratios = (", ".join(f"{each:.2f}" for each in row) for row in summed.score_ratio.values[:2])
    print("\nOn simulated FAF hours the median ratios are {} (FAF) and {} (exponential).".format(*ratios))
    closer, further = summed.oscillation_closer.item(), summed.oscillation_further.item()
    print(f"The FAF is closer in {closer} hours and further in {further}.")


def main():
    nights = list(real_nights(Path(sys.argv[1]) if sys.argv[1:] else CALM))
    faf, naf = (campaign(nights, model=model) for model in ("faf", "naf"))
    for wind in ("calm", "windy"):
        print_scores(faf, naf, wind)
    print_gaps(nights, faf)
    print_simulated()


if __name__ == "__main__":
    main()
