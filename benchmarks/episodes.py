"""How often the search for episodes is fooled, and how often it finds a swing, as in docs/validation.md.

python benchmarks/episodes.py --nights 200    # the tables
python benchmarks/episodes.py --calibrate     # rewrites chance.json; needed after any change to the search
"""

import argparse
import json
import os
import sys
import time
import zlib
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import numpy as np

import meandro
from meandro.analysis.evidence.episodes import chance
from meandro.analysis.evidence.episodes.of_series import search_series
from tests.analysis.evidence.calibration import probes
from tests.simulated import nights
from tests.simulated.nights import HOUR

CALM = Path(__file__).resolve().parents[2] / "shared" / "calm"
P_VALUES = [1, 0.95, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.15, 0.1, 0.07, 0.05, 0.03, 0.02, 0.01]
CALIBRATION_NIGHTS = {1: 1500, 2: 1000, 4: 1000, 8: 1000, 16: 300}  # by hours


def calibrate():
    rng, rows = np.random.default_rng(1), []
    for hours, count in CALIBRATION_NIGHTS.items():
        searches = (search_series(*nights.KNEES(rng, hours * HOUR), 1.0) for _ in range(count))
        ratios = [search.log_ratio() for search in searches if search.scales]
        rows.append(np.quantile(ratios, 1 - np.array(P_VALUES)).round(4).tolist())
    table = {"hours": list(CALIBRATION_NIGHTS), "p_value": P_VALUES, "log_ratio": rows}
    table["probes"] = np.round(probes(), 4).tolist()
    chance.TABLE.write_text(json.dumps(table).replace("], ", "],\n ") + "\n", encoding="utf-8")


def search(kind, count, gaps=False, hours=8):
    """What is found in `count` nights of a kind, and the processor time of one search (s)."""
    rng = np.random.default_rng([zlib.crc32(kind.name.encode()), gaps, hours])
    found, spent = [], 0.0
    for _ in range(count):
        wind = kind.make(rng, hours * HOUR)
        wind = nights.with_gaps(rng, wind) if gaps else wind
        begun = time.process_time()
        found.append(meandro.find_episodes(*wind, dt=kind.dt))
        spent += time.process_time() - begun
    return found, spent / count


def share(found):
    return float(np.mean([night.meandered for night in found]))


def strongest(found):
    return [min(night.episodes, key=lambda episode: episode.p_value) for night in found if night.episodes]


def row(kind, count, hours=8, gaps=False):
    found, cost = search(kind, count, gaps, hours)
    cells = [f"episode {100 * share(found):.1f} %"]
    cells += [f"smoothing {100 * np.mean([bool(night.smoothing) for night in found]):.0f} %"]
    cells += [f"not searched {100 * np.mean([night.status != 'ok' for night in found]):.0f} %"]
    if kind.period:
        best = strongest(found)
        held = np.mean([each.period_low <= kind.period <= each.period_high for each in best])
        cells += [f"period {np.median([each.period for each in best]):.0f} s", f"held {100 * held:.0f} %"]
        cells += [f"named v {100 * np.mean([each.components == ('v',) for each in best]):.0f} %"]
    name = kind.name + ("" if hours == 8 else f", {hours} hours") + ", with gaps" * gaps
    print(name, f"{count} nights", *cells, f"{cost:.2f} s", sep=" | ", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--nights", type=int, default=200, help="twice as many for swings, half for gaps")
    parser.add_argument("--calibrate", action="store_true")
    parser.add_argument("--only", default="", help="the rows whose name holds this text")
    arguments = parser.parse_args()
    if arguments.calibrate:
        return calibrate()
    count, noise = arguments.nights, nights.NOISE + nights.UNSEEN_NOISE
    rows = [(kind, 2 * count) for kind in [*nights.SWINGS, *nights.in_real_air(CALM)]]
    rows += [(nights.SWINGS[0], 2 * count, 8, True)]
    rows += [(kind, count) for kind in nights.MORE_SWINGS + noise + nights.SMOOTHED_NOISE]
    rows += [(nights.NOISE[0], count, hours) for hours in (1, 3, 13)]
    rows += [(kind, count // 2, 8, True) for kind in noise]
    for kind, *rest in rows:
        if arguments.only in kind.name:
            row(kind, *rest)
    return None


if __name__ == "__main__":
    main()
