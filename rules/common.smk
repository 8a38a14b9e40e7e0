"""The checked config, the project's lock, and the functions that rules share."""

import atexit
import bisect
import functools
import sys
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path

from meandro import MeandroError, __version__
from meandro.demo import santarem
from meandro.config import load_config
from meandro.pipeline.jobs.job import encoded
from meandro.project import config_text, layout, locks, outputs, raw, receipts, scope, tidying, timetables
from meandro.project.plan import Plan, RunOptions

PYTHON = Path(sys.executable).as_posix()
OPTIONS = RunOptions.from_environment()


def checked(function, *arguments):
    """Call it; a user's mistake ends Snakemake with one message instead of a traceback."""
    try:
        return function(*arguments)
    except MeandroError as error:
        print(f"error: {error}", file=sys.stderr)
        raise SystemExit(2) from None


MAIN = checked(load_config, layout.CONFIG, config, OPTIONS.overrides)
CONFIG = MAIN
if OPTIONS.variant is not None:
    CONFIG = checked(functools.partial(load_config, variant=OPTIONS.variant), layout.CONFIG, config, OPTIONS.overrides)
PLACES = scope.layout_of(CONFIG, OPTIONS.variant, MAIN)
PLANAR = CONFIG.rotation.method == "planar"
RATES = checked(timetables.rates_fingerprint, CONFIG)
OBSERVATIONS = checked(timetables.observations_fingerprint, CONFIG)

if workflow.is_main_process:
    held = ExitStack()
    held.enter_context(
        locks.holding(Path(), "workflow", lambda: print(locks.WAITING, file=sys.stderr))
    )
    atexit.register(held.close)


wildcard_constraints:
    night=r"\d{4}-\d\d-\d\d",
    level=r"[\w.-]+",


def level_of(wildcards):
    return wildcards.get("level", CONFIG.levels_in_use()[0].name)


def settings(stage):
    """The stage's part of the config as a parameter, so that a change to any other leaves its results alone."""
    owner = MAIN if stage in PLACES.shared else CONFIG
    return lambda wildcards: encoded(scope.excerpt(owner, stage, wildcards.get("level"), wildcards.get("night")))


def places(stage):
    return encoded(asdict(scope.layout_of(MAIN) if stage in PLACES.shared else PLACES))


def failed_nights(wildcards):
    return encoded(OPTIONS.failed)


def unstated(wildcards):
    text = layout.CONFIG.read_text(encoding="utf-8", errors="replace")
    return encoded(config_text.assumptions(CONFIG, text))


def raw_fingerprint(wildcards):
    return "" if missing_demo_files() else checked(raw.fingerprint, map(CONFIG.data_of, CONFIG.levels_in_use()))


def rates_of_night(wildcards):
    return RATES(wildcards.night)


def observations_of_night(wildcards):
    return OBSERVATIONS(wildcards.night)


def missing_demo_files():
    """In the demo's project, and only while it has no raw files, those that are to be generated."""
    folder = Path(CONFIG.data.path)
    if CONFIG.levels or not santarem.is_demo(CONFIG) or (folder.is_dir() and raw.list_raw_files(CONFIG.data).paths):
        return []
    return [folder / name for name in santarem.file_names()]


@functools.lru_cache(maxsize=1)
def plan_and_nights(modified):
    plan = Plan.load(PLACES.plan) if Plan.lies_at(PLACES.plan) else Plan({}, 0, {})
    return plan, plan.nights(CONFIG.windows, OPTIONS.failed)


def known_plan_and_nights():
    return plan_and_nights(PLACES.plan.exists() and PLACES.plan.stat().st_mtime_ns)


def known_nights():
    return known_plan_and_nights()[1]


def unreadable_of_night(wildcards):
    return encoded(known_plan_and_nights()[0].unreadable_of(wildcards.night))


def wait_for_the_index():
    if not OPTIONS.is_indexed:
        checkpoints.index.get()


def for_all_nights(patterns):
    """An input function that waits for the index."""

    def files(wildcards):
        wait_for_the_index()
        return expand(patterns, night=known_nights(), **wildcards)

    return files


def selection_of(wildcards):
    """It waits for the index, so that a result that is asked for by name follows its raw files too."""
    wait_for_the_index()
    return layout.selection(PLACES.plan, wildcards.night)


def made_from_data(wildcards):
    """Those of the results that depend on the data which the campaign had when it was last made."""
    made = receipts.Receipt.of(Path(), PLACES.page).files
    return [path for path in outputs.if_there_are_data(CONFIG, PLACES) if path in made]


def night_before(wildcards):
    return max((night for night in known_nights() if night < wildcards.night), default="")


def night_after(wildcards):
    return min((night for night in known_nights() if night > wildcards.night), default="")


def growing(megabytes):
    """Memory that doubles with each retry."""
    return lambda wildcards, attempt: megabytes * 2 ** (attempt - 1)


def in_turn(stage):
    """A priority by which nights finish in order, with a few under way so that no core idles at the end."""
    lag = 2 * list(layout.NIGHT_RESULTS).index(stage)

    def priority(wildcards):
        return -bisect.bisect(known_nights(), wildcards.night) - lag

    return priority
