"""What real calm nights do, and whether the search's answer stays put, as in docs/validation.md.

python -m benchmarks.real_nights sites     # wandering, episodes and composite m at every shared site
python -m benchmarks.real_nights solvay    # one night's p-value with other clocks and windows
python -m benchmarks.real_nights clock     # the same for all nights of minute means
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import meandro
from meandro.analysis.evidence.episodes.search import search_night
from meandro.analysis.turbulence.trace import Trace
from meandro.report.figures import gral

SHARED = Path(__file__).resolve().parents[2] / "shared"
MINUTE = pd.Timedelta(minutes=1)


def sites(folder):
    """The tables of a folder by name. Of a mast, the lowest level is taken."""
    for path in sorted((SHARED / folder).glob("*.csv.gz")):
        table = pd.read_csv(path, index_col="time", parse_dates=True)
        table = table.rename(columns=lambda name: name.removesuffix("_2m"))
        wind = table.rename(columns=lambda name: name.removeprefix("wind_"))
        wind = wind.filter(["u", "v", "w", "speed", "direction"])
        yield path.name.split(".")[0], wind[~wind.index.duplicated()]


def at_every_site():
    for name, table in [*sites("calm"), *sites("minutes")]:
        found = meandro.analyse(table, curves=False)
        windows, nights = found.windows.query("status == 'ok' and low_wind"), found.nights
        print(f"\n{name}: {len(windows)} calm hours, {100 * windows.wandering.mean():.0f} % wandering")
        print(f"{nights.meandered.sum()} of {nights.p_value.count()} nights have an episode")
        print("smoothing:", nights.smoothing.value_counts().to_dict())
        print(found.episodes[["start", "end", "period", "share", "p_value", "components"]].to_string())
        fits = found.composites.query("by == 'wind_speed' and model == 'faf' and component == 'v'")
        fits = fits.assign(gral=gral.loop_parameter(fits.wind_speed))
        print(fits[["low", "high", "wind_speed", "windows", "m", "m_low", "m_high", "gral"]].to_string())


def solvay():
    record = meandro.read(SHARED / "sonic/solvay", columns="_,_,_,u,v,w,ts")
    for minutes in range(0, 60, 10):
        shift = minutes * MINUTE.to_timedelta64()
        moved = meandro.analyse(record.assign_coords(time=record.time + shift), curves=False)
        late = meandro.analyse(record.sel(time=slice(record.time[0].values + shift, None)), curves=False)
        moved, late = (each.nights.p_value.min() for each in (moved, late))
        print(f"{minutes} min: clock moved, p = {moved:.3f}; begun so much later, p = {late:.3f}")
    for window in ("30min", "1h", "2h", "3h"):
        print(f"{window}: p = {meandro.analyse(record, window=window).nights.p_value.min():.3f}")


def searched(night):
    """The search alone, which is far quicker than the whole analysis."""
    night = night.asfreq(MINUTE)
    wind = (-night.speed * np.exp(1j * np.radians(90 - night.direction))).values
    trace = Trace(night.index.values[0], 60.0, wind.real, wind.imag, wind.real * np.nan, wind.real * 0)
    return search_night(trace, low_wind=1.5, temperature=False).p_value


def compare(name, first, second):
    factor = np.exp(abs(np.log(second / first))).dropna()
    print(f"{name}: {(factor > 2).sum()} of {factor.size} nights move by over a factor of 2;", end=" ")
    print(
        f"{((first < 0.05) & (second < 0.05)).sum()} of {(first < 0.05).sum()} keep their episode", flush=True
    )


def clock(shift=25 * MINUTE, most_nights=15):
    """Moving the clock changes no data. Losing each night's first 25 minutes does, and is the harder test."""
    for name, table in sites("minutes"):
        nights = table.groupby((table.index - pd.Timedelta(hours=12)).normalize())
        late = nights.apply(
            lambda night: searched(night[night.index[0] + shift :]) if len(night) > 60 else np.nan
        )
        compare(f"{name}, begun later", nights.apply(searched), late)
        some = table[nights.ngroup() < most_nights]
        versions = some, some.set_axis(some.index + shift)
        results = (meandro.analyse(each, curves=False).nights.set_index("night") for each in versions)
        compare(f"{name}, clock moved", *(each.p_value for each in results))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    {"sites": at_every_site, "solvay": solvay, "clock": clock}[sys.argv[1]]()
