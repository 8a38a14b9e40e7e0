"""The stable profiles against Project Prairie Grass: scores, and a scatter plot.

    python benchmarks/prairie_grass.py prairie_grass.csv [--figure docs/figures/prairie-grass.png]

The table has a row for each run and arc, with the columns run, wind_2m, u_star, obukhov_length,
stable_height, x, observed and austal2000. The last two are crosswind-integrated concentrations at 1.5 m
per unit source (s/m²). Every constant of the model is at its default.
"""

import argparse
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from meandro.report.figures.style import BLUE, GREY, VERMILION, house_style, save
from tests.dispersion.cases.prairie_grass import (
    modelled,
    score,
)


def scatter_plot(table, path):
    with house_style():
        figure = Figure(figsize=(4.4, 4.2), layout="constrained")
        axes = figure.subplots()
        ends = np.array([0.002, 0.4])
        axes.fill_between(
            ends, ends / 2, ends * 2, color=GREY, alpha=0.15, lw=0, label="within a factor of two"
        )
        axes.plot(ends, ends, color=GREY, linewidth=0.8)
        axes.plot(table["observed"], table["austal2000"], "x", color=VERMILION, ms=4, label="AUSTAL2000")
        axes.plot(table["observed"], table["meandro"], "o", color=BLUE, ms=4, mfc="none", label="meandro")
        axes.set(xscale="log", yscale="log", xlim=ends, ylim=ends, aspect="equal")
        axes.set(xlabel="observed Cy/Q (s m⁻²)", ylabel="modelled Cy/Q (s m⁻²)")
        axes.set_title(f"Prairie Grass: {table['run'].nunique()} stable runs, at 1.5 m")
        axes.legend(loc="lower right")
        save(figure, path)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("table", type=Path)
    parser.add_argument("--figure", type=Path)
    arguments = parser.parse_args()
    table = pd.read_csv(arguments.table)
    table["meandro"] = modelled(table)

    ratios = [f"ratio at {x} m" for x in sorted(set(table["x"]))]
    print("| model | NMSE | FAC2 | FB |", " | ".join(ratios), "|")
    print("| --- " * (4 + len(ratios)) + "|")
    for name in ("meandro", "AUSTAL2000"):
        values = table[name.lower()]
        scores, medians = (
            score(table["observed"], values),
            (values / table["observed"]).groupby(table["x"]).median(),
        )
        cells = [name, f"{scores.nmse:.3f}", f"{scores.fac2:.2f}", f"{scores.fractional_bias:+.2f}"]
        print("|", " | ".join(cells + [f"{median:.2f}" for median in medians]), "|")
    if arguments.figure:
        scatter_plot(table, arguments.figure)


if __name__ == "__main__":
    main()
