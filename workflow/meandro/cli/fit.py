"""`meandro fit`: every window of some files, with no project."""

import sys
from argparse import Namespace
from pathlib import Path

from meandro.analysis.campaign import join
from meandro.cli.messages import say, say_each
from meandro.cli.night_summary import summary
from meandro.cli.outputs import check_output
from meandro.errors import MeandroError
from meandro.notebook.analyse import analyse_inputs
from meandro.notebook.inputs import KEYS, checked_inputs
from meandro.notebook.result import Analysis
from meandro.process import usable_workers
from meandro.results.tables import as_csv
from meandro.results.variables.scalars import UNCORRECTED
from meandro.results.whole_files import write_text

FIGURE_SUFFIXES = (".png", ".svg", ".pdf")


def main(arguments: Namespace) -> int:
    options = {name: getattr(arguments, name, None) for name in KEYS}
    options["despike"] = None if arguments.despike else False  # without --no-despike, the config decides
    inputs = checked_inputs(arguments.files or None, arguments.config, options)
    if arguments.plot and arguments.plot.suffix.lower() not in FIGURE_SUFFIXES:
        raise MeandroError(f"--plot {arguments.plot}: the name should end in {', '.join(FIGURE_SUFFIXES)}.")
    plots = _plots(arguments.plot, [level.level for level in inputs.levels])
    protected = [*filter(None, [arguments.config]), *(path for level in inputs.files for path in level.paths)]
    table = [arguments.output] if arguments.output and not _is_a_stream(arguments.output) else []
    for output in (*table, *plots.values()):
        check_output(output, protected, inputs.files[0].options)

    result = analyse_inputs(inputs, curves=bool(plots), processes=usable_workers())
    say_each("unreadable", result.unreadable)
    say_each("assumed", result.assumed)
    say_each("warning", result.faults)
    if result.simulated:
        say("note: these data are simulated.")
    if "scalars" in result.rows.dims:
        say(f"note on the scalars: {UNCORRECTED}")
    _put_out(result, arguments.output)
    say_each("warning", result.rejections)  # last, where it is seen
    for level, path in plots.items():
        _draw(result, level, path)
    return 0


def _plots(path: Path | None, levels: list[str]) -> dict[str, Path]:
    """Each level's file: acf.png, or with several levels acf.LEVEL.png."""
    if path is None:
        return {}
    return {level: path.with_stem(f"{path.stem}.{level}") if len(levels) > 1 else path for level in levels}


def _is_a_stream(path: Path) -> bool:
    """A device or a pipe, such as /dev/stdout, must be written to and not replaced."""
    return path.is_char_device() or path.is_fifo() or path.as_posix().startswith(("/dev/stdout", "/dev/fd/"))


def _put_out(result: Analysis, output: Path | None) -> None:
    if output and _is_a_stream(output):
        output.write_bytes(as_csv(result.table).encode())
    elif output:
        write_text(output, as_csv(result.table))
    if sys.stdout.isatty():
        from meandro.cli.screen_table import show

        show(result.rows)
        return
    if not output:
        sys.stdout.buffer.write(as_csv(result.table).encode())
        sys.stdout.flush()
    say(summary(result.rows))


def _draw(result: Analysis, level: str, path: Path) -> None:
    from meandro.report.figures.contact_sheet import draw_autocorrelations

    nights = [each for each in result.details if each.fits.attrs["level"] == level]
    measured, fitted = (
        join([each.autocorrelations for each in nights]),
        join([each.windows for each in nights]),
    )
    draw_autocorrelations(measured, fitted, path, simulated=result.simulated)
