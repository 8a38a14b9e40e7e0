"""Wind meandering from raw sonic-anemometer records. The names in `__all__` are the Python API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from meandro.errors import MeandroError
from meandro.version import __version__

if TYPE_CHECKING:
    from meandro.analysis.evidence.episodes.of_series import find_episodes
    from meandro.analysis.fitting.composites import composite
    from meandro.analysis.fitting.one_series import fit
    from meandro.analysis.turbulence.correlation import autocorrelation
    from meandro.models import FAF, NAF, Exponential, PhillipsPanofsky
    from meandro.models.criteria import check_criteria
    from meandro.notebook.analyse import analyse
    from meandro.notebook.project_figures import figures
    from meandro.sonic.record import read

__all__ = [
    "FAF",
    "NAF",
    "Exponential",
    "MeandroError",
    "PhillipsPanofsky",
    "__version__",
    "analyse",
    "autocorrelation",
    "check_criteria",
    "composite",
    "figures",
    "find_episodes",
    "fit",
    "read",
]

# Imports are most of a short job's time, so each name is loaded on first use.
_HOMES = {
    "FAF": "models",
    "NAF": "models",
    "Exponential": "models",
    "PhillipsPanofsky": "models",
    "analyse": "notebook.analyse",
    "autocorrelation": "analysis.turbulence.correlation",
    "check_criteria": "models.criteria",
    "composite": "analysis.fitting.composites",
    "figures": "notebook.project_figures",
    "find_episodes": "analysis.evidence.episodes.of_series",
    "fit": "analysis.fitting.one_series",
    "read": "sonic.record",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'meandro' has no attribute {name!r}")
    return getattr(import_module(f"meandro.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
