"""Compare the analysis with other programs and with series of known properties, as in docs/validation.md.

python benchmarks/validation.py [FOLDER]    # the folder of records and reference values; default ../shared
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import numpy as np

from tests.analysis.references import (
    eddypro_pairs,
    gold_fits,
    gold_spikes,
    read_gold,
    soniclib_errors,
)
from tests.simulated.records import (
    FAULTS,
    analysed,
    epsilon_ratio,
    meandering_hour,
)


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
