"""Where things lie in a project, relative to its folder."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

CONFIG = Path("config/config.yaml")
RESULTS = Path("results")
NIGHTS = RESULTS / "nights"
VARIANTS = "variants"
SUNSET = RESULTS / "sunset"
PAGE = RESULTS / "index.html"
LOGS = Path("logs")
RUN_LOG = LOGS / "snakemake.log"

# Kept inside Snakemake's own folder so that the two are lost together. Snakemake without its records
# would miss a changed setting; a new index makes it redo every night instead.
STATE = Path(".snakemake/meandro")
PLAN = STATE / "plan.json"
INDEX_PROGRESS = STATE / "index.progress"
LOCKS = STATE / "locks"
RECEIPTS = STATE / "receipts"
SHELTER = STATE / "shelter"
CACHE = STATE / "cache"

# A night's stages in order, with the file that each makes.
NIGHT_RESULTS = {
    "ingest": "sonic.nc",
    "autocorrelate": "autocorrelation.nc",
    "fit": "fits.nc",
    "disperse": "dispersion.nc",
    "report": "report.html",
}
PAIRS = "pairs.nc"
FIGURES = "figures"  # the folder beside each page
TABLES = ("windows", "fits", "nights", "episodes", "composites", "spectra", "wandering", "scales", "campaign")
SCALAR_RESULTS = ("scalars.csv", "covariances.csv")
PLUME_RESULTS = (
    *(f"{name}.csv" for name in ("concentrations", "scores", "minutes", "contributions", "exceedances")),
    *("concentrations.nc", "maps.zip"),
)


@dataclass(frozen=True)
class Layout:
    """The places that depend on a run's levels and variant. Names left out stay as the rules' wildcards."""

    levels: Sequence[str] = ()  # empty for a single level, which has no folder of its own
    driver: str = ""  # the level that drives the dispersion
    variant: str = ""
    shared: Sequence[str] = ()  # the stages whose results the variant takes from the main run

    def under(self, folder: Path, stage: str = "campaign") -> Path:
        """`RESULTS`, `LOGS` or `STATE`, or this variant's part of it."""
        return folder / VARIANTS / self.variant if self.variant and stage not in self.shared else folder

    @property
    def results(self) -> Path:
        return self.under(RESULTS)

    @property
    def page(self) -> Path:
        return self.results / PAGE.name

    @property
    def plan(self) -> Path:
        return self.under(STATE, "index") / PLAN.name

    @property
    def summary(self) -> Path:
        """What `meandro run` says at its end."""
        return self.under(STATE) / "summary.json"

    @property
    def night_summaries(self) -> Path:
        """What the campaign's step has already read."""
        return self.under(STATE) / "night_summaries.pickle"

    def night(self, night: str = "{night}", stage: str = "report") -> Path:
        return self.under(RESULTS, stage) / NIGHTS.name / night

    def result(self, stage: str, night: str = "{night}", level: str = "{level}") -> str:
        """A stage's result for a night and, where it has one, a level."""
        own = {"disperse": self.driver, "report": ""}.get(stage, level) if self.levels else ""
        return (self.night(night, stage) / own / NIGHT_RESULTS[stage]).as_posix()

    def of_all_levels(self, stage: str, night: str = "{night}") -> list[str]:
        return list(dict.fromkeys(self.result(stage, night, level) for level in self.levels or [""]))

    def pairs(self, night: str = "{night}") -> str:
        return (self.night(night, "fit") / PAIRS).as_posix()

    def plane(self, level: str = "{level}") -> str:
        return (self.under(RESULTS, "plane") / f"plane{self._suffix(level)}.json").as_posix()

    def wind_means(self, night: str = "{night}", level: str = "{level}") -> str:
        """A night's share in the planar fit."""
        folder = self.under(STATE, "wind_means") / "wind_means"
        return (folder / f"{night}{self._suffix(level)}.nc").as_posix()

    def log(self, stage: str, night: str = "{night}", level: str = "{level}") -> str:
        """The messages of one job. Its time and memory lie beside it, as .tsv."""
        own = self._suffix(level) if stage in ("wind_means", "autocorrelate", "fit", "plane") else ""
        name = f"{stage}{own}.log" if stage in ("index", "plane", "campaign") else f"{stage}/{night}{own}.log"
        return (self.under(LOGS, "fit" if stage == "pairs" else stage) / name).as_posix()

    def jobs_of_a_night(self, with_dispersion: bool) -> int:
        return 2 + 2 * max(len(self.levels), 1) + bool(self.levels) + with_dispersion

    def _suffix(self, level: str) -> str:
        return f".{level}" if self.levels else ""


def selection(plan: Path, night: str = "{night}") -> Path:
    """The file that says which parts of which raw files make up a night of this plan."""
    return plan.parent / "nights" / f"{night}.json"


def owner_of(result: Path) -> tuple[str | None, str | None]:
    """The variant and the night in whose folders a result lies."""
    parts, variant = result.relative_to(RESULTS).parts, None
    if parts[0] == VARIANTS:
        variant, parts = parts[1], parts[2:]
    return variant, parts[1] if parts[0] == NIGHTS.name else None


result, log = Layout().result, Layout().log  # of a project with one level
