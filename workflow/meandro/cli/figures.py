"""`meandro figures`: a finished project's figures as files for a paper."""

from argparse import Namespace

from meandro.cli.messages import counted
from meandro.cli.outputs import check_folder
from meandro.errors import MeandroError
from meandro.notebook.project_figures import figures
from meandro.report.figures.style import page_style
from meandro.results.whole_files import replacing

_DPI = range(50, 1201)


def main(arguments: Namespace) -> int:
    folder, kind = arguments.output, arguments.format
    if arguments.dpi not in _DPI:
        raise MeandroError(f"--dpi must be from {_DPI[0]} to {_DPI[-1]}. Most journals ask for 300.")
    check_folder(folder)
    drawn = figures(arguments.project, arguments.night, variant=arguments.variant)
    for name, figure in drawn.items():
        with page_style(), replacing(folder / f"{name}.{kind}") as scratch:
            figure.savefig(scratch, format=kind, dpi=arguments.dpi)
    print(f"{counted(len(drawn), 'figure')} in {folder}")
    return 0
