"""What the pages say of the receptors: the observations, the threshold, and each source's part."""

from dataclasses import dataclass

import xarray as xr

from meandro.report import wording
from meandro.report.figures.gallery import Gallery, Picture
from meandro.report.figures.plumes import RUN_LABELS, Scale
from meandro.report.figures.receptors import draw_against_observed, draw_series
from meandro.results.tables import stored_table

_FEW_HOURS = 30


@dataclass(frozen=True)
class Table:
    """The first of `columns` stands above the rows' headings."""

    title: str
    columns: list[str]
    rows: dict[str, list[str]]
    note: str = ""


@dataclass(frozen=True)
class Receptors:
    """The parts that the settings call for. A night has `series`, and a campaign the scores and `scatter`."""

    series: Picture | None = None
    scatter: Picture | None = None
    verdict: str = ""
    scores: tuple[Table, ...] = ()
    exceedances: Table | None = None
    caution: str = ""  # about the exceedances
    contributions: Table | None = None


def describe_night_receptors(night: xr.Dataset, gallery: Gallery, scale: Scale, simulated: bool) -> Receptors:
    """The series is drawn where there is something to hold it against."""
    is_wanted = "hourly_observed" in night or "threshold" in night.attrs
    return Receptors(
        series=gallery.add("receptors", draw_series(night, simulated)) if is_wanted else None,
        contributions=_contributions(night, scale),
    )


def describe_campaign_receptors(
    summed: xr.Dataset, gallery: Gallery, scale: Scale, simulated: bool
) -> Receptors:
    """From the result of `sum_up`."""
    scatter, verdict = None, ""
    scores: tuple[Table, ...] = ()
    if "hourly_observed" in summed:
        is_whole = summed.hour_coverage.values >= summed.attrs["least_coverage"]
        scored = summed.isel(hour=is_whole & summed.hourly_source_rate.values.any(axis=0))
        if figure := draw_against_observed(scored, scale, simulated):
            scatter = gallery.add("against_observed", figure)
        verdict, scores = _verdict(summed), _scores(summed)
    return Receptors(
        scatter=scatter,
        verdict=verdict,
        scores=scores,
        exceedances=_exceedances(summed, scale) if "threshold" in summed.attrs else None,
        caution=summed.attrs.get("noisy_minutes", ""),
        contributions=_contributions(summed, scale),
    )


def _verdict(summed: xr.Dataset) -> str:
    rows = stored_table(summed, "scores").query(
        "against == 'observed' and run == 'replay' and hours == 'all'"
    )
    replay = rows.iloc[0]
    if not replay.n:
        return "No simulated hour with an emission was observed. Check the times in the file of observations."
    text = (
        f"A source emitted in {wording.count(int(replay.hour_count), 'simulated hour')} with observations. "
    )
    if replay.ratio >= 0:
        text += f"The replay's mean at the receptors is {wording.number(replay.ratio)} times that observed."
    else:
        text += "Their mean is not above zero, so check the background that was taken off."
    return text + " With so few hours, one of them can decide a score." * bool(replay.hour_count < _FEW_HOURS)


def _scores(summed: xr.Dataset) -> tuple[Table, ...]:
    tables = []
    for hours, scores in (
        stored_table(summed, "scores").query("against == 'observed' and n > 0").groupby("hours")
    ):
        rows = {}
        for prefix, suffix in (("", ""), ("minute_", ", by the minute")):
            for _, row in scores[scores[f"{prefix}n"] > 0].iterrows():
                n, ratio, correlation, nmse, fac2 = (
                    row[prefix + name] for name in ("n", "ratio", "correlation", "nmse", "fac2")
                )
                cells = [f"{n:,.0f}", *map(wording.number, (ratio, correlation, nmse)), wording.percent(fac2)]
                rows[RUN_LABELS[row.run] + suffix] = cells
        title = wording.count(int(scores.hour_count.max()), "calm hour" if hours == "calm" else "hour")
        columns = ["run", "pairs", "mean over observed", "correlation", "NMSE", "FAC2"]
        tables.append(Table(title if hours == "calm" else f"All {title}", columns, rows))
    return tuple(tables)


def _exceedances(summed: xr.Dataset, scale: Scale) -> Table:
    counts = stored_table(summed, "exceedances").query("run in ('replay', 'observed')")
    columns, rows = ["receptor"], dict[str, list[str]]()
    for run, own in counts.groupby("run", sort=False):
        columns += [f"{run}: mean above", "a tenth of the minutes above"]
        for _, row in own.iterrows():
            rows.setdefault(row.place, []).extend(
                f"{count:,.0f} of {row.hours:,}" if row.hours and count >= 0 else wording.MISSING
                for count in (row.hours_above, row.odour_hours)
            )
    return Table(f"Hours above {summed.attrs['threshold'] * scale.factor:g}\u00a0{scale.unit}", columns, rows)


def _contributions(result: xr.Dataset, scale: Scale) -> Table | None:
    if "contribution" not in result or result.sizes["source"] < 2:
        return None
    parts, errors = (
        result[name].sel(run="replay").transpose("receptor", "source").values * scale.factor
        for name in ("contribution", "contribution_error")
    )
    return Table(
        "Each source's part of the replay's mean",
        ["receptor", *result.source_name.values],
        {
            str(name): [*map(wording.with_error, *row)]
            for name, *row in zip(result.receptor.values, parts, errors, strict=True)
        },
        f"{scale.unit}, ± one standard error",
    )
