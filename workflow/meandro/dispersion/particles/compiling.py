"""Compiling the kernel once, and keeping the result wherever that is possible."""

import os
import pickle
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba

from meandro.dispersion.particles import kernel, records

_CACHE_FAULTS = (RuntimeError, OSError, EOFError, pickle.UnpicklingError)  # nowhere to write, or a torn file


@cache
def compiled_kernel() -> Callable[..., None]:
    """`kernel.follow` as machine code that releases the GIL.

    numba keeps it in NUMBA_CACHE_DIR, beside the package or in the user's cache folder. Failing those it
    goes to a private temporary folder, and failing that it is compiled anew in each process. Jobs that
    compile at once do no harm: there is one signature, and numba replaces its files atomically.
    """
    try:
        return _compile(keep=True)
    except _CACHE_FAULTS:
        pass
    config: Any = numba.config  # its attributes are made at run time
    usual_folder = config.CACHE_DIR
    try:
        config.CACHE_DIR = str(_private_folder())
        return _compile(keep=True)
    except _CACHE_FAULTS:
        return _compile(keep=False)
    finally:
        config.CACHE_DIR = usual_folder


def _compile(keep: bool) -> Callable[..., None]:
    record, real = numba.from_dtype, numba.float64
    signature = numba.void(
        numba.uint64,
        numba.int64,
        record(records.PARTICLE)[::1],
        record(records.TRACK)[:, ::1],
        record(records.PERIOD)[::1],
        record(records.PROCESS)[:, :, ::1],
        record(records.LAYER)[::1],
        record(records.CELL)[::1],
        record(records.BLOCK)[::1],
        record(records.OPTIONS)[::1],
        real[::1],
        record(records.RECEPTOR)[::1],
        real[:, :, :, ::1],
        record(records.RING)[::1],
        record(records.POSITION)[:, ::1],
        real[:, :, ::1],
        real[:, :, :, ::1],
        real[:, :, :, ::1],
        real[:, :, :, ::1],
        real[:, :, ::1],
        record(records.WAYPOINT)[::1],
        real[::1],
    )
    return numba.njit(signature, nogil=True, cache=keep, **kernel.COMPILER_OPTIONS)(kernel.follow)


def _private_folder() -> Path:
    """A temporary folder that nobody else can write to, since what it holds is executed."""
    user = os.getuid() if hasattr(os, "getuid") else None  # on Windows each user has a temporary folder
    folder = Path(tempfile.gettempdir()) / f"meandro-numba-{user or 0}"
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if user is not None and (status.st_uid != user or status.st_mode & 0o077):
        raise PermissionError(folder)
    return folder
