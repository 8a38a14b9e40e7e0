"""All that a reader must know before using a night's numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from meandro.report import wording
from meandro.report.levels import Level, limitation
from meandro.report.provenance import Provenance
from meandro.report.states import recorded, window_length
from meandro.results.account import Account

_MOST_FILES = 5


@dataclass(frozen=True)
class Cautions:
    """`alert` names the gravest, for the top of the page. `items` are each a heading and its sentences."""

    alert: str
    items: list[tuple[str, str]]
    unoriented: set[str]  # the names of the levels whose north is a guess


def night_cautions(
    levels: Sequence[Level],
    results: Sequence[xr.Dataset],
    unstated: Mapping[str, Sequence[str]],
    unreadable: Mapping[str, str],
) -> Cautions:
    """`unstated` has the site's defaults under "", and each level's orientation under its name."""
    accounts = [Account.of(fits.attrs) for fits in results]
    files = {**unreadable, **{file.name: file.error for each in accounts for file in each.unreadable}}
    unoriented = {
        level.name
        for level, account in zip(levels, accounts, strict=True)
        if level.name in unstated and account.stated_north_offset is None and account.files
    }
    holders: dict[tuple[str, str], list[str]] = {}
    for level, fits in [*zip(levels, results, strict=True)][::-1]:
        for item in _of_a_level(fits):
            holders.setdefault(item, []).append(level.label)
    items = [("Unreadable", text) for text in _unreadable(files)]
    items += [("Assumed", text) for name in ("", *sorted(unoriented)) for text in unstated.get(name, ())]
    items += [
        (kind + f" at {wording.listing(labels)}" * (len(labels) < len(levels)), text)
        for (kind, text), labels in holders.items()
    ]
    noun = wording.window_noun(results[0].start.values, results[0].end.values)
    rejected = {
        start for fits in results for start in fits.start.values[recorded(fits) & (fits.status != "ok")]
    }
    warnings = sum(kind == "Warning" for kind, _ in holders)
    grave = {
        f"{wording.count(len(files), 'file')} could not be read": files,
        f"{wording.count(len(rejected), noun)} {'was' if len(rejected) == 1 else 'were'} rejected": rejected,
        f"there {'is' if warnings == 1 else 'are'} {wording.count(warnings, 'warning')}": warnings,
        "the orientation was not stated": unoriented,
        "the height or the clock was assumed": unstated.get(""),
    }
    alert = wording.listing([text for text, holds in grave.items() if holds])
    return Cautions(alert and f"{alert[0].upper()}{alert[1:]}.", items, unoriented)


def why_rejected(fits: xr.Dataset, chosen: np.ndarray | list[int]) -> str:
    """What the chosen windows, which share a status, have and what they need. Empty if no limit decided."""
    limits = Provenance.of(fits.attrs).settings.get("screening", {})
    status, length = str(fits.status.values[chosen][0]), window_length(fits)

    def share(values: np.ndarray) -> str:
        return " to ".join(dict.fromkeys(wording.percent(each) for each in (values.min(), values.max())))

    def against(measured: str, rule: str, key: str, is_share: bool = True) -> str:
        if key not in limits:
            return f"{measured}."
        limit = f"{100 * limits[key]:g}\u00a0%" if is_share else f"{limits[key]:g}\u00a0s"
        return f"{measured}, and {rule} {limit} (`screening.{key}`)."

    def own(name: str) -> np.ndarray:
        return fits[name].values[chosen]

    match status:
        case "low coverage":
            return against(
                f"The data cover {share(own('coverage'))} of the time", "must cover", "min_coverage"
            )
        case "long gap":
            gaps = " to ".join(dict.fromkeys(f"{gap:.0f}" for gap in np.sort(own("longest_gap"))[[0, -1]]))
            return against(f"The longest gap is {gaps}\u00a0s", "the limit is", "max_gap", is_share=False)
        case "stuck values" | "values out of limits" | "too many spikes":
            removed = own("spike_count") + own("stuck_count") + own("out_of_limits_count")
            measured = f"Screening removed {share(removed / (length * own('sampling_rate')))} of the samples"
            return against(measured, "the limit is", "max_removed")
        case "wind from behind the tower":
            measured = f"The wind came from there {share(own('tower_share'))} of the time"
            return against(measured, "the limit is", "max_tower_share")
        case "below the threshold":
            return against("The instrument reported no wind too often", "the limit is", "max_still_share")
        case "too few samples":
            return "A window needs 30 samples, so lengthen it (`windows.length`)."
        case "dropout" | "low resolution" | "skewness" | "kurtosis" | "non-stationary":
            return "This flag is listed in `screening.also_reject`."
    return ""


def _unreadable(files: Mapping[str, str]) -> list[str]:
    texts = [error if name in error else f"{name}: {error}" for name, error in files.items()]
    more = len(texts) - _MOST_FILES
    return texts[:_MOST_FILES] + [f"The campaign's page lists {more:,} more."] * (more > 0)


def _of_a_level(fits: xr.Dataset) -> list[tuple[str, str]]:
    account, statuses = Account.of(fits.attrs), fits.status.values
    starts, ends = fits.start.values, fits.end.values
    items = [("Warning", text) for text in account.warnings]
    for status in dict.fromkeys(statuses[statuses != "ok"].tolist()):
        chosen = statuses == status
        when = wording.listing(wording.spans(starts[chosen], ends[chosen]))
        if status == "no data":
            items.append(("No data", f"The record has nothing for {when}."))
        else:
            items.append(("Rejected", f"{when}, {status.rstrip('.')}. {why_rejected(fits, chosen)}".strip()))
    for kind, stretches in (("Excluded", account.excluded), ("Repeated, and kept", account.repeats)):
        items += [(kind, f"From {each.start:%H:%M} to {each.end:%H:%M}, {each.reason}") for each in stretches]
    if limited := limitation(fits):
        items.append(("Limited", limited))
    if (starts[1:] < ends[:-1]).any():
        items.append(("Overlap", "The windows overlap, so neighbours share their data."))
    return items + [("Assumed", text) for text in account.assumed]
