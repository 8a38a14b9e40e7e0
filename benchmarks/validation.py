"""Compare the analysis with other programs and with series of known properties, as in docs/validation.md.

python benchmarks/validation.py [FOLDER]    # the folder of records and reference values; default ../shared
"""

import sys
import warnings
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import meandro
from meandro.analysis.night import fit_night, measure_night
from meandro.analysis.screening.quality import screen
from meandro.analysis.settings import (
    AnalysisSettings,
    FitSettings,
    RotationSettings,
    ScreeningSettings,
    WindowSettings,
)
from meandro.analysis.turbulence.inertial import inertial_range
from meandro.analysis.windows import cut
from meandro.results.tables import fits_table

GOLD_DAY = datetime(2003, 6, 30)
START = datetime(2001, 1, 22, 21)
UNSCREENED = ScreeningSettings(despike=False)
FAULTS = ("none", "aliasing", "path averaging", "noise and rounding", "gaps")


def record_of(u, v, w, ts=None, rate=10.0, start=START):
    """A record as `meandro.read` would give it."""
    time = np.datetime64(start, "ns") + np.rint(np.arange(len(u)) * 1e9 / rate).astype("timedelta64[ns]")
    signals = {"u": u, "v": v, "w": w, "ts": np.full(len(u), np.nan) if ts is None else ts}
    variables = {name: ("time", np.array(values, dtype=float)) for name, values in signals.items()}
    return xr.Dataset(variables, {"time": time}, {"rate_hz": float(rate)})


def analysed(record, starts=(START,), windows=None, screening=None, rotation=None, plane=None):
    """`measure_night`, with the default for each setting that is left out."""
    given = {"windows": windows, "screening": screening, "rotation": rotation}
    settings = AnalysisSettings(**{name: value for name, value in given.items() if value})
    return measure_night(record, starts, settings, plane)


def fits_of(measured, fit, height=None):
    """`fit_night`, for a sonic at this height."""
    return fit_night(measured, AnalysisSettings(fit=fit, height=height))


def gaussian_series(rng, density, rate, seconds=3600):
    """A series with the one-sided spectrum `density(f)`, cut from a longer one so that its ends differ."""
    size = round(2 * seconds * rate)
    f = np.fft.rfftfreq(size, 1 / rate)
    amplitudes = np.sqrt(density(f) * size * rate / 4) * ([1, 1j] @ rng.standard_normal((2, f.size)))
    return np.fft.irfft(amplitudes * (f > 0), size)[: size // 2]


def turbulence(epsilon, speed, wavelength=100.0):
    """Von Kármán's spectrum, flat beyond `wavelength` metres and Kolmogorov's (α = 0.5) well below it."""

    def density(f):
        wavenumber = 2 * np.pi * np.hypot(f / speed, 1 / wavelength)
        return 0.5 * epsilon ** (2 / 3) * wavenumber ** (-5 / 3) * 2 * np.pi / speed

    return density


def meandering_hour(rng, rate=10.0, seconds=3600):
    """A calm record with no fault: swings as at Santarém plus turbulence, rounded to 0.01 m/s."""

    def swings(m, T_L):
        return lambda f: 0.3**2 * 2 * np.pi * meandro.FAF(m, T_L).spectrum(2 * np.pi * f)

    def series(density):
        return gaussian_series(rng, density, rate, seconds)

    eddies = turbulence(3e-4, 0.8, wavelength=15)
    u, v = 0.8 + series(swings(2.7, 60)) + series(eddies), series(swings(3.8, 47)) + series(eddies)
    ts = 295 + series(swings(2.7, 60))
    return record_of(*np.round([u, v, series(eddies), ts], 2), rate=rate)


def epsilon_ratio(rng, epsilon, speed, rate, fault):
    """The inertial-range ε of one simulated hour, over the true one."""
    density = turbulence(epsilon, speed)
    if fault == "aliasing":
        u = gaussian_series(rng, density, 8 * rate)[::8]
    elif fault == "path averaging":  # along the wind, which damps most
        u = gaussian_series(rng, lambda f: density(f) * np.sinc(f * 0.15 / speed) ** 2, rate)
    else:
        u = gaussian_series(rng, density, rate)
    if fault == "noise and rounding":
        u = np.round(u + rng.normal(0, 0.02, u.size), 2)
    if fault == "gaps":
        u[rng.random(u.size) < 0.01] = np.nan
        u[u.size // 3 :][: round(300 * rate)] = np.nan
    measured = analysed(record_of(speed + u, *rng.normal(0, 0.1, (2, u.size)), rate=rate))
    row = measured.isel(window=0)
    found = inertial_range(
        row.frequency.values,
        row.spectrum_u.values,
        wind_speed=row.wind_speed.item(),
        sigma_u=row.sigma_u.item(),
        rate=rate,
        height=None,
        settings=FitSettings(),
    )
    return found.epsilon / epsilon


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


def print_table(title, head, rows):
    print(f"\n## {title}\n")
    for cells in (head, ["---"] * len(head), *rows):
        print("| " + " | ".join(cells) + " |")


def main(shared):
    gold, rng = read_gold(shared), np.random.default_rng(1)
    fits = gold_fits(shared, gold)
    hour_21 = fits.query("hour == 21 and component == 'v' and model == 'faf'").iloc[0]
    rows = [
        (
            f"largest excess of rmse, in {len(fits)} fits",
            f"{(fits.rmse / fits.rmse_reference - 1).max():.2%}",
        ),
        ("largest difference in m", f"{(fits.m - fits.m_reference).abs().max():.3f}"),
        ("largest difference in T_L", f"{(fits.T_L / fits.T_L_reference - 1).abs().max():.2%}"),
        ("hour 21, v, `faf`", f"m = {hour_21.m:.2f}, period {hour_21.period:.0f} s"),
    ]
    print_table("Fits", ("figure", "value"), rows)
    rows = [
        (f"`{name}`", f"{errors.abs().max():.4%}") for name, errors in soniclib_errors(shared, gold).items()
    ]
    print_table("SonicLib", ("statistic", "largest difference"), rows)
    rows = [
        (f"`{name}`", f"{ours:.5f}", f"{theirs:.5f}", f"{abs(ours / theirs - 1):.3%}")
        for name, ours, theirs in eddypro_pairs(shared).itertuples()
    ]
    print_table("EddyPro", ("statistic", "meandro", "EddyPro", "difference"), rows)

    cases, rows = [(3e-4, 0.8, 10), (1e-3, 1.5, 20), (2e-2, 5.0, 20)], []
    for fault in FAULTS:
        errors = np.array([[epsilon_ratio(rng, *case, fault) - 1 for _ in range(20)] for case in cases])
        rows.append((fault, *(f"{row.mean():+.1%} ± {row.std():.1%}" for row in errors)))
    print_table("Known ε", ("fault", *("ε = {:g}, U = {:g}, {} Hz".format(*case) for case in cases)), rows)

    evident, caught, removed = gold_spikes(gold)
    clean = sum(analysed(meandering_hour(rng)).spike_count.item() for _ in range(50))
    rows = [
        ("evident spikes of the gold day that are removed", f"{caught} of {evident}"),
        ("all samples removed from the gold day", f"{removed} of {gold.w.count().item():,}"),
        ("samples removed from 50 clean meandering hours", f"{clean} of {50 * 36000:,}"),
    ]
    print_table("Despiking", ("figure", "value"), rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).resolve().parents[2] / "shared")
