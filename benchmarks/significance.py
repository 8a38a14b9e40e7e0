"""The likelihood tests on simulated hours: false alarms, detections, how often intervals hold, and the cost.

python benchmarks/significance.py           # prints the tables of docs/validation.md (a few minutes)
python benchmarks/significance.py --cost    # the last table alone
"""

import argparse
import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

if __name__ in ("__main__", "__mp_main__"):
    # The matrices are small, so threads would only add to the processor time that is measured.
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import numpy as np

from meandro.analysis.evidence.hourly import assess
from meandro.analysis.fitting.least_squares import fit_models
from meandro.analysis.turbulence.correlation import sample_acf
from tests.analysis.evidence.hourly.study import percent, shares, simulate
from tests.simulated.hours import HOUR, MEANDERING, OTHER_NOISE, RED_NOISE, faf

PROCESSES = RED_NOISE + OTHER_NOISE + MEANDERING
TESTS_PER_NIGHT = 24


def table_row(index, hours, seed):
    process = PROCESSES[index]
    whole, gapped = (simulate(process, hours, [seed, index, gap], gap) for gap in (False, True))
    usual = percent(fit_models(sample_acf(x, HOUR // 2), 1.0, ["faf"])["faf"].model.m > 1 for x in whole)
    cells = [process.name, f"{usual:.0f}"]
    for found in (shares(whole, process.truth), shares(gapped, process.truth)):
        covered = " / ".join(f"{share:.1f}" for share in found.covered)
        cells += [f"{found.significant:.1f}", f"{found.peaked:.1f}", covered]
    return f"| {' | '.join(cells)} |"


def print_study(hours, seed):
    columns = "`p_value` | `p_value_peak` | m / T_L / period held"
    print(f"| series | m > 1 | {columns} | with a gap: {columns} |\n{'| --- ' * 8}|")
    with ProcessPoolExecutor() as pool:
        for row in pool.map(partial(table_row, hours=hours, seed=seed), range(len(PROCESSES))):
            print(row, flush=True)


def plain_lmfit(series):
    """What a user's own script does: one least-squares fit of the FAF, from a fixed start."""
    import lmfit

    acf = sample_acf(series, HOUR // 2)
    model = lmfit.Model(lambda tau, p, q: np.exp(-p * tau) * np.cos(q * tau))
    start = model.make_params(p={"value": 0.003, "min": 0}, q={"value": 0.005, "min": 0})
    return model.fit(acf, start, tau=np.arange(acf.size, dtype=float))


def milliseconds(function, series):
    """The mean processor time of a call, after one that pays for imports."""
    function(series[0])
    started = time.process_time()
    for values in series[1:]:
        function(values)
    return 1000 * (time.process_time() - started) / (len(series) - 1)


def print_cost(seed):
    from meandro import fit

    cases = {
        "red noise": simulate(RED_NOISE[1], 101, seed),
        "m = 3.8": simulate(faf(3.8, 1200), 101, seed),
        "m = 3.8, a different gap in each": simulate(faf(3.8, 1200), 101, seed, gap=True),
        "m = 30, refitted exactly": simulate(faf(30, 1200), 101, seed),
    }
    print("| hours | plain lmfit fit (ms) | tests and intervals (ms) | all of `meandro.fit` (ms) |")
    print("| --- | --- | --- | --- |")
    for name, series in cases.items():
        plain, tests, whole = (
            milliseconds(function, series)
            for function in (plain_lmfit, partial(assess, dt=1), partial(fit, dt=1))
        )
        print(f"| {name} | {plain:.1f} | {tests:.1f} | {whole:.1f} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--hours", type=int, default=1000, help="for each row, without a gap and with one")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--cost", action="store_true", help="measure the cost and nothing else")
    arguments = parser.parse_args()
    if not arguments.cost:
        print_study(arguments.hours, arguments.seed)
    print_cost(arguments.seed)
