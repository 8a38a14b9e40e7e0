"""Time the demo's calm night's page, and the campaign's page at 10 and 1,000 nights, in Chromium too.

python benchmarks/pages.py [--nights 1000] [--results DIR]
"""

import argparse
import gc
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import numpy as np

from meandro.report.pages.campaign import write_campaign_page
from meandro.report.pages.night import write_night_page
from meandro.results import netcdf
from tests.report.browser import chromium

NIGHT = "2001-01-22"
REPEATS = 5
# Each waits for the frame after the one that shows its work.
PAINTED = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
LOAD = f"async () => {{ await {PAINTED}; return performance.now() }}"
SORT = f"""async column => {{
    const start = performance.now();
    document.querySelectorAll('#nights button')[column].click();
    await {PAINTED};
    return performance.now() - start;
}}"""


def time_night(results: Path, folder: Path, figure_format: str) -> str:
    """As in a worker of `meandro run`: in a process that has written the pages of other nights."""
    autocorrelations, fits, dispersion = (
        netcdf.load(results / "nights" / NIGHT / f"{name}.nc")
        for name in ("autocorrelation", "fits", "dispersion")
    )
    costs = []
    gc.freeze()
    for days in range(1 + (1 if figure_format == "pdf" else REPEATS)):
        shift = np.timedelta64(days, "D")
        times = {name: each + shift for name, each in fits.variables.items() if each.dtype.kind == "M"}
        levels = [(autocorrelations, fits.assign(times))]
        start = time.process_time()
        write_night_page(folder / "report.html", levels, dispersion, site="Demo", figure_format=figure_format)
        gc.collect()  # as a worker does between jobs
        gc.freeze()
        costs.append(time.process_time() - start)
        sizes = [path.stat().st_size for path in (folder / "figures").iterdir()]
        shutil.rmtree(folder)
    what = f"a night's page, {figure_format} ({len(sizes)} files, {sum(sizes) / 1e6:.1f} MB)"
    return f"| {what} | {statistics.median(costs[1:]):.2f} s of CPU; the first {costs[0]:.2f} s |"


def long_campaign(results: Path, nights: int):
    """Nights of 12 windows drawn at random from the demo's, with their numbers scattered."""
    demo, rng = netcdf.load(results / "campaign.nc"), np.random.default_rng(0)
    sizes = {"window": 12 * nights, "nights": nights, "episodes": nights // 2}
    campaign = demo.isel({table: rng.integers(demo.sizes[table], size=size) for table, size in sizes.items()})
    dates = np.datetime64(NIGHT) + np.arange(nights)
    start = (dates[:, None] + np.arange(18, 30) * np.timedelta64(1, "h")).ravel().astype("datetime64[ns]")
    for name in ("wind_speed", "stability", "m", "period", "rmse", "epsilon", "epsilon_inertial"):
        campaign[name] = campaign[name] * rng.lognormal(0, 0.2, campaign[name].shape)
    columns = {"night": dates.repeat(12).astype(str), "start": start, "end": start + np.timedelta64(1, "h")}
    return campaign.assign(
        {name: ("window", values) for name, values in columns.items()},
    ).assign(nights_night=("nights", dates.astype(str)), episodes_night=("episodes", dates[1::2].astype(str)))


def time_campaign(results: Path, page: Path, nights: int) -> str:
    """Without the section on concentrations. Memory is traced in a second run, since tracing is slow."""
    campaign = long_campaign(results, nights)
    start = time.process_time()
    write_campaign_page(page, campaign)
    cost = time.process_time() - start
    tracemalloc.start()
    write_campaign_page(page, campaign)
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    what = f"the campaign's page, {nights:,} nights ({page.stat().st_size / 1e6:.1f} MB)"
    return f"| {what} | {cost:.2f} s of CPU, {peak:.0f} MB |"


def time_in_chromium(path: Path) -> tuple[float, float]:
    """The median seconds from opening the page to seeing it, and from a click to the sorted table."""
    loads, sorts = [], []
    with chromium() as browser:
        for column in range(1, REPEATS + 1):
            page = browser.new_page()
            page.goto(path.as_uri())
            loads.append(page.evaluate(LOAD))
            page.click("#table summary")
            page.locator("#nights thead").scroll_into_view_if_needed()
            sorts.append(page.evaluate(SORT, column))
            page.close()
    return statistics.median(loads) / 1000, statistics.median(sorts) / 1000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nights", type=int, default=1000)
    parser.add_argument("--results", type=Path, help="a finished demo's results, to save running it")
    arguments = parser.parse_args()
    if not shutil.which("chromium"):
        raise SystemExit("Install Chromium, so that `chromium` is on PATH.")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        results = arguments.results or folder / "demo" / "results"
        if not arguments.results:
            subprocess.run(
                [sys.executable, "-m", "meandro", "demo", folder / "demo"], check=True, capture_output=True
            )
        print("| what | cost |\n| --- | --- |")
        for figure_format in ("png", "svg", "pdf"):
            print(time_night(results, folder / figure_format, figure_format), flush=True)
        page = folder / "index.html"
        for nights in (10, arguments.nights):
            print(time_campaign(results, page, nights), flush=True)
        load, sort = time_in_chromium(page)
        print(f"| opening it in Chromium | {load:.2f} s |\n| sorting its table | {sort:.2f} s |")


if __name__ == "__main__":
    main()
