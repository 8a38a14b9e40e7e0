"""Whole processes against the yardstick, on 12-hour nights of 20 Hz TOA5 in half-hour files.

python benchmarks/pipeline.py [--nights 10 100] [--folder KEEPS_THE_RAW_FILES]
"""

import argparse
import csv
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from meandro.demo import santarem
from meandro.demo.synthesis import simulate
from meandro.project import layout

RATE = 20
FIRST_EVENING = datetime(2001, 1, 22, 18)
MEANDRO = [sys.executable, "-m", "meandro"]
YARDSTICK = [sys.executable, str(Path(__file__).with_name("yardstick.py"))]


def write_nights(folder: Path, count: int) -> list[list[Path]]:
    """Two calm nights to each windy one."""
    nights = []
    for number in range(count):
        starts = [FIRST_EVENING + timedelta(days=number, minutes=30 * half) for half in range(24)]
        nights.append([folder / santarem.file_name(start) for start in starts])
        if nights[-1][-1].exists():
            continue
        weather = santarem.weather("windy" if number % 3 == 1 else "calm")
        samples = simulate(weather, 12 * 3600, RATE, np.random.default_rng(number))
        for path, start, part in zip(nights[-1], starts, np.split(samples, 24), strict=True):
            santarem.write_toa5(path, start, RATE, part)
    return nights


def seconds(*command) -> float:
    start = time.perf_counter()
    subprocess.run(list(map(str, command)), check=True, capture_output=True)
    return time.perf_counter() - start


def fresh_project(project: Path, files: list[Path]) -> None:
    shutil.rmtree(project, ignore_errors=True)
    (project / "data").mkdir(parents=True)
    for path in files:
        (project / "data" / path.name).hardlink_to(path)
    seconds(*MEANDRO, "init", project, "--data", project / "data", "--height", 9)


def watched(*command) -> tuple[float, float]:
    """Seconds, and the largest resident size (MB) that any one process of the command reached."""
    start = time.perf_counter()
    process = subprocess.Popen([*map(str, command)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{command[:5]} failed")
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def compare(names: list[str], project: Path, nights: list[list[Path]], repeats: int) -> None:
    """Print each command's median from scratch, against the fastest run of the yardstick between them."""
    files, yardsticks, runs = [path for night in nights for path in night], [], defaultdict(list)
    for name in names * repeats:
        if name == "run":
            fresh_project(project, files)
        yardsticks.append(seconds(*YARDSTICK, *files))
        runs[name].append(watched(*MEANDRO, name, *([project] if name == "run" else files)))
    for name in names:
        times, peaks = zip(*runs[name], strict=True)
        yardstick, taken = min(yardsticks), statistics.median(times)
        cells = f"{taken:.1f} s | {yardstick:.1f} s | {taken / yardstick:.1f} | {taken / len(nights):.1f} s"
        print(f"| `meandro {name}` | {len(nights)} | {cells} | {max(peaks):.0f} MB |", flush=True)


def stage_seconds(project: Path) -> str:
    """The median job of each stage."""
    times = defaultdict(list)
    for path in sorted((project / "logs").rglob("*.tsv"), key=lambda path: path.stat().st_mtime):
        with path.open() as file:
            stage = path.stem if path.parent.name == "logs" else path.parent.name
            times[stage].append(float(next(csv.DictReader(file, delimiter="\t"))["s"]))
    return ", ".join(f"{stage} {statistics.median(values):.1f} s" for stage, values in times.items())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nights", type=int, nargs="+", default=[10])
    parser.add_argument("--repeats", type=int, default=3, help="for up to ten nights")
    parser.add_argument("--folder", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.folder or Path(scratch)
        nights, project = write_nights(folder / "raw", max(arguments.nights)), folder / "project"
        print("| command | nights | meandro | yardstick | ratio | per night | largest process |")
        print("| --- | --- | --- | --- | --- | --- | --- |")
        compare(["fit"], project, nights[:1], arguments.repeats)
        fresh_project(project, nights[0])
        watched(*MEANDRO, "run", project)  # compiles the particle kernel, as once for each installation
        for count in arguments.nights:
            compare(["fit", "run"], project, nights[:count], arguments.repeats if count <= 10 else 1)
        size = sum(path.stat().st_size for path in (project / layout.NIGHTS).rglob("*.*"))
        print(f"\nResults for a night: {size / count / 1e6:.1f} MB. Median job: {stage_seconds(project)}.")


if __name__ == "__main__":
    main()
