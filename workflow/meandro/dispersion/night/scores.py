"""How close each run comes to the replay's hourly arc maxima, and to the observations."""

import math

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import bdtr

from meandro.arrays import BoolArray, FloatArray
from meandro.results.tables import as_variables

WINDS = ("calm", "windy")
_CALM_SHARE = 0.5  # of an hour that counts as calm
_FEWEST_CORRELATED = 3  # any two pairs lie on a line
_MEASURES = ("n", "ratio", "fac2", "nmse", "correlation")


def agreement(model: FloatArray, reference: FloatArray) -> dict[str, float]:
    """The scores of the pairs in which both are known. One that these do not define is NaN.

    Observations above a background scatter around zero. Such pairs count, and are not within a factor of two.
    """
    known = np.isfinite(model) & np.isfinite(reference)
    model, reference = model[known].astype(float), reference[known].astype(float)
    scores = dict.fromkeys(_MEASURES, math.nan) | {"n": model.size}
    if not model.size:
        return scores
    scores["fac2"] = float(np.mean((reference > 0) & (model >= reference / 2) & (model <= 2 * reference)))
    if reference.mean() > 0:
        scores["ratio"] = model.mean() / reference.mean()
        product = model.mean() * reference.mean()
        scores["nmse"] = np.mean((model - reference) ** 2) / product if product else math.inf
    if model.size >= _FEWEST_CORRELATED and np.ptp(model) and np.ptp(reference):
        scores["correlation"] = np.corrcoef(model, reference)[0, 1]
    return scores


def table_of_scores(hours: xr.Dataset) -> xr.Dataset:
    """The rows of `scores.csv`."""
    classes = {
        "all": np.ones(hours.sizes["hour"], bool),
        "calm": hours["hour_calm_share"].values >= _CALM_SHARE,
    }
    peaks = hours["hourly_arc_maximum"].isel(arc=0)
    rows = []
    for run in hours["run"].values:
        for name, chosen in classes.items():
            if "hourly_observed" in hours:
                row = _row(
                    hours["hourly_receptor_concentration"].sel(run=run), hours["hourly_observed"], chosen
                )
                row |= _by_the_minute(hours, chosen) if run == "replay" else {}
                rows.append({"run": run, "against": "observed", "hours": name, "place": "receptors"} | row)
            if run != "replay":
                own, replay = peaks.sel(run=run), peaks.sel(run="replay")
                row = _row(own, replay, chosen & (own.values + replay.values > 0))
                place = f"arc {float(peaks['arc']):g} m"
                rows.append({"run": run, "against": "replay", "hours": name, "place": place} | row)
    table = pd.DataFrame(rows).sort_values(["against", "hours"], kind="stable")
    columns = table.columns.union([f"minute_{name}" for name in _MEASURES])
    return as_variables(table.reindex(columns=columns), "scores")


def _row(model: xr.DataArray, reference: xr.DataArray, chosen: BoolArray) -> dict[str, float]:
    pair = [np.atleast_2d(each.transpose(..., "hour").values)[:, chosen] for each in (model, reference)]
    return agreement(*pair) | {"hour_count": int(np.isfinite(pair[0] + pair[1]).any(axis=0).sum())}


def _by_the_minute(hours: xr.Dataset, chosen: BoolArray) -> dict[str, float]:
    within = np.isin(hours["minute_start"].values.astype("datetime64[h]"), hours["hour"].values[chosen])
    pair = (hours[f"minute_{name}"].values[:, within] for name in ("concentration", "observed"))
    return {f"minute_{name}": score for name, score in agreement(*pair).items()}


def scores_against_replay(hours: xr.Dataset) -> xr.Dataset:
    """The scores over (run, wind, arc), and over `wind` whether the oscillation helps.

    `hours` holds `hourly_arc_maximum`, its error, and `hour_calm_share`: an hour is calm if half of it is.
    """
    peaks = hours["hourly_arc_maximum"].transpose("run", "arc", "hour").astype(float)
    runs, values, replay = list(peaks["run"].values), peaks.values, peaks.sel(run="replay").values
    errors = hours["hourly_arc_maximum_error"].sel(run="meandering").transpose("arc", "hour").values
    is_calm = hours["hour_calm_share"].values >= _CALM_SHARE
    scores, duels = np.full((len(runs), len(WINDS), len(replay), 4), np.nan), []
    for wind, chosen in enumerate((is_calm, ~is_calm)):
        for run, arc in np.ndindex(values.shape[:2]):
            scores[run, wind, arc] = _scores(values[run, arc, chosen], replay[arc, chosen])
        swinging, plain = (values[runs.index(name)][:, chosen] for name in ("meandering", "no_oscillation"))
        duels.append(_duel(swinging, plain, replay[:, chosen], errors[:, chosen]))

    over = ("run", "wind", "arc")
    closer, further, p_value = zip(*duels, strict=True)
    return xr.Dataset(
        {
            "score_hours": (over, scores[..., 0].astype(np.int32)),
            "score_ratio": (over, scores[..., 1]),
            "score_fac2": (over, scores[..., 2]),
            "score_nmse": (over, scores[..., 3]),
            "oscillation_closer": ("wind", np.array(closer, np.int32)),
            "oscillation_further": ("wind", np.array(further, np.int32)),
            "oscillation_p_value": ("wind", np.array(p_value)),
        },
        coords={"run": runs, "wind": list(WINDS), "arc": peaks["arc"].values},
    )


def _scores(model: FloatArray, replay: FloatArray) -> tuple[int, float, float, float]:
    """The count, the median ratio, FAC2 and NMSE, of the hours in which either plume reached the arc."""
    reached = model + replay > 0
    if not reached.any():
        return 0, math.nan, math.nan, math.nan
    model, replay = model[reached], replay[reached]
    scores = agreement(model, replay)
    with np.errstate(divide="ignore"):
        return model.size, float(np.median(model / replay)), scores["fac2"], scores["nmse"]


def _duel(
    swinging: FloatArray, plain: FloatArray, replay: FloatArray, errors: FloatArray
) -> tuple[int, int, float]:
    """In how many hours the oscillation is closer to the replay, in how many further, and the sign test.

    Each array is over (arc, hour). An hour counts once, by its mean |ln ratio| on the arcs that all reached.
    It is a tie if the two runs differ in that by less than the relative sampling error of a peak.
    """
    reached = (swinging > 0) & (plain > 0) & (replay > 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        gains = np.abs(np.log(plain / replay)) - np.abs(np.log(swinging / replay))
        gain, noise = (np.where(reached, each, 0).sum(axis=0) for each in (gains, errors / swinging))
    closer, further = int((gain > noise).sum()), int((gain < -noise).sum())
    if not closer + further:
        return 0, 0, math.nan
    return closer, further, min(1.0, 2 * float(bdtr(min(closer, further), closer + further, 0.5)))
