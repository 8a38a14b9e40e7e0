"""`meandro run`: the workflow behind one progress bar, and a summary."""

from argparse import Namespace
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from rich.progress import Progress

from meandro.cli.messages import counted, progress_bar, say, say_each
from meandro.config import Config, Nights, load_config
from meandro.errors import MeandroError
from meandro.flags import settings_from
from meandro.pipeline import launch
from meandro.pipeline.comparison import compare_variants
from meandro.project import layout, locks, outputs, plan, tidying
from meandro.project.layout import Layout
from meandro.project.notices import with_config_keys
from meandro.project.plan import Plan, RunOptions, Summary
from meandro.project.scope import layout_of


def main(arguments: Namespace) -> int:
    nights = settings_from(arguments, Nights).model_dump(mode="json", exclude_unset=True)
    overrides = {"nights": nights} if nights else {}
    if arguments.no_dispersion:
        overrides["dispersion"] = {"enabled": False}
    return run_project(
        _project_around(arguments.project),
        RunOptions(overrides, variant=arguments.variant),
        arguments.snakemake,
    )


def _project_around(folder: Path) -> Path:
    """The project that a folder is, or lies in."""
    above = [folder, *folder.resolve().parents] if folder.is_dir() else []
    return next((each for each in above if (each / layout.CONFIG).is_file()), folder)


def run_project(project: Path, options: RunOptions, words: list[str]) -> int:
    """Bring a project's results up to date. The exit status is 1 if a night failed."""
    load = partial(load_config, project / layout.CONFIG, options.overrides)
    main = load()
    config = main if options.variant is None else load(variant=options.variant)
    places = layout_of(config, options.variant, main)
    arguments = launch.understand(words)
    if arguments.is_query:
        return launch.ask(project, options, arguments)
    with locks.holding(project, "run", lambda: say(locks.WAITING)):
        _start_afresh(project)
        with tidying.guarding(project) as earlier:
            if arguments.is_partial:
                _run_around_failures(project, options, arguments.up_to_the_index(), places, config)
                options = replace(options, is_indexed=True)
            else:
                tidying.withdraw_incomplete_pages(project, places)
            failed, is_finished = _run_around_failures(project, options, arguments, places, config)
            tidying.remove_placeholders(project, outputs.if_there_are_data(config, places))
            if is_finished and not arguments.is_partial and not arguments.sets_config:
                tidying.remove_unwanted(project, options, earlier)
            compare_variants(project, main.variants)
        say_each("removed", tidying.what_is_gone(project, earlier))
        reasons = (f"{night}, {plan.explain(project, log)}" for night, log in failed.items())
        say_each("failed", sorted(reasons), most=20)
        if not is_finished:
            say("No night could be finished, so the campaign's tables and page were not renewed.")
        elif not arguments.is_partial:
            _summarise(project, places, config, failed)
        elif (project / places.results).exists():
            print(project / places.results)
    return 1 if failed else 0


def _run_around_failures(
    project: Path, options: RunOptions, arguments: launch.Arguments, places: Layout, config: Config
) -> tuple[Mapping[str, str], bool]:
    """The nights that failed, and whether all the rest was finished."""
    with progress_bar() as bar:
        on_tick = _follower(project, bar, places, config)
        while not (outcome := launch.run(project, options, arguments, on_tick)).succeeded:
            if not outcome.failed_nights.keys() - options.failed.keys():
                raise MeandroError(with_config_keys(outcome.error))
            # Snakemake makes nothing that depends on a failed job, so go again without those nights.
            options = replace(options, failed={**options.failed, **outcome.failed_nights})
            if not Plan.load(project / places.plan).nights(config.windows, options.failed):
                break
    return options.failed, outcome.succeeded


def _start_afresh(project: Path) -> None:
    """Empty the log, once any Snakemake that outlived a killed run has ended."""
    with locks.holding(project, "workflow", lambda: say(locks.WAITING)):
        (project / layout.INDEX_PROGRESS).unlink(missing_ok=True)
        (project / layout.LOGS).mkdir(exist_ok=True)
        (project / layout.RUN_LOG).write_bytes(b"")


def _follower(
    project: Path, bar: Progress, places: Layout, config: Config
) -> Callable[[launch.Backlog], None]:
    stages = places.jobs_of_a_night(config.dispersion.enabled)
    periods = "Days" if config.nights.are_daytime else "Nights"
    task = bar.add_task("Files", total=None)

    @cache
    def count_nights() -> int:
        return len(Plan.load(project / places.plan).nights(config.windows))

    def on_tick(backlog: launch.Backlog) -> None:
        remaining = backlog.nights(stages)
        # Either file may be missing or half written at this moment.
        with suppress(OSError, ValueError):
            if remaining is None:
                done, total = map(int, (project / layout.INDEX_PROGRESS).read_text().split())
                bar.update(task, completed=done, total=total)
                return
            total = count_nights()
            if bar.tasks[0].description != periods:
                bar.reset(task, description=periods, total=total, completed=total - remaining)
            bar.update(task, total=total, completed=total - remaining)

    return on_tick


def _summarise(project: Path, places: Layout, config: Config, failed: Mapping[str, str]) -> None:
    plan, summary = Plan.load(project / places.plan), Summary.load(project / places.summary)
    nights, period = plan.nights(config.windows, failed), "day" if config.nights.are_daytime else "night"
    say_each("assumed", summary.assumed, most=20)
    say_each("note", summary.no_plume)
    say_each("unreadable", (error.splitlines()[0] for error in plan.unreadable.values()))
    say_each("warning", [*plan.empty_folders, *summary.warnings], most=20)
    pages = (project / places.results).glob(f"{layout.NIGHTS.name}/*/{layout.NIGHT_RESULTS['report']}")
    if others := sorted({page.parent.name for page in pages} - plan.periods.keys()):
        say(
            f"note: {counted(len(others), period)} outside this run, from {others[0]} on, kept earlier "
            f"results in {places.results / layout.NIGHTS.name}. They are not in the tables."
        )
    if _has_outrun_the_main_results(project, places, nights):
        say("note: the main results are out of date. Renew them with `meandro run`, without --variant.")
    print(f"{counted(len(nights), period)} done, {len(failed)} failed")
    empty = f", {summary.empty:,} with no data" if summary.empty else ""
    print(f"{counted(summary.windows, 'window')}, {summary.rejected:,} rejected{empty}")
    print(f"{counted(plan.file_count, 'file')}, {len(plan.unreadable):,} unreadable")
    print((project / places.page).resolve())


def _has_outrun_the_main_results(project: Path, places: Layout, nights: list[str]) -> bool:
    """Whether a variant renewed a result that it shares, after the main run's page was made from it."""
    for night in nights:
        page = project / layout.result("report", night)
        stages = [stage for stage in layout.NIGHT_RESULTS if stage in places.shared]
        shared = [project / path for stage in stages for path in places.of_all_levels(stage, night)]
        if page.exists() and any(p.exists() and p.stat().st_mtime > page.stat().st_mtime for p in shared):
            return True
    return False
