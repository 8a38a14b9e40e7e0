"""`meandro demo`: a project of simulated nights."""

from argparse import Namespace

from meandro.cli.messages import say
from meandro.cli.run import run_project
from meandro.config import load_config
from meandro.demo import santarem, tower
from meandro.errors import MeandroError
from meandro.project import layout
from meandro.project.create import create_project
from meandro.project.plan import RunOptions
from meandro.sonic.catalogue.folders import find_files


def main(arguments: Namespace) -> int:
    project, chosen = arguments.project, tower if arguments.tower else santarem
    config, folder = project / layout.CONFIG, project / chosen.CONFIG.data.path
    names = {path.name for path in find_files(folder)} if folder.is_dir() else set()
    is_another = config.exists() and not santarem.is_demo(load_config(config), chosen.CONFIG)
    if is_another or not names <= set(chosen.file_names()):
        raise MeandroError(
            f"{project} holds a project or raw files of its own, which must not mix with the demo's.\n"
            f"  Name another folder: meandro demo DIR{' --tower' * arguments.tower}"
        )
    if not config.exists():
        create_project(project, chosen.CONFIG)
    say(f"{chosen.CONTENTS} in {folder}.")
    chosen.generate(folder)
    return run_project(project, RunOptions(), arguments.snakemake)
