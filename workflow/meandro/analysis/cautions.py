"""What a user must be told of a whole campaign: a clock that seems wrong, or nothing left to fit."""

from collections import Counter

import numpy as np
import xarray as xr

from meandro.analysis.history import STRADDLES
from meandro.analysis.scalars import mixed_units
from meandro.analysis.turbulence.rotation import NO_PLANE

_SUNLIT_FLUX = 0.02  # K m/s, about 25 W/m²
_CHECK_THE_FILE = "`meandro inspect FILE` shows how a file is read"
_ADVICE = {
    "no data": f"Check that the sonic was running, and `nights` and `site.utc_offset`; {_CHECK_THE_FILE}.",
    "low coverage": "Samples are missing all through the windows. If a diagnostic word dropped sound ones, "
    f"keep them with --diagnostic; else lower `screening.min_coverage`. {_CHECK_THE_FILE}.",
    "long gap": "Raise `screening.max_gap`, or shorten the windows with --window (`windows.length`).",
    "too few samples": "A window needs 30 samples: lengthen it with --window (`windows.length`).",
    "stuck values": f"A column hardly changes, so it may not be wind; {_CHECK_THE_FILE}. If the logger "
    "rounds coarsely, raise `screening.stuck_duration` and `screening.frozen_duration`.",
    "values out of limits": f"The columns or their units may be wrong; {_CHECK_THE_FILE}. If they are right, "
    "raise `screening.max_horizontal_wind` and `screening.max_vertical_wind`.",
    "too many spikes": "Look at the raw wind. If it is sound, keep the spikes with --no-despike "
    "(`screening.despike: false`).",
    "wind from behind the tower": "Check `screening.tower_sector`, which runs clockwise from its first "
    "bearing to its second, and `rotation.north_offset`.",
    "below the threshold": "The instrument mostly reports no wind at all. To fit the rest, raise "
    "`screening.max_still_share`.",
    "stuck direction": f"The vane may be jammed, or its column wrong; {_CHECK_THE_FILE}.",
    STRADDLES: "Check the times under `changes`.",
    NO_PLANE: "Add nights, or set `rotation.method` to yaw or double.",
    **dict.fromkeys(
        ("dropout", "low resolution", "skewness", "kurtosis", "non-stationary"),
        "Take that flag out of `screening.also_reject`: real calm nights often raise it.",
    ),
}
_EXCLUDED = "Check the periods under `exclude`, and the warnings about copied files."


def cautions(campaign: xr.Dataset) -> list[str]:
    """Sentences on the joined nights, each with what to do."""
    return [*wrong_clock(campaign), *all_rejected(campaign), *mixed_units(campaign)]


def wrong_clock(campaign: xr.Dataset) -> list[str]:
    """A sentence, if the ground heats the air in most of what should be night."""
    flux = campaign.heat_flux.values[campaign.status.values == "ok"]
    known, sunlit = np.count_nonzero(~np.isnan(flux)), np.count_nonzero(flux > _SUNLIT_FLUX)
    if campaign.attrs.get("daytime") or 2 * sunlit <= known:
        return []
    return [
        f"The clock may be wrong: {sunlit} of {known} night windows have an upward heat flux above "
        f"{_SUNLIT_FLUX:g} K m/s, as by day. Check `site.utc_offset` (0 for a logger on UTC), and that "
        "`nights.start` and `nights.end` are on the logger's clock. Over warm water such a flux can be real."
    ]


def all_rejected(campaign: xr.Dataset, shorter_window: str | None = None) -> list[str]:
    """For each level with no usable window, the main cause and what to do.

    `shorter_window` is a length that the record is known to fill, such as '30min'.
    """
    levels, sentences = list(dict.fromkeys(campaign.level.values.tolist())), []
    for level in levels:
        own = campaign.level.values == level
        counts = Counter(campaign.status.values[own].tolist())
        if counts["ok"]:
            continue
        # Empty windows only surround a short record, and say nothing of what is wrong with it.
        cause = max(counts, key=lambda status: (status != "no data", counts[status]))
        advice = _advice(campaign.isel(window=campaign.status.values == cause), cause, shorter_window)
        whose = f" of level {level}" if len(levels) > 1 else ""
        share = "" if counts[cause] == own.sum() else f" ({counts[cause]} of {own.sum()})"
        sentences.append(f"Every window{whose} was rejected. The main cause is '{cause}'{share}. {advice}")
    return sentences


def _advice(windows: xr.Dataset, cause: str, shorter_window: str | None) -> str:
    length = (windows.end.values - windows.start.values) / np.timedelta64(1, "s")
    # A short record leaves a gap at either end of its window, and no others to speak of.
    in_one_piece = windows.coverage.values + 2 * windows.longest_gap.values / length > 0.95
    if cause in ("low coverage", "long gap") and in_one_piece.mean() > 0.5:
        longest = (windows.coverage.values * length).max()
        held = f"{longest:.0f} s" if longest < 120 else f"{longest / 60:.0f} min"
        example = f"--window {shorter_window}" if shorter_window else "--window (`windows.length`)"
        return (
            f"No window of {length[0] / 60:g} min holds more than {held} of wind. Give more files, or "
            f"shorten the windows with {example}; slow swings are then cut off."
        )
    return _ADVICE.get(cause, _EXCLUDED)
