"""meandro's values for the real records, beside those of other programs."""

import warnings
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

import meandro
from meandro.analysis.screening.quality import screen
from meandro.analysis.settings import (
    FitSettings,
    RotationSettings,
    ScreeningSettings,
    WindowSettings,
)
from meandro.analysis.windows import cut
from meandro.results.tables import fits_table
from tests.simulated.records import analysed, fits_of

GOLD_DAY = datetime(2003, 6, 30)
UNSCREENED = ScreeningSettings(despike=False)


def read_quietly(paths, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return meandro.read(paths, **options)


def read_gold(shared):
    files = sorted((shared / "sonic" / "gold").glob("*.RAW"))
    return read_quietly(files, columns="w,u,v,ts", rate=10, name_time="G%j%H%M", year=2003)


def gold_fits(shared, gold):
    """The reference's fits (columns ending in `_reference`) beside meandro's."""
    reference = pd.read_csv(shared / "reference" / "gold_fits.csv")
    starts = [GOLD_DAY + timedelta(hours=int(hour)) for hour in reference.hour.unique()]
    table = fits_table(fits_of(analysed(gold, starts, screening=UNSCREENED), FitSettings()))
    table["hour"] = table.start.dt.hour
    return reference.merge(table, "left", ["hour", "component", "model"], suffixes=("_reference", ""))


def soniclib_errors(shared, gold):
    """The relative difference of each statistic, in each half-hour but the copied file's."""
    reference = pd.read_csv(shared / "reference" / "gold_soniclib.csv", index_col="start").drop("01:30")
    starts = [datetime.fromisoformat(f"{GOLD_DAY:%Y-%m-%d} {time}") for time in reference.index]
    ours = analysed(gold, starts, WindowSettings(length=1800), UNSCREENED, RotationSettings(method="double"))
    return pd.DataFrame({name: ours[name].values / reference[name] - 1 for name in reference})


def eddypro_pairs(shared):
    """meandro's values for the ICOS half-hour, with the default screening, beside EddyPro's."""
    folder = shared / "sonic" / "icos"
    theirs = pd.read_csv(folder / "eddypro_DE-HoH_full_output_example.csv", skiprows=[0, 2]).iloc[0]
    record = read_quietly(folder / "DE-HoH_EC_201907301200_v01.csv")
    ours = analysed(record, [datetime(2019, 7, 30, 11, 30)], WindowSettings(length=1800))
    names = {"mean_u": "u_unrot", "mean_v": "v_unrot", "mean_w": "w_unrot", "tke": "TKE"}
    pairs = {name: (ours[name].item(), theirs[column]) for name, column in names.items()}
    return pd.DataFrame.from_dict(pairs, orient="index", columns=["meandro", "eddypro"])


def gold_spikes(gold):
    """How many evident spikes (w over 3 m/s from both neighbours) there are, how many go, and all that go."""
    samples = cut(gold, 10.0, GOLD_DAY, 86400)
    rise = np.diff(samples["w"])
    evident = 1 + np.flatnonzero(
        (np.minimum(np.abs(rise[:-1]), np.abs(rise[1:])) > 3) & (rise[:-1] * rise[1:] < 0)
    )
    hours = (cut(gold, 10.0, GOLD_DAY + timedelta(hours=hour), 3600) for hour in range(24))
    left = np.concatenate([screen(hour, ScreeningSettings()).samples["w"] for hour in hours])
    removed = np.isnan(left) & ~np.isnan(samples["w"])
    return evident.size, int(removed[evident].sum()), int(removed.sum())
