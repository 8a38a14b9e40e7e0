"""A process that meandro owns: its settings, the cores and memory that it may use, and what its work took."""

import atexit
import gc
import math
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path

from meandro.errors import MeandroError

WORKER_MEMORY = 600e6  # bytes; what the stages of a long night at 20 Hz need, with room to spare
_SYSTEM = Path("/")
_TIMING_COLUMNS = "s h:m:s max_rss max_vms max_uss max_pss io_in io_out mean_load cpu_time"
_MB = 2**20


def tune_for_short_jobs() -> None:
    """Call before NumPy is imported. The Python API never does."""
    # The matrices are small: threads cost more than they gain, and would let the cores change last digits.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[name] = "1"
    # Imports make a million lasting objects, which the default threshold has the collector visit many times.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)  # which spares them a last visit, too


def usable_cores() -> int:
    """The cores that this process may run on, and that its container's quota can keep busy."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for group in _control_groups("cpu"):
        words = _words(group / "cpu.max") or _words(group / "cpu.cfs_quota_us", group / "cpu.cfs_period_us")
        if len(words) == 2 and words[0].isdigit():  # no quota is "max", or -1
            cores = min(cores, math.ceil(int(words[0]) / int(words[1])))
    return cores


def free_memory() -> int:
    """The bytes that can be had without swapping, and within a container's limit."""
    import psutil

    free = psutil.virtual_memory().available
    for group in _control_groups("memory"):
        words = _words(group / "memory.max", group / "memory.current") or _words(
            group / "memory.limit_in_bytes", group / "memory.usage_in_bytes"
        )
        if len(words) == 2 and words[0].isdigit():
            # Cached files count as used, but give way. Version 1 sums a group's members under `total_`.
            listed = _words(group / "memory.stat")
            stat = dict(zip(listed[::2], listed[1::2], strict=False))
            cached = sum(
                int(stat.get(f"total_{name}", stat.get(name, 0))) for name in ("active_file", "inactive_file")
            )
            free = min(free, int(words[0]) - int(words[1]) + cached)
    return max(0, free)


def require_memory(needed: float, what: str, cure: str) -> None:
    """Refuse work for which `needed` bytes are not free."""
    if needed > (free := free_memory()):
        raise MeandroError(
            f"{what} needs about {needed / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB are free.\n"
            f"  {cure}"
        )


def usable_workers() -> int:
    """How many processes may each work on a night at once: one for each core, if the memory allows."""
    return max(1, min(usable_cores(), int(free_memory() // WORKER_MEMORY)))


def _control_groups(controller: str) -> Iterator[Path]:
    """The folders of Linux's cgroups, of either version, whose limits may bind this process."""
    with suppress(OSError, ValueError):
        for line in os.fsdecode((_SYSTEM / "proc/self/cgroup").read_bytes()).splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                mount = _SYSTEM / "sys/fs/cgroup" / (controller if controllers else "")
                # A parent's limit binds too, and a container may see its own group at the top.
                own = Path(group.lstrip("/"))
                yield from (mount / folder for folder in (own, *own.parents))


def _words(*paths: Path) -> list[str]:
    try:
        return [word for path in paths for word in path.read_text(encoding="ascii").split()]
    except OSError:
        return []


@contextmanager
def measured(path: Path) -> Iterator[None]:
    """Write the time (s) and peak memory (MB) of the work inside, in Snakemake's benchmark columns.

    The memory is that of the whole process, sampled 50 times a second. Work that fails leaves no file.
    """
    from meandro.results.whole_files import write_text

    path.unlink(missing_ok=True)
    peaks, done = [0, 0], threading.Event()
    sampler = threading.Thread(target=_follow_memory, args=[peaks, done], daemon=True)
    began, cpu_before = time.perf_counter(), sum(os.times()[:4])
    sampler.start()
    try:
        yield
    finally:
        done.set()
        sampler.join()
    seconds, cpu = time.perf_counter() - began, sum(os.times()[:4]) - cpu_before
    row = [f"{seconds:.4f}", str(timedelta(seconds=int(seconds))), *(f"{peak / _MB:.2f}" for peak in peaks)]
    row += ["NA"] * 4 + [f"{100 * cpu / seconds:.2f}", f"{cpu:.2f}"]
    write_text(path, "".join("\t".join(line) + "\n" for line in (_TIMING_COLUMNS.split(), row)))


def _follow_memory(peaks: list[int], done: threading.Event) -> None:
    """Keep the highest resident and virtual sizes (bytes) in `peaks`."""
    import psutil

    own, is_last = psutil.Process(), False
    while not is_last:
        is_last = done.wait(0.02)
        memory = own.memory_info()
        peaks[:] = max(peaks[0], memory.rss), max(peaks[1], memory.vms)
