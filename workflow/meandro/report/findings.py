"""A night's episodes and composites, taken out of its dataset in the form in which a page gives them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from meandro.arrays import FloatArray
from meandro.report import wording
from meandro.report.estimates import Estimate, column
from meandro.report.states import WIND

_PREFIXES = {"faf": "", "naf": "naf_"}


@dataclass(frozen=True)
class CompositeFit:
    """One model fitted to a composite, and its curve."""

    m: Estimate
    T_L: Estimate
    period: Estimate
    sigma: float  # m/s, with the turbulence
    acf: FloatArray


@dataclass(frozen=True)
class Composite:
    """The mean autocorrelation of some windows over `lag` (s), and its fits by model."""

    windows: int
    status: str  # 'ok', or why a number is missing
    lag: FloatArray
    acf: FloatArray
    fits: dict[str, CompositeFit]

    @property
    def fitted(self) -> bool:
        """Whether there are numbers to give."""
        return any(
            not math.isnan(each.value) or each.interval(zero_is_open=False)
            for fit in self.fits.values()
            for each in (fit.m, fit.T_L)
        )

    @property
    def caution(self) -> str:
        """What is missing, if anything is."""
        faf = self.fits["faf"]
        if self.status == "not bounded":
            missing = [
                text for text, each in (("m", faf.m), ("time scale", faf.T_L)) if math.isnan(each.value)
            ]
            return f"The data do not bound the composite's {' or '.join(missing) or 'fit'}."
        if self.fitted and faf.m.interval():
            return ""
        return "Too few windows " + ("for the composite's intervals." if self.fitted else "to bound a fit.")


@dataclass(frozen=True)
class Episode:
    """A stretch in which the wind kept a period. The period is the search's, not the composite's."""

    number: int
    start: np.datetime64
    end: np.datetime64
    period: Estimate
    share: float
    p_value: float
    components: list[str]
    ts_p_value: float  # NaN if the temperature was not tested
    ts_swings: bool
    composite: Composite

    @property
    def span(self) -> str:
        """As in 21:00–23:00."""
        return f"{wording.clock(self.start)}–{wording.clock(self.end)}"

    @property
    def temperature(self) -> str:
        """Whether it swings with the wind's period."""
        if math.isnan(self.ts_p_value):
            return "too little to test"
        return (
            f"{'swings too' if self.ts_swings else 'no swing found'} ({wording.p_statement(self.ts_p_value)})"
        )


@dataclass(frozen=True)
class Pool:
    """The composite of an episode, or of all calm windows. `contents` says what went into it."""

    anchor: str
    title: str
    contents: str
    composite: Composite

    @property
    def figure_name(self) -> str:
        """As in composite_episode_1."""
        return f"composite_{self.anchor.replace('-', '_')}"


@dataclass(frozen=True)
class Search:
    """A night's search for episodes. `status` is 'ok', or why there was none."""

    status: str
    hours: float
    shortest_period: float  # s, of those that were looked for
    longest_period: float
    smoothing: str  # that the search found in the data, as in 'running means over 120 s'
    p_value: float
    meandered: bool

    @property
    def done(self) -> bool:
        """Whether the night was searched."""
        return self.status == "ok"


def searches_of(results: xr.Dataset) -> list[Search]:
    """One for each row of the table `nights`."""
    if "nights_search_status" not in results:  # stored before the search described itself
        searched = np.isfinite(results.nights_p_value)
        results = results.assign(
            nights_search_status=xr.where(searched, "ok", "too little calm wind"),
            nights_searched_hours=results.nights_calm_hours * searched,
            nights_shortest_period=searched * np.nan,
            nights_longest_period=searched * np.nan,
            nights_smoothing=xr.where(searched, "", ""),
        )
    names = (
        "search_status",
        "searched_hours",
        "shortest_period",
        "longest_period",
        "smoothing",
        "p_value",
        "meandered",
    )
    columns = (column(results, f"nights_{name}").tolist() for name in names)
    return [Search(*row) for row in zip(*columns, strict=True)]


def episodes_of(fits: xr.Dataset) -> list[Episode]:
    """In order of time, numbered from 1."""
    rows = (_row(fits, "episodes", position) for position in range(fits.sizes["episodes"]))
    return [
        Episode(
            number=number,
            start=row["start"],
            end=row["end"],
            period=_estimate(row, "period"),
            share=float(row["share"]),
            p_value=float(row["p_value"]),
            components=str(row["components"]).split(),
            ts_p_value=float(row["ts_p_value"]),
            ts_swings=bool(row["ts_swings"]),
            composite=_composite(fits, row, faf_period="faf_period"),
        )
        for number, row in enumerate(rows, 1)
    ]


def calm_composite(fits: xr.Dataset) -> Composite:
    """That of all the night's calm windows, with u and v pooled."""
    return _composite(fits, _row(fits, "nights", 0), faf_period="period")


def pools_of(fits: xr.Dataset) -> list[Pool]:
    """The episodes' composites, and then the calm one. A night that was never calm has none."""
    noun = wording.window_noun(fits.start.values, fits.end.values)

    def pool(anchor: str, title: str, composite: Composite, components: Sequence[str]) -> Pool:
        contents = f"{wording.listing(components)} of {wording.count(composite.windows, noun)}"
        return Pool(anchor, title, contents, composite)

    pools = [
        pool(f"episode-{each.number}", f"Episode {each.number}, {each.span}", each.composite, each.components)
        for each in episodes_of(fits)
    ]
    if (calm := calm_composite(fits)).windows:
        pools.append(pool("calm", f"All calm {noun}s", calm, WIND))
    return pools


def worded(estimate: Estimate, name: str) -> str:
    """An estimate of the variable `name`, as in '1200 s (950 to 1500)'. Of them, only m can truly be 0."""
    unit = wording.unit(name) if math.isfinite(estimate.value) else ""
    value = wording.number(estimate.value) + (f"\u00a0{unit}" if unit else "")
    interval = estimate.interval(zero_is_open=name != "m")
    if interval and math.isnan(estimate.value):
        value = "not bounded"
    return f"{value} ({interval})" if interval else value


def _row(fits: xr.Dataset, table: str, position: int) -> dict:
    return {
        str(name).removeprefix(f"{table}_"): variable.transpose(table, ...).values[position]
        for name, variable in fits.variables.items()
        if table in variable.dims
    }


def _estimate(row: dict, name: str) -> Estimate:
    return Estimate(*(float(row[name + end]) for end in ("", "_low", "_high")))


def _composite(fits: xr.Dataset, row: dict, faf_period: str) -> Composite:
    models = {
        model: CompositeFit(
            _estimate(row, f"{prefix}m"),
            _estimate(row, f"{prefix}T_L"),
            _estimate(row, f"{prefix}period" if prefix else faf_period),
            float(row.get(f"{prefix}sigma", math.nan)),
            row[f"{model}_acf"],
        )
        for model, prefix in _PREFIXES.items()
    }
    return Composite(
        int(row["windows"]), str(row["composite_status"]), fits.composite_lag.values, row["acf"], models
    )
