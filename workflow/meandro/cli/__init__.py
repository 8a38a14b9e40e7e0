"""The command line: words in, an exit status out.

Start in `main`. Each command is a module whose `main` takes the parsed arguments.
"""

import io
import os
import signal
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from meandro.analysis.settings import FitSettings, RotationSettings, WindowSettings
from meandro.cli.messages import say
from meandro.config import Folder, Location, Nights, Site
from meandro.errors import MeandroError, describe_os_error
from meandro.flags import add_flags
from meandro.process import tune_for_short_jobs
from meandro.sonic.settings import ReadOptions
from meandro.version import __version__

_LEVELS = (
    "For several levels, give --sonic all or --sonic 2m,4m, and a list such as --height 2,4. "
    "--azimuth and --north-offset take a list too."
)
_READING = "for files that do not say it themselves"


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise MeandroError(f"{message}.\n  See `{self.prog} --help`.")


def main(words: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status: 2 for a user's mistake, 1 if a night failed."""
    tune_for_short_jobs()
    signal.signal(
        signal.SIGTERM, signal.default_int_handler
    )  # so that scratch files and jobs are cleared away
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        arguments = _parse(list(sys.argv[1:] if words is None else words))
        status: int = import_module(f"meandro.cli.{arguments.command}").main(arguments)
        sys.stdout.flush()
    except MeandroError as error:
        say(f"error: {error}")
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        say(f"error: {describe_os_error(error)}")
    except KeyboardInterrupt:
        say("Interrupted. Nothing was left half written, and `meandro run` carries on where it stopped.")
        return 130
    else:
        return status
    return 2


def _parse(words: list[str]) -> Namespace:
    snakemake: list[str] = []
    if words[:1] in (["run"], ["demo"]) and "--" in words:
        words, snakemake = words[: words.index("--")], words[words.index("--") + 1 :]
    return build_parser().parse_args(words or ["--help"], Namespace(snakemake=snakemake, words=words))


def build_parser() -> ArgumentParser:
    """All commands with their arguments."""
    parser = _Parser(prog="meandro", description="Wind meandering from raw sonic-anemometer files.")
    parser.add_argument("--version", action="version", version=f"meandro {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, epilog: str | None = None) -> ArgumentParser:
        sentence = f"{summary[0].upper()}{summary[1:]}."
        return commands.add_parser(
            name, help=summary, description=sentence, epilog=epilog, allow_abbrev=False
        )

    demo = command("demo", "make a project from two simulated nights, and run it")
    demo.add_argument(
        "project",
        metavar="DIR",
        nargs="?",
        type=Path,
        default=Path("meandro-demo"),
        help="default: meandro-demo",
    )
    demo.add_argument("--tower", action="store_true", help="simulate one night at three levels instead")

    init = command("init", "look at raw files and write a project's config", _LEVELS)
    init.add_argument("project", metavar="DIR", type=Path, help="the folder for the project")
    init.add_argument(
        "--data",
        metavar="PATH",
        type=Path,
        required=True,
        action="append",
        help="the folder of raw files; repeat it for a folder at each height",
    )
    add_flags(init, "which files", Folder, "pattern")
    add_flags(init, "the site", Site)
    add_flags(init, "the sonic", RotationSettings, "azimuth", "north_offset")
    add_flags(init, _READING, ReadOptions)

    run = command("run", "run a project's workflow on all cores", "Arguments after -- go to Snakemake.")
    run.add_argument(
        "project",
        metavar="DIR",
        nargs="?",
        type=Path,
        default=Path(),
        help="default: the project around this folder",
    )
    run.add_argument("--no-dispersion", action="store_true", help="leave out the particle model")
    run.add_argument(
        "--variant", metavar="NAME", help="run one of the config's `variants`, beside the main results"
    )
    add_flags(run, "which nights", Nights, "first", "last")

    inspect = command("inspect", "say how one file is read")
    inspect.add_argument("file", metavar="FILE", type=Path)
    inspect.add_argument("--json", action="store_true", help="print JSON")
    add_flags(inspect, _READING, ReadOptions)

    _add_fit_arguments(command("fit", "fit every window in the files, day or night", _LEVELS))

    disperse = command("disperse", "run a dispersion case")
    disperse.add_argument("case", metavar="CASE", help="a case file, or a bundled case such as sunset-60m")
    disperse.add_argument("-o", "--output", metavar="OUT.nc", type=Path, required=True, help="the result")
    disperse.add_argument(
        "--threads", metavar="N", type=int, help="default: all cores; the result is the same"
    )

    export = command("export", "write a project's hourly weather for another dispersion model")
    export.add_argument("project", metavar="DIR", type=Path, help="a project that has been run")
    export.add_argument("--to", choices=["aermod", "gral"], required=True, help="the model")
    export.add_argument("-o", "--output", metavar="FOLDER", type=Path, required=True, help="where to write")
    export.add_argument("--variant", metavar="NAME", help="export one of the config's `variants`")

    figures = command("figures", "write a project's figures for a paper, from the results that it has")
    figures.add_argument("project", metavar="DIR", type=Path, help="a project that has been run")
    figures.add_argument("-o", "--output", metavar="FOLDER", type=Path, required=True, help="where to write")
    figures.add_argument("--night", metavar="DATE", help="that night's figures, in place of the campaign's")
    figures.add_argument("--format", choices=["pdf", "png", "svg"], default="pdf", help="default: pdf")
    figures.add_argument("--dpi", metavar="N", type=int, default=300, help="of pixels; default: 300")
    figures.add_argument("--variant", metavar="NAME", help="take one of the config's `variants`")

    theory = command("theory", "draw the models' figures and print the table of criteria")
    theory.add_argument(
        "-o", "--output", metavar="DIR", type=Path, default=Path("theory"), help="default: theory"
    )
    theory.add_argument("--format", choices=["png", "svg", "pdf"], default="png", help="default: png")
    return parser


def _add_fit_arguments(fit: ArgumentParser) -> None:
    fit.add_argument(
        "files",
        metavar="FILE",
        nargs="*",
        type=Path,
        help="raw files, or folders of them; by default those of --config",
    )
    fit.add_argument("-o", "--output", metavar="OUT.csv", type=Path, help="write the full table here")
    fit.add_argument(
        "--plot", metavar="FILE", type=Path, help="draw the autocorrelations (.png, .svg or .pdf)"
    )
    fit.add_argument(
        "--config", metavar="FILE", type=Path, help="take the settings from a project's config; flags win"
    )
    fit.add_argument("--window", metavar="LENGTH", help="as in 30min (default: 1h)")
    fit.add_argument("--rotation", choices=["yaw", "double"], help="default: yaw")
    fit.add_argument("--no-despike", dest="despike", action="store_false", help="keep spikes")
    add_flags(fit, "windows", WindowSettings, "step", "detrend", "split")
    add_flags(fit, "the site", Site, "height", "displacement_height", *Location.model_fields)
    add_flags(fit, "the sonic", RotationSettings, "azimuth", "north_offset")
    add_flags(fit, "fits", FitSettings, "low_wind", "wandering_limit", "C0", "beta", "temperature")
    add_flags(fit, _READING, ReadOptions)
