"""The planar fit of Wilczak, Oncley and Stage (2001)."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
import xarray as xr

from meandro.analysis.history import circumstances
from meandro.analysis.screening.quality import in_sector, screen, verdict
from meandro.analysis.settings import AnalysisSettings, WindowSettings
from meandro.analysis.turbulence.rotation import LaterPlane, Plane, Tilt, compass_direction
from meandro.analysis.windows import cut, sampling_rate, window_starts
from meandro.arrays import FloatArray
from meandro.errors import MeandroError
from meandro.results.account import Account

_HALF_HOUR = 1800.0
_FEWEST_MEANS = 6
_LEAST_SPREAD = 0.05  # m/s; across a narrower cloud of mean winds, the tilt is noise
_NAMES = ("mean_u", "mean_v", "mean_w")


def wind_means(record: xr.Dataset, settings: AnalysisSettings) -> xr.Dataset:
    """The unrotated mean wind (m/s) of each half-hour that passes the screening, over `window`.

    Half-hours that are excluded, straddle a change, or have their wind from the tower are left out.
    """
    rate, account, screening = sampling_rate(record), Account.of(record.attrs), settings.screening
    means, starts = {}, []
    if record.sizes.get("time"):
        first, last = record.time.values[[0, -1]].astype("datetime64[us]").tolist()
        starts = window_starts(first, last, WindowSettings(length=_HALF_HOUR))
    for start in starts:
        known = circumstances(start, _HALF_HOUR, settings, account)
        if known.rejection:
            continue
        screened = screen(cut(record, rate, start, _HALF_HOUR), screening)
        losses = screened.wind_losses
        if verdict(losses.flags(screening), losses, screening) == "ok":
            u, v, *w = np.nanmean(screened.samples.stack(*screened.samples.axes), axis=1)
            direction = compass_direction(u, v, known.north_offset)
            if not (screening.tower_sector and in_sector(direction, screening.tower_sector)):
                means[start] = u, v, *(w or [np.nan])
    columns = np.reshape(list(means.values()), (-1, 3)).T
    return xr.Dataset(
        {"start": ("window", np.array(list(means), dtype="datetime64[ns]"))}
        | {name: ("window", column) for name, column in zip(_NAMES, columns, strict=True)}
    ).assign_attrs(samples=record.sizes.get("time", 0))


def fit_plane(means: Sequence[xr.Dataset], changes: Sequence[datetime] = ()) -> Plane:
    """The least-squares plane through the results of `wind_means`, for each period between `changes`.

    A period that fixes no plane is marked so, and costs its own windows. If none does, that is an error.
    """
    winds = np.array([np.concatenate([[], *(part[name].values for part in means)]) for name in _NAMES])
    starts = np.concatenate([np.array([], "datetime64[ns]"), *(part.start.values for part in means)])
    has_w = ~np.isnan(winds[2])
    is_dead = bool(means) and all(part.attrs.get("samples") == 0 for part in means)
    if is_dead or (has_w.size and not has_w.any()):
        return Plane()  # a 2-D record is only ever turned about the vertical
    times = sorted(set(changes))
    periods = np.searchsorted(np.array(times, "datetime64[ns]"), starts, side="right")
    tilts = [_tilt(winds[:, has_w & (periods == period)]) for period in range(len(times) + 1)]
    if not any(tilt.fitted for tilt in tilts):
        count, where = max(tilt.count for tilt in tilts), " between two changes" if times else ""
        cause = (
            f"A planar fit needs at least {_FEWEST_MEANS} usable half-hours{where}, and there are {count}."
            if count < _FEWEST_MEANS
            else f"The mean winds of all {count} half-hours{where} lie along one line, which fixes no plane."
        )
        raise MeandroError(f"{cause} Add more nights, or set rotation.method to yaw or double.")
    later = [LaterPlane(start=time, **dict(tilt)) for time, tilt in zip(times, tilts[1:], strict=True)]
    return Plane(**dict(tilts[0]), later=tuple(later))


def _tilt(winds: FloatArray) -> Tilt:
    u, v, w = winds
    if u.size < _FEWEST_MEANS or np.linalg.eigvalsh(np.cov(u, v))[0] < _LEAST_SPREAD**2:
        return Tilt(count=u.size, fitted=False)
    offset, slope_u, slope_v = np.linalg.lstsq(np.column_stack([np.ones_like(u), u, v]), w)[0]
    return Tilt(offset=offset, slope_u=slope_u, slope_v=slope_v, count=u.size)
