"""Keeping decoded samples, so that no file is parsed once for each night."""

import shutil
import tempfile
import threading
import weakref
from pathlib import Path

import numpy as np
import pyarrow as pa

from meandro.results.whole_files import replacing
from meandro.sonic.timing.axis import Samples

MEMORY = 300 * 2**20  # bytes
_STEPS = "slots since the last"  # These pack far better than the offsets.


class Store:
    """Samples by key: in memory up to `memory` bytes, and past that in `folder` or a temporary one."""

    def __init__(self, folder: Path | None = None, memory: int = MEMORY) -> None:
        self._folder, self._room = folder, memory
        self._held: dict[str, Samples] = {}
        self._lock = threading.Lock()

    def put(self, key: str, samples: Samples) -> None:
        size = samples.offsets.nbytes + sum(column.nbytes for column in samples.values.values())
        with self._lock:
            if size <= self._room:
                self._room -= size
                self._held[key] = samples
                return
            self._room = 0
            if self._folder is None:
                self._folder = Path(tempfile.mkdtemp(prefix="meandro-"))
                weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
        table = pa.record_batch({_STEPS: np.diff(samples.offsets, prepend=0), **samples.values})
        with (
            replacing(self._folder / key) as scratch,
            scratch.open("wb") as file,
            pa.ipc.new_stream(file, table.schema, options=pa.ipc.IpcWriteOptions(compression="zstd")) as out,
        ):
            out.write(table)

    def get(self, key: str) -> Samples | None:
        """The samples under a key; None if they are not, or no longer, there."""
        if key in self._held or self._folder is None:
            return self._held.get(key)
        try:
            (table,) = pa.ipc.open_stream((self._folder / key).read_bytes())
        except (OSError, ValueError, pa.ArrowException):
            return None
        values = {name: table[name].to_numpy() for name in table.schema.names}
        return Samples(np.cumsum(values.pop(_STEPS)), values)
