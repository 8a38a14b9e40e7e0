"""Case files: idealised releases, described in YAML."""

import difflib
import math
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, ValidationInfo, field_validator, model_validator

from meandro.bundled import CASES
from meandro.dispersion.night.settings import Seed, Step
from meandro.dispersion.profiles import NEUTRAL_DISSIPATION, NEUTRAL_PEAKS, grown_height
from meandro.errors import MeandroError
from meandro.models import MODELS
from meandro.settings import Duration, Settings, load

Interface = Literal["open", "well_mixed"]
Depth = Annotated[float, Field(ge=1, le=1e4)]
Peak = Annotated[float, Field(ge=1e-3, le=10)]


class CaseSource(Settings):
    """A release at x = y = 0 that begins at time zero."""

    release: Literal["puff", "continuous"] = Field(description="All at once, or at a steady rate.")
    height: float = Field(ge=0, le=1e4, description="Height of the source, or of its lower end (m).")
    top: float | None = Field(None, ge=0, le=1e4, description="Upper end of a vertical line source (m).")
    mass: float | None = Field(None, gt=0, le=1e20, description="Mass of a puff (g); 1 if empty.")
    rate: float | None = Field(None, gt=0, le=1e20, description="Continuous emission (g/s); 1 if empty.")

    @property
    def highest(self) -> float:
        """The upper end of the source (m)."""
        return self.height if self.top is None else self.top

    @model_validator(mode="after")
    def _keys_go_together(self) -> Self:
        if self.release == "puff" and self.rate is not None:
            raise ValueError("a puff takes `mass` (g), not `rate`")
        if self.release == "continuous" and self.mass is not None:
            raise ValueError("a continuous source takes `rate` (g/s), not `mass`")
        if self.highest < self.height:
            raise ValueError("`top` must not be below `height`")
        return self


class Wind(Settings):
    """The mean wind, along x. With `speed` alone it is the same at all heights."""

    speed: float = Field(ge=0, le=100, description="Wind speed (m/s).")
    height: float | None = Field(None, gt=0, le=1e4, description="Where a profile has that speed (m).")
    exponent: float | None = Field(None, ge=0, le=1, description="Exponent of a power profile.")
    roughness: float | None = Field(None, gt=0, description="z0 of the profile ln(z/z0) + 5 z/L (m).")

    @model_validator(mode="after")
    def _is_one_profile(self) -> Self:
        if self.exponent is not None and self.roughness is not None:
            raise ValueError(
                "give `exponent` for a power profile or `roughness` for a logarithmic one, not both"
            )
        if self.height is None and (self.exponent is not None or self.roughness is not None):
            raise ValueError("a profile needs the `height` at which the wind has that speed")
        if self.height is not None and self.exponent is None and self.roughness is None:
            raise ValueError("`height` needs `exponent` or `roughness`; remove it for a uniform wind")
        if self.height and self.roughness and self.height <= self.roughness:
            raise ValueError("`height` must be above `roughness`")
        return self


class Component(Settings):
    """The fluctuations of one velocity component."""

    sigma: float = Field(ge=0, le=20, description="Standard deviation (m/s).")
    model: Literal["exponential", "phillips_panofsky", "faf", "naf"] = Field(
        "exponential", description="Its autocorrelation."
    )
    m: float | None = Field(None, ge=0, le=1000, description="Loop parameter, for faf and naf.")
    T_L: Duration = Field(ge=0.01, le=1e7, description="Time scale (s).")

    @model_validator(mode="after")
    def _m_suits_the_model(self) -> Self:
        if MODELS[self.model].oscillates and self.m is None:
            raise ValueError(f"{self.model} needs the loop parameter `m`")
        if not MODELS[self.model].oscillates and self.m:
            raise ValueError(f"the {self.model} model has no `m`; remove it, or choose faf or naf")
        return self


class UniformTurbulence(Settings):
    """The same turbulence at all heights and times, above a reflecting ground."""

    kind: Literal["uniform"] = Field(description="Which turbulence this is.")
    u: Component = Field(description="Along the wind.")
    v: Component = Field(description="Across the wind.")
    w: Component = Field(description="Vertical.")


class _StableProfiles(Settings):
    u_star: float = Field(ge=0.001, le=5, description="Friction velocity at the ground (m/s).")
    obukhov_length: float = Field(ge=0.1, description="Obukhov length at the ground (m).")
    alpha1: float = Field(1.5, ge=0, le=4, description="The stress falls as (1 - z/h)^alpha1.")
    alpha2: float = Field(1.0, ge=0, le=4, description="The heat flux falls as (1 - z/h)^alpha2.")
    sigma_floor: float = Field(0.02, ge=0.001, le=2, description="Least sigma_w in the stable layer (m/s).")
    phi: float = Field(NEUTRAL_DISSIPATION, ge=0.1, le=10, description="Neutral dimensionless dissipation.")
    n: tuple[Peak, Peak, Peak] = Field(NEUTRAL_PEAKS, description="Neutral spectral peaks of u, v and w.")


class StableTurbulence(_StableProfiles):
    """A steady stable layer, whose top reflects."""

    kind: Literal["stable"] = Field(description="Which turbulence this is.")
    stable_height: Depth = Field(description="Depth h of the stable layer (m).")


class SunsetTurbulence(_StableProfiles):
    """A stable layer that grows, from sunset on, under decaying convection."""

    kind: Literal["sunset"] = Field(description="Which turbulence this is.")
    z_i: float = Field(ge=10, le=1e4, description="Depth of the day's mixed layer, whose top reflects (m).")
    w_star: float = Field(ge=0.01, le=10, description="Convective velocity scale at sunset (m/s).")
    alpha1: float = Field(2.0, ge=0, le=4, description="The stress falls as (1 - z/h)^alpha1.")
    alpha2: float = Field(3.0, ge=0, le=4, description="The heat flux falls as (1 - z/h)^alpha2.")
    stable_height: tuple[Depth, ...] | None = Field(
        None,
        min_length=1,
        description="h (m): one value, or one held up to each of `times`; if empty, 70 sqrt(hours).",
    )
    interface: Interface = Field("well_mixed", description="The rule for a particle that reaches h.")

    @field_validator("stable_height", mode="before")
    @classmethod
    def _one_value_is_a_list(cls, value: Any) -> Any:
        return [value] if type(value) in {int, float} else value

    def height_at(self, time: float, times: tuple[float, ...]) -> float:
        """h (m) at a time (s) of a case with these output times."""
        if self.stable_height is None:
            return max(grown_height(time), 1.0)
        return self.stable_height[min(sum(each < time for each in times), len(self.stable_height) - 1)]


def _kind(turbulence: Any) -> str:
    return str(turbulence.get("kind") if isinstance(turbulence, dict) else getattr(turbulence, "kind", None))


AnyTurbulence = Annotated[
    Annotated[UniformTurbulence, Tag("uniform")]
    | Annotated[StableTurbulence, Tag("stable")]
    | Annotated[SunsetTurbulence, Tag("sunset")],
    Discriminator(
        _kind, custom_error_type="kind", custom_error_message="`kind` must be uniform, stable or sunset"
    ),
]


class Axis(Settings):
    """Equal cells from `start`; the last one reaches `stop` or just past it."""

    start: float = Field(0.0, ge=-1e7, le=1e7, description="Near edge of the first cell (m).")
    stop: float = Field(ge=-1e7, le=1e7, description="Far edge of the last cell (m).")
    step: float = Field(ge=1e-6, description="Size of a cell (m).")

    @property
    def count(self) -> int:
        """The number of cells."""
        return math.ceil((self.stop - self.start) / self.step - 1e-9)

    @model_validator(mode="after")
    def _holds_a_cell(self) -> Self:
        if self.stop - self.start < self.step * (1 - 1e-9):
            raise ValueError("`stop` must be at least one `step` beyond `start`")
        return self


class Grid(Settings):
    """The cells in which concentrations are given."""

    x: Axis | None = Field(None, description="Along the wind; a puff's vertical profile needs none.")
    z: Axis = Field(description="Upward.")

    @model_validator(mode="after")
    def _is_above_ground(self) -> Self:
        if self.z.start < 0:
            raise ValueError("`z.start` must not be below the ground")
        return self


class Case(Settings):
    """One release in one idealised atmosphere."""

    particles: int = Field(20000, ge=2, le=10**18, description="Number of particles in the whole run.")
    seed: Seed = 1
    step: Step = 0.5
    times: tuple[Annotated[Duration, Field(ge=1e-3, le=1e7)], ...] = Field(
        min_length=1, description="Output times (s); the last one ends the run."
    )
    averaging: Duration = Field(
        0.0,
        ge=0,
        description="A concentration is the mean over this long before its time (s); 0 is a snapshot.",
    )
    source: CaseSource = Field(description="What is released.")
    wind: Wind = Field(description="The mean wind.")
    turbulence: AnyTurbulence = Field(description="One of the kinds uniform, stable and sunset.")
    grid: Grid | None = Field(None, description="The cells of the concentrations; a puff needs none.")

    def with_interface(self, interface: Interface) -> Self:
        """The same case with this rule at the top of the stable layer."""
        if not isinstance(self.turbulence, SunsetTurbulence):
            raise MeandroError(f"Only sunset turbulence has an interface; this is {self.turbulence.kind}.")
        turbulence = SunsetTurbulence.model_validate(self.turbulence.model_dump() | {"interface": interface})
        return self.model_copy(update={"turbulence": turbulence})

    @field_validator("times")
    @classmethod
    def _times_increase(cls, times: tuple[float, ...]) -> tuple[float, ...]:
        if any(later <= earlier for earlier, later in pairwise(times)):
            raise ValueError("each time must be later than the one before")
        return times

    @field_validator("averaging")
    @classmethod
    def _begins_after_the_release(cls, averaging: float, info: ValidationInfo) -> float:
        if averaging > (first := info.data.get("times", [math.inf])[0]):
            raise ValueError(f"it must not be longer than the first of `times`, {first:g} s")
        return averaging

    @field_validator("turbulence")
    @classmethod
    def _holds_the_source(cls, turbulence: Any, info: ValidationInfo) -> Any:
        source, times = info.data.get("source"), info.data.get("times")
        top_key = {"stable": "stable_height", "sunset": "z_i"}.get(turbulence.kind)
        if source and top_key and source.highest > getattr(turbulence, top_key):
            raise ValueError(
                f"`{top_key}` is the top of the domain, and the source at {source.highest:g} m is above it. "
                f"Lower `source.height` or raise `{top_key}`"
            )
        if times and turbulence.kind == "sunset":
            if len(turbulence.stable_height or [0]) not in {1, len(times)}:
                raise ValueError(
                    f"`stable_height` needs one value, or one for each of the {len(times)} `times`"
                )
            deepest = max(turbulence.height_at(time, times) for time in times)
            if deepest >= turbulence.z_i:
                raise ValueError(f"`z_i` must be above the `stable_height`, which reaches {deepest:.0f} m")
        return turbulence

    @model_validator(mode="after")
    def _has_something_to_show(self) -> Self:
        if self.source.release == "continuous" and not (self.grid and self.grid.x):
            raise ValueError(
                "a continuous source needs a `grid` with `x` and `z`, "
                "as in `grid: {x: {stop: 1000, step: 20}, z: {stop: 100, step: 2}}`"
            )
        if self.averaging and not self.grid:
            raise ValueError("`averaging` applies to concentrations, so it needs a `grid`")
        return self


def bundled_cases() -> list[str]:
    """The names of the cases that come with meandro."""
    return sorted(path.stem for path in CASES.glob("*.yaml"))


def load_case(name_or_path: str | Path) -> Case:
    """Read and check a case file or, if there is no such file, the bundled case of that name."""
    path, names = Path(name_or_path), bundled_cases()
    if path.exists() and not path.is_dir():
        return load(Case, path)
    if str(name_or_path) in names:
        return load(Case, CASES / f"{name_or_path}.yaml")
    close = difflib.get_close_matches(str(name_or_path), names, n=1)
    hint = f" Did you mean {close[0]}?" if close else ""
    raise MeandroError(
        f"{name_or_path} is neither a case file nor a bundled case.{hint}\n"
        f"  Give the path of a YAML file, or one of: {', '.join(names)}."
    )
