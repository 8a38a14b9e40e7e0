"""Writing a new project."""

from collections.abc import Mapping
from pathlib import Path

from meandro import bundled
from meandro.config import Config
from meandro.errors import MeandroError
from meandro.project import config_text, layout
from meandro.results.whole_files import write_text

_SNAKEFILE = '''\
"""The rules are those of the installed meandro. Rules of your own can follow them."""

from meandro.bundled import SNAKEFILE


include: str(SNAKEFILE)


rule project:
    default_target: True
    input:
        rules.all.input,
'''


def refuse_to_overwrite(project: Path) -> None:
    """Stop unless a new project can go here."""
    if project.exists() and not project.is_dir():
        raise MeandroError(f"{project} is a file. Name a folder for the project.")
    if (project / layout.CONFIG).exists():
        raise MeandroError(
            f"{project / layout.CONFIG} exists already.\n  Edit it, delete it, or name another folder."
        )


def create_project(project: Path, config: Config, remarks: Mapping[str, str] | None = None) -> None:
    """Write the config, a Snakefile and the cluster profiles. No file is overwritten."""
    refuse_to_overwrite(project)
    texts = {project / "Snakefile": _SNAKEFILE}
    for profile in bundled.PROFILES.glob("*/*.yaml"):
        texts[project / profile.relative_to(bundled.ROOT)] = profile.read_text(encoding="utf-8")
    texts[project / layout.CONFIG] = config_text.render_briefly(config, remarks or {})
    for path, text in texts.items():
        if not path.exists():
            write_text(path, text)
