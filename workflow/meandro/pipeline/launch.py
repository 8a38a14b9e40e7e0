"""Starting Snakemake and following it: the one module that knows of it."""

import math
import os
import re
import signal
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from importlib.util import cache_from_source, find_spec
from pathlib import Path
from typing import Any

import psutil

from meandro import bundled
from meandro.errors import MeandroError
from meandro.pipeline.jobs.pool import WorkerPool
from meandro.process import tune_for_short_jobs, usable_workers
from meandro.project import layout
from meandro.project.plan import RunOptions, logged_error

# The project's own lock replaces Snakemake's, which would outlive a killed run.
_ALWAYS = ("--scheduler", "greedy", "--nolock", "--rerun-incomplete", "--nocolor", "--keep-going")
_START = "from meandro.pipeline.launch import become_snakemake; become_snakemake()"
_QUERIES = (
    "dryrun dag rulegraph filegraph d3dag summary detailed_summary lint list_rules list_target_rules "
    "list_changes list_input_changes list_params_changes list_untracked report unlock touch "
    "delete_all_output cleanup_metadata"
)
_FAILED_LOG = re.compile(r"log: (\S+\.log).* \(check log file")
_REFUSAL = re.compile(
    r"sbatch failed\. The error message was '(.*?)'\.\n"
    r"|submission failed(?:\. The error message was| with exception:) (.*?)(?:For further|\n\n|\Z)",
    re.DOTALL,
)
_READ_ONLY = re.compile(
    r"Write-protected output files.*?affected files:\s+(\S+)"
    r"|(?:Permission denied|Read-only file system|Operation not permitted): '(results[^']*)'",
    re.DOTALL,
)
_GRACE = 30  # s; cancelling a cluster's jobs takes a while


@dataclass(frozen=True)
class Arguments:
    """The user's own arguments for Snakemake, and what they amount to."""

    words: tuple[str, ...]
    is_query: bool = False  # Snakemake's output is the answer, as with --dry-run
    is_partial: bool = False  # they ask for something other than the campaign's page
    is_local: bool = True  # no profile or executor may send the jobs elsewhere
    sets_config: bool = False  # Snakemake may then make other results than the project's config calls for

    def up_to_the_index(self) -> "Arguments":
        """A partial run begins with this, since `--until` misses jobs that only a checkpoint reveals."""
        return replace(self, words=(*self.words, "--until", "index"))


@dataclass(frozen=True)
class Outcome:
    """How one call of Snakemake ended."""

    succeeded: bool
    failed_nights: dict[str, str]  # a night, and the log of its failed job, relative to the project
    error: str  # the cause; a night's only if there is no other


@dataclass
class Backlog:
    """The work that is left, as Snakemake's output tells it."""

    jobs: int | None = None  # of all nights; None until the index is done
    pages: int | None = None  # known only if the index had nothing to do

    def follow(self, line: str) -> None:
        if planned := re.fullmatch(r"report +(\d+)\s*", line):
            self.pages = int(planned[1])
        elif self.pages and line.startswith("Finished") and "(Rule: report)" in line:
            self.pages -= 1
        elif (steps := re.match(r"(\d+) of (\d+) steps", line)) and int(steps[1]) > 1:
            self.jobs = max(0, int(steps[2]) - int(steps[1]) - 2)  # less the campaign and the target

    def nights(self, stages: int) -> int | None:
        """How many nights remain, if each has this many stages."""
        if self.pages is not None or self.jobs is None:
            return self.pages
        return math.ceil(self.jobs / stages)


def understand(words: Sequence[str]) -> Arguments:
    """Check the arguments, and add all cores unless they say where or how widely to run."""
    cores = ("--cores", str(usable_workers()))
    if not words and not os.environ.get("SNAKEMAKE_PROFILE"):
        return Arguments(cores)
    from snakemake.cli import get_argument_parser

    parsed, unknown = get_argument_parser().parse_known_args(list(words))
    if unknown:
        raise MeandroError(
            f"Snakemake does not know {' '.join(unknown)}. `snakemake --help` lists its options."
        )
    is_local = parsed.profile in (None, ["none"]) and not parsed.executor
    is_placed = parsed.cores or parsed.jobs or not is_local
    return Arguments(
        (*words, *(() if is_placed else cores)),
        is_query=any(getattr(parsed, name, None) for name in _QUERIES.split()),
        is_local=is_local,
        sets_config=bool(parsed.config or parsed.configfile),
        is_partial=bool(
            parsed.until or parsed.omit_from or parsed.batch or set(parsed.targets or ()) - {"all", "project"}
        ),
    )


def ask(project: Path, options: RunOptions, arguments: Arguments) -> int:
    """Run Snakemake with its output on the terminal, and return its exit status."""
    return subprocess.call(
        _command(project, arguments), cwd=project, env=_environment(project, options, arguments)
    )


def run(
    project: Path, options: RunOptions, arguments: Arguments, on_tick: Callable[[Backlog], None]
) -> Outcome:
    """Run Snakemake with its output appended to the log, calling `on_tick` several times a second."""
    path, environment = project / layout.RUN_LOG, _environment(project, options, arguments)
    with (
        path.open("ab") as log,
        path.open(encoding="utf-8", errors="replace") as follower,
        closing(WorkerPool(project, environment, log)) as pool,
    ):
        beginning = follower.seek(0, os.SEEK_END)
        if arguments.is_local:
            environment = environment | pool.open()
        process = psutil.Popen(
            _command(project, arguments),
            cwd=project,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
        )
        backlog = Backlog()
        try:
            while not _ends_within(process, 0.2):
                for line in follower.readlines():
                    backlog.follow(line)
                on_tick(backlog)
        except BaseException:
            _stop(process)
            raise
        follower.seek(beginning)
        return _outcome(project, process.returncode, follower.read())


def become_snakemake() -> None:
    """Snakemake's own command, in this process, with the faults mended that a campaign would meet."""
    tune_for_short_jobs()
    from snakemake import cli
    from snakemake.exceptions import print_exception

    _mend_groups()
    try:
        parser, options = cli.parse_args(None)
        # No run comes near the default limit of 100 new jobs a second. But with any limit, each finished job
        # leaves a timer that goes on waking the scheduler, so that every night costs more than the last.
        limit = options.max_jobs_per_timespan
        if limit and (limit.max_jobs, limit.timespan) == (100, 1):
            options.max_jobs_per_timespan = None
        succeeded = cli.args_to_api(options, parser)
    except Exception as error:
        print_exception(error)
        succeeded = False
    sys.exit(0 if succeeded else 1)


def _mend_groups() -> None:
    """On a cluster a night is a group of jobs, and the cause of a group's failure gets lost in two ways.

    Snakemake offers no public way to mend either: the cause is dropped before any logger could see it.
    """
    from snakemake.jobs import GroupJob

    log_error = GroupJob.log_error

    def log_error_with_cause(group: GroupJob, msg: str | None = None, *more: Any, **named: Any) -> None:
        print(msg or "", file=sys.stderr)  # which Snakemake drops
        log_error(group, msg, *more, **named)

    GroupJob.log_error = log_error_with_cause
    if not hasattr(GroupJob, "rule"):  # SLURM's plugin asks for it to report a bad account, and then hangs
        GroupJob.rule = property(lambda group: next(iter(group.jobs)).rule)


def _command(project: Path, arguments: Arguments) -> list[str]:
    snakefile = "Snakefile" if (project / "Snakefile").is_file() else str(bundled.SNAKEFILE)
    return [sys.executable, "-P", "-c", _START, "--snakefile", snakefile, *_ALWAYS, *arguments.words]


def _environment(project: Path, options: RunOptions, arguments: Arguments) -> dict[str, str]:
    environment = os.environ | options.as_environment() | {"PYTHONUTF8": "1", "PYTHONUNBUFFERED": "1"}
    # Without bytecode every job would compile its imports anew, which takes longer than its work.
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    if any(_cannot_have_bytecode(package) for package in ("meandro", "xarray")):
        environment.setdefault("PYTHONPYCACHEPREFIX", str(project.resolve() / layout.STATE / "bytecode"))
    # Snakemake stops if it cannot write to the user's cache, and a cluster's nodes may have no home at all.
    if not arguments.is_local or not _can_write_to(_users_cache() / "snakemake"):
        environment["XDG_CACHE_HOME"] = cache = str(project.resolve() / layout.CACHE)
        environment.setdefault("MPLCONFIGDIR", cache)  # or each job would list the fonts anew
    return environment


def _users_cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111


def _can_write_to(folder: Path) -> bool:
    nearest = next(each for each in (folder, *folder.parents) if os.path.lexists(each))
    return nearest.is_dir() and os.access(nearest, os.W_OK)


def _cannot_have_bytecode(package: str) -> bool:
    spec = find_spec(package)
    if spec is None or spec.origin is None or Path(cache_from_source(spec.origin)).exists():
        return False
    return not os.access(Path(spec.origin).parent, os.W_OK)


def _ends_within(process: psutil.Popen, seconds: float) -> bool:
    with suppress(psutil.TimeoutExpired):
        process.wait(seconds)
    return process.returncode is not None


def _stop(process: psutil.Popen) -> None:
    """End Snakemake and its jobs. Ctrl-C has reached them already; a signal sent to meandro alone has not."""
    with suppress(psutil.NoSuchProcess):
        if _ends_within(process, 1):
            return
        process.send_signal(signal.SIGINT if os.name == "posix" else signal.SIGTERM)
        for job in process.children(recursive=True):
            with suppress(psutil.Error):
                if "meandro.pipeline.jobs" in " ".join(job.cmdline()):
                    job.terminate()
        if not _ends_within(process, _GRACE):
            process.kill()


def _outcome(project: Path, status: int, text: str) -> Outcome:
    nights: dict[str, str] = {}
    refusal = _refusal(text) or _read_only(project, text)
    errors = [refusal] if refusal else []
    for log in map(Path, dict.fromkeys(_FAILED_LOG.findall(text))):
        error = logged_error(project / log)
        if refusal and not error:
            continue  # the job never began, so its night is not to blame
        night = log.name.partition(".")[0]  # a level's name may follow
        if not re.fullmatch(r"\d{4}-\d\d-\d\d", night):
            errors.append(error or f"a job was stopped from outside. See {project / log}.")
        elif night not in nights or error:  # a cluster names all stages of a failed night
            nights[night] = log.as_posix()
    last_lines = "\n  ".join([line for line in text.splitlines() if line.strip()][-4:])
    fallback = (
        logged_error(project / layout.RUN_LOG)
        or next(filter(None, (logged_error(project / log) for log in nights.values())), None)
        or f"Snakemake stopped. The end of {project / layout.RUN_LOG}:\n  {last_lines}"
    )
    return Outcome(status == 0, nights, errors[0] if errors else fallback)


def _read_only(project: Path, text: str) -> str | None:
    """The result that Snakemake was not allowed to replace."""
    if not (found := _READ_ONLY.search(text)):
        return None
    return (
        f"{project / (found[1] or found[2])} must be renewed, but it or its folder is read-only.\n"
        "  Give yourself permission to write to the results, or run a copy of the project."
    )


def _refusal(text: str) -> str | None:
    """Why SLURM would not take a job, in its own words."""
    if "invalid choice: 'slurm'" in text:
        return "Snakemake's plugin for SLURM is missing: pip install snakemake-executor-plugin-slurm"
    if not (found := _REFUSAL.search(text)):
        return None
    words = "".join(f"  {line.strip()}\n" for line in (found[1] or found[2] or "").splitlines())
    return (
        f"SLURM refused a job:\n{words}"
        "  Set the account, the partition or the resources in the profile's config.yaml, and run again."
    )
