"""The three METEC nights of docs/tracer.md, run from the config on that page and scored beside two peers.

    python -m benchmarks.metec [FOLDER] [--project DIR] [--figure docs/figures/metec.png]

FOLDER holds wind/, rates.csv, observed.csv and peers.csv; by default it is ../shared/tracer/metec.
"""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

PAGE = Path(__file__).resolve().parents[1] / "docs/tracer.md"
NIGHT = "2022-05-13"  # of the figure: the one with the most calm hours
MODELS = ("replay", "meandering", "no_oscillation", "standard", "gral", "aermod")
RESAMPLINGS = 2000


def run(folder: Path, project: Path) -> Path:
    """Make the project as a user would, and return its results."""
    shutil.copytree(folder, project / "metec", dirs_exist_ok=True, copy_function=shutil.copyfile)
    (project / "config").mkdir(exist_ok=True)
    config = re.findall(r"```yaml\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)[0]
    (project / "config/config.yaml").write_text(config, encoding="utf-8")
    subprocess.run([sys.executable, "-m", "meandro", "run", project], check=True, stdout=sys.stderr)
    return project / "results"


def scores(pairs: pd.DataFrame, model: str) -> tuple[float, float, float]:
    """The correlation, the NMSE and the ratio of the means, apart from meandro's own code for them."""
    ours, seen = pairs[model].to_numpy(), pairs["observed"].to_numpy()
    nmse = np.mean((ours - seen) ** 2) / (ours.mean() * seen.mean())
    return np.corrcoef(ours, seen)[0, 1], nmse, ours.mean() / seen.mean()


def row(name: str, pairs: pd.DataFrame, model: str) -> str:
    cells = (
        "{:.2f} | {:.1f} | {:.2f}".format(*scores(part, model)) for part in (pairs, pairs[pairs.is_calm])
    )
    return f"| {name} | {' | '.join(cells)} |"


def resampled(pairs: pd.DataFrame) -> None:
    """The hours are drawn whole, since one hour's receptors share its wind."""
    rng, hours = np.random.default_rng(0), list(pairs.groupby("start").indices.values())
    draws = []
    for _ in range(RESAMPLINGS):
        drawn = pairs.iloc[np.concatenate([hours[at] for at in rng.integers(len(hours), size=len(hours))])]
        draws.append([scores(drawn, model) for model in MODELS])
    low, high = np.percentile(draws, [2.5, 97.5], axis=0)[:, 0]
    for name, *ends in zip(("correlation", "NMSE", "ratio"), low, high, strict=True):
        print("The replay's {}, in 95 % of the resamplings: {:.2f} to {:.2f}".format(name, *ends))
    correlations = np.array(draws)[..., 0]
    for model, share in zip(
        MODELS[1:], (correlations[:, :1] > correlations[:, 1:]).mean(axis=0), strict=True
    ):
        print(f"Its correlation is above that of {model} in {share:.1%}")


def report(results: Path, folder: Path) -> None:
    table = pd.read_csv(results / "concentrations.csv", parse_dates=["start"]).query("kind == 'receptor'")
    keys = ["start", "place", "observed", "calm_share", "rate"]
    hourly = table.pivot(index=keys, columns="run", values="concentration").reset_index()
    hourly["is_calm"] = hourly.calm_share >= 0.5
    pairs = pd.read_csv(folder / "peers.csv", parse_dates=["start"]).merge(hourly, how="left").dropna()
    minutes = pd.read_csv(results / "minutes.csv", parse_dates=["start"]).dropna(subset="observed")
    minutes = minutes.assign(start=minutes.start.dt.floor("h")).merge(pairs[["start", "place", "is_calm"]])

    print(f"{pairs.start.nunique()} hours, {pairs[pairs.is_calm].start.nunique()} calm; {len(pairs)} pairs")
    print("| model | correlation | NMSE | ratio | calm: correlation | NMSE | ratio |\n" + "| --- " * 7 + "|")
    for model in MODELS:
        print(row(model, pairs, model))
    print(row("replay, by the minute", minutes, "concentration"))
    resampled(pairs)
    for night, own in pairs.groupby((pairs.start - pd.Timedelta("12h")).dt.date):
        print(
            "The replay on {}: correlation {:.2f}, NMSE {:.1f}, ratio {:.2f}".format(
                night, *scores(own, "replay")
            )
        )

    highest = minutes[["concentration", "observed"]].quantile([0.99, 1])
    print("The replay's 99th percentile and highest minute, over those observed:", end=" ")
    print(*(highest.concentration / highest.observed).round(2))
    shares = table.query("run == 'replay' and rate > 0")[["share_above", "observed_share_above"]] >= 0.1
    print("Odour hours, modelled (rows) and observed:", pd.crosstab(*shares.T.to_numpy()), sep="\n")
    print(
        f"The observed mean with no emission: {hourly.query('rate == 0').observed.mean():.2g} g/m³,", end=" "
    )
    print(f"against {pairs.observed.mean():.2g} in the scored hours")
    own = pd.read_csv(results / "scores.csv").query("against == 'observed' and run == 'replay'")
    print("scores.csv:", own[["hours", "hour_count", "correlation", "nmse", "ratio"]].round(2), sep="\n")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, nargs="?", default=Path("../shared/tracer/metec"))
    parser.add_argument("--project", type=Path, help="keep the project here")
    parser.add_argument("--figure", type=Path, help=f"copy the series of {NIGHT} here")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        results = run(arguments.folder, arguments.project or Path(scratch))
        report(results, arguments.folder)
        if arguments.figure:
            shutil.copyfile(results / f"nights/{NIGHT}/figures/receptors.png", arguments.figure)


if __name__ == "__main__":
    main()
