"""The wind through a night, and its variance by time and period: to be seen, and used by no test."""

import numpy as np
import xarray as xr
from scipy import fft

from meandro.analysis.turbulence.trace import SIGNALS, Trace
from meandro.analysis.wandering import is_calm
from meandro.analysis.windows import block_means
from meandro.arrays import BoolArray, FloatArray

_MORLET = 6.0  # radians of the wave in one standard deviation of its envelope
_SHORTEST, _LONGEST = 60.0, 7200.0  # periods (s)
_PER_OCTAVE = 6
_STEP = 120.0  # between the scalogram's columns (s)
_LEAST_COVER = 0.4  # a wavelet at the very end of a record has 0.5


def night_curves(fits: xr.Dataset) -> xr.Dataset:
    """u, v, Ts and the scalars of the usable windows as one series each, and the horizontal wind's scalogram.

    One pair of axes serves the whole night: that of the calm windows' mean wind, or of all if none is calm.
    """
    usable = fits.status.values == "ok"
    trace, calm = _stitched(fits, usable), is_calm(fits)
    among = calm if calm.any() else usable
    east, north = (np.nansum(fits[f"block_{name}"].values[among]) for name in ("east", "north"))
    turned = (trace.east + 1j * trace.north) * np.exp(-1j * np.arctan2(north, east))

    longest = max(_LONGEST, fits.sizes["block"] * trace.dt)
    periods = _SHORTEST * 2 ** (np.arange(int(np.log2(longest / _SHORTEST) * _PER_OCTAVE) + 2) / _PER_OCTAVE)
    periods = periods[periods >= 4 * trace.dt]
    blocks = max(round(_STEP / trace.dt), 1)
    power, cover = (
        block_means(each, blocks).astype(np.float32)
        for each in morlet_power(trace.east, trace.north, trace.dt, periods)
    )

    def middles(size: int, seconds: float) -> np.ndarray:
        return trace.start + ((np.arange(size) + 0.5) * seconds * 1e3).astype("timedelta64[ms]")

    series = {"trace_u": turned.real, "trace_v": turned.imag, "trace_ts": trace.ts}
    images = {"scalogram": power, "scalogram_cover": cover}
    curves = xr.Dataset(
        {name: ("moment", values.astype(np.float32)) for name, values in series.items()}
        | {name: (("wavelet_period", "wavelet_moment"), values) for name, values in images.items()},
        {
            "moment": middles(turned.size, trace.dt),
            "wavelet_moment": middles(power.shape[1], blocks * trace.dt),
            "wavelet_period": periods,
        },
    )
    if trace.scalars:
        curves["trace_scalars"] = ("scalar", "moment"), np.array([*trace.scalars.values()])
    return curves


def morlet_power(
    east: FloatArray, north: FloatArray, dt: float, periods: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Over (period, sample): the local f S(f) of the wind (m²/s²), and the wavelet's share that has data.

    Nothing is filled in. Each wavelet takes the samples that there are, about their own weighted mean, so
    the edge of a gap is no step. The power is NaN in gaps, and where too little of the wavelet is left.
    """
    known = np.isfinite(east) & np.isfinite(north)
    power, cover = np.full((periods.size, known.size), np.nan), np.zeros((periods.size, known.size))
    if not known.any():
        return power, cover
    widths = _MORLET * periods / (2 * np.pi)
    size = fft.next_fast_len(known.size + int(5 * widths.max(initial=0) / dt))  # so that the ends do not meet
    omega = 2 * np.pi * fft.fftfreq(size, dt)
    # About the mean, so that single precision is enough.
    rows = [known, *(np.where(known, each - each[known].mean(), 0) for each in (east, north))]
    spectra = fft.fft(np.array(rows, dtype=np.float32), size)
    for row, width in enumerate(widths):
        gains = np.exp(-0.5 * np.minimum((omega * width - [[0], [_MORLET]]) ** 2, 50)).astype(np.float32)
        smooth, wave = fft.ifft(gains[:, None] * spectra)[..., : known.size]
        cover[row] = np.clip(smooth[0].real, 0, 1)
        weight = np.maximum(cover[row], _LEAST_COVER)
        amplitude = (wave[1:] - smooth[1:].real / weight * wave[0]) / weight
        # The wavelet passes a band of √π/ω₀ in ln f, and only the positive frequencies.
        power[row] = (np.abs(amplitude) ** 2).sum(axis=0) * 2 * _MORLET / np.sqrt(np.pi)
    return np.where(known & (cover >= _LEAST_COVER), power, np.nan), cover


def _stitched(windows: xr.Dataset, chosen: BoolArray) -> Trace:
    """The time of all windows, with the data of the chosen ones. Windows may overlap."""
    starts, block = windows.start.values, windows.block.values
    dt = float(block[1]) if block.size > 1 else 1.0
    first = starts.min() if starts.size else np.datetime64(0, "ns")
    offsets = np.rint((starts - first) / np.timedelta64(1, "s") / dt).astype(np.int64)

    def joined(blocks: FloatArray, among: BoolArray) -> FloatArray:
        signal = np.full(offsets.max(initial=-block.size) + block.size, np.nan)
        for offset, values in zip(offsets[among], blocks[among], strict=True):
            np.copyto(signal[offset : offset + block.size], values, where=~np.isnan(values))
        return signal

    scalars = {}
    for name in windows.scalar.values.tolist() if "scalar" in windows.dims else ():
        own = windows.scalars_scalar.values == name
        scalars[name] = joined(windows.scalars_block.values[own], windows.scalars_status.values[own] == "ok")
    signals = {name: joined(windows[f"block_{name}"].values, chosen) for name in SIGNALS}
    return Trace(first, dt, **signals, scalars=scalars)
