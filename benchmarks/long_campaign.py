"""Time and memory of every stage on DTU's nights of minute means: the first few, and all 472.

python -m benchmarks.long_campaign [FOLDER]    # the folder keeps the projects
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.pipeline import MEANDRO, seconds, stage_seconds, watched

DTU = Path(__file__).resolve().parents[2] / "shared" / "minutes" / "dtu.csv.gz"
# The station stands on a roof, and its height is not published. It changes no cost.
SITE = ["--latitude", 55.79, "--longitude", 12.53, "--utc-offset", 1, "--height", 10]


def main(folder: Path) -> None:
    for name, flags in (("first", ["--last", "2015-03-31"]), ("all", [])):
        project = folder / name
        seconds(*MEANDRO, "init", project, "--data", DTU, *SITE)
        taken, peak = watched(*MEANDRO, "run", project, *flags)
        nights = len(pd.read_csv(project / "results/nights.csv"))
        print(
            f"{nights} nights: {taken:.0f} s, largest process {peak:.0f} MB. {stage_seconds(project)}",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch))
