"""Results as CF netCDF files that say how they were made."""

import json
import threading
from collections.abc import Mapping
from contextlib import chdir
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import NetCDF4DataStore

from meandro.arrays import FloatArray
from meandro.errors import MeandroError
from meandro.results.account import STORED_AS, Account, spelled_out
from meandro.results.variables import VARIABLES
from meandro.results.variables.scalars import OF_SCALAR
from meandro.results.variables.sonic import CHANNELS, SCALAR_COLUMN
from meandro.results.whole_files import replacing
from meandro.version import __version__

FORMAT_VERSION = 1
LIBRARY_LOCK = threading.RLock()  # the netCDF library is not safe in two threads at once
_DECIMALS = 6  # of a sample in m/s or K: a thousand times finer than a sonic resolves
_COMPRESSED = {"zlib": True, "complevel": 1, "shuffle": True}
_INHERITED = ("account", "night", "night_start", "night_end", "sunset", "darkness", "clock", "simulated")


def describe(dataset: xr.Dataset) -> xr.Dataset:
    """A copy whose variables carry the attributes of the table of variables. Their own ones win."""
    described = dataset.copy()
    for name, variable in described.variables.items():
        if variable.attrs.keys() & {SCALAR_COLUMN, OF_SCALAR}:  # The user named it, and it describes itself.
            continue
        entry = VARIABLES[str(name)]
        attrs: dict[str, Any] = {
            key: value for key in ("long_name", "units", "standard_name") if (value := getattr(entry, key))
        }
        if entry.standard_name == "height":
            attrs["positive"] = "up"
        if entry.flags:
            attrs["flag_masks"] = (1 << np.arange(len(entry.flags))).astype(variable.dtype)
            attrs["flag_meanings"] = " ".join(entry.flags)
        if entry.units == "K":
            attrs["units_metadata"] = f"temperature: {'on_scale' if entry.standard_name else 'difference'}"
        elif entry.units and any(part.rstrip("-0123456789") == "K" for part in entry.units.split()):
            attrs["units_metadata"] = "temperature: difference"
        if variable.dtype.kind == "M":
            attrs["units_metadata"] = "leap_seconds: none"
        variable.attrs = attrs | variable.attrs
    return described


def with_provenance(
    dataset: xr.Dataset, title: str, settings: Mapping[str, Any], parent: xr.Dataset | None = None
) -> xr.Dataset:
    """Add the version, the settings and, from the `parent` result, its settings and input files."""
    earlier = parent.attrs if parent is not None else {}
    all_settings = json.loads(earlier.get("settings", "{}"))
    for section, values in settings.items():
        both = isinstance(values, dict) and isinstance(all_settings.get(section), dict)
        all_settings[section] = all_settings[section] | values if both else values
    attrs = {key: earlier[key] for key in _INHERITED if key in earlier} | dataset.attrs
    step = f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} meandro {__version__}: {title}"
    return dataset.assign_attrs(
        attrs,
        Conventions="CF-1.11",
        title=f"{title} (simulated data)" if attrs.get("simulated") else title,
        source=f"meandro {__version__}",
        history="\n".join(filter(None, [earlier.get("history"), step])),
        meandro_version=__version__,
        format_version=FORMAT_VERSION,
        settings=json.dumps(all_settings, ensure_ascii=False),
    )


def write(dataset: xr.Dataset, path: Path) -> None:
    """Write a result, whole or not at all."""
    stored = describe(dataset)
    stored.attrs = spelled_out(dataset.attrs)
    for name, variable in stored.variables.items():
        _choose_encoding(str(name), variable)
    with replacing(path) as scratch:
        try:
            with LIBRARY_LOCK, _created(scratch) as file:
                stored.dump_to_store(NetCDF4DataStore(file))
        except RuntimeError as error:  # how the netCDF library reports a failed write
            raise MeandroError(f"{path} could not be written ({error}). Is the disk full?") from None


def load(path: Path) -> xr.Dataset:
    """Read a result into memory."""
    import netCDF4

    try:
        # Python reads the file, because on Windows the library cannot open a path with accents.
        with LIBRARY_LOCK, netCDF4.Dataset("result.nc", memory=path.read_bytes()) as file:
            if getattr(file, "format_version", FORMAT_VERSION) > FORMAT_VERSION:
                raise MeandroError(
                    f"{path} was written by a newer meandro than {__version__}. Upgrade meandro."
                )
            result = xr.open_dataset(NetCDF4DataStore(file), engine="store", decode_timedelta=False).load()
    except (OSError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise MeandroError(f"{path} cannot be read ({cause}). Delete it and run again.") from None
    result.set_close(None)
    for variable in result.variables.values():
        if step := variable.encoding.get("scale_factor"):
            # Rounding gives back the very double that the logger's decimal text gave.
            variable.values = variable.values.round(round(-np.log10(step)))
        variable.encoding = {}
    if result.attrs.keys() & STORED_AS:
        others = {key: value for key, value in result.attrs.items() if key not in STORED_AS}
        result.attrs = others | {"account": Account.of(result.attrs)}
    return result


def _created(path: Path) -> Any:
    """A new, open netCDF file. On Windows the library must not see a folder with accents in its name."""
    import netCDF4

    if str(path).isascii():
        return netCDF4.Dataset(path, "w")
    # A file built in memory would lose the order of its variables, and could hold no long attribute.
    with chdir(path.parent):
        return netCDF4.Dataset(path.name, "w")


def _choose_encoding(name: str, variable: xr.Variable) -> None:
    """Tell xarray how to store a variable."""
    values, encoding = variable.values, dict[str, Any]()
    if variable.dims == (name,):  # CF wants an axis numeric and whole, and takes characters as labels
        encoding = {"dtype": "S1"} if values.dtype.kind in "OUT" else {"_FillValue": None}
    elif values.dtype.kind == "O" and not values.size:
        variable.values = values.astype(str)
    elif values.dtype.kind == "M" and np.isnat(values).any():
        encoding = {"dtype": np.int64, "_FillValue": np.iinfo(np.int64).min}
    elif name in CHANNELS and (encoding := _packing(rounded := values.round(_DECIMALS))):
        variable.values = rounded
    elif SCALAR_COLUMN in variable.attrs and np.array_equal(values.round(_DECIMALS), values, equal_nan=True):
        encoding = _packing(values)  # In its unit a gas may be tiny, so it is never rounded.
    # Doubles and packed shorts hardly shrink, and trying takes longer than parsing them did.
    kind = np.dtype(encoding.get("dtype", values.dtype))
    shrinks = kind.kind in "fiubM" and kind not in (np.float64, np.int16) and values.size > 1000
    variable.encoding = encoding | (_COMPRESSED if shrinks else {})


def _packing(samples: FloatArray) -> dict[str, Any]:
    """Whole numbers of the samples' last decimal, unless they span more than 32 bits can hold."""
    known = samples[~np.isnan(samples)]
    low, high = (known.min(), known.max()) if known.size else (0.0, 0.0)
    if max(-low, high) * 10**_DECIMALS >= 2**50:
        return {}
    decimals = next((n for n in range(_DECIMALS) if (known.round(n) == known).all()), _DECIMALS)
    middle = round((low + high) / 2, decimals)
    for kind in (np.int16, np.int32):
        if round(max(high - middle, middle - low) * 10**decimals) <= np.iinfo(kind).max:
            scaling = {"scale_factor": 1 / 10**decimals, "add_offset": middle}
            return scaling | {"dtype": kind, "_FillValue": kind(np.iinfo(kind).min)}
    return {}
