"""The `dispersion:` section of the config: what is released on a measured night, and where it is sampled."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_serializer, model_validator

from meandro.settings import Duration, Settings

RUNS = ("meandering", "no_oscillation", "standard", "replay")

Seed = Annotated[
    int,
    Field(ge=0, lt=2**63, description="Seed of the random numbers; the same seed gives the same results."),
]
Step = Annotated[
    float,
    Field(
        ge=0.01,
        le=1,
        description="Time step, as a fraction of the local time scale of w. Halve it to check a result.",
    ),
]
_FARTHEST = 1e5  # m from the tower
_ALWAYS_WRITTEN = {"east", "north", "height", "rate", "radius"}


class Place(Settings):
    """A point, in metres from the tower or by its latitude and longitude."""

    name: str | None = Field(
        None, min_length=1, description="Its label in the results, and its column in a file of rates."
    )
    east: float = Field(0.0, ge=-_FARTHEST, le=_FARTHEST, description="Distance east of the tower (m).")
    north: float = Field(0.0, ge=-_FARTHEST, le=_FARTHEST, description="Distance north of the tower (m).")
    latitude: float | None = Field(
        None, ge=-90, le=90, description="Degrees north (WGS 84), instead of `east` and `north`."
    )
    longitude: float | None = Field(None, ge=-180, le=180, description="Degrees east; west is negative.")

    @model_validator(mode="after")
    def _is_given_in_one_way(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("latitude and longitude go together. Give both")
        if self.latitude is not None and (self.east or self.north):
            raise ValueError("the place is given twice. Keep east and north, or latitude and longitude")
        return self

    @model_serializer(mode="wrap")
    def _without_unused_keys(self, plain: Any) -> dict[str, Any]:
        return {key: value for key, value in plain(self).items() if value or key in _ALWAYS_WRITTEN}

    def in_metres(self, latitude: float | None, longitude: float | None) -> Self:
        """The same place from a tower that stands there, with its true distance and bearing."""
        if self.latitude is None or self.longitude is None:
            return self
        which = f"`{self.name}`" if self.name else "a source"
        if latitude is None or longitude is None:
            raise ValueError(
                f"{which} is placed by latitude and longitude, so the tower must be too. "
                "Give `site.latitude` and `site.longitude`"
            )
        from pyproj import Geod

        bearing, _, distance = Geod(ellps="WGS84").inv(longitude, latitude, self.longitude, self.latitude)
        if distance > _FARTHEST:
            raise ValueError(
                f"{which} lies {distance / 1000:,.0f} km from the tower. Check the order and the signs of "
                "its latitude and longitude, and of the site's"
            )
        east, north = (round(distance * part(math.radians(bearing)), 3) for part in (math.sin, math.cos))
        return self.model_copy(update={"east": east, "north": north, "latitude": None, "longitude": None})


class Source(Place):
    """A point, a line or a level rectangle that emits a passive gas."""

    height: float = Field(2.0, ge=0, le=2000, description="Height above the displacement height (m).")
    rate: Annotated[float, Field(gt=0, le=1e20)] | Annotated[str, Field(strict=True, min_length=1)] = Field(
        1.0,
        union_mode="left_to_right",
        description="Emission rate of the whole source (`unit` per second), or a CSV file of rates by time.",
    )
    length: float = Field(0.0, ge=0, le=1e4, description="Its extent along `bearing`, around its place (m).")
    width: float = Field(0.0, ge=0, le=1e4, description="Its extent across `bearing` (m).")
    bearing: float = Field(
        0.0, ge=-360, le=360, description="Direction of its length, in degrees clockwise from north."
    )

    @model_validator(mode="after")
    def _a_file_needs_a_column(self) -> Self:
        if isinstance(self.rate, str) and self.name is None:
            raise ValueError(
                f"the rate {self.rate!r} is no positive number, so it must be a file of rates. "
                "Give the source the `name` of its column there"
            )
        return self


class Receptor(Place):
    """A place for which hourly and one-minute concentrations are wanted."""

    name: str = Field(min_length=1, description="Its label in the results, and its column of observations.")
    height: float | None = Field(
        None,
        ge=0,
        le=2000,
        description="Height of its centre above the displacement height (m). "
        "If empty, the receptor samples the lowest `sampling_depth` metres.",
    )
    radius: float = Field(
        5.0,
        ge=0.5,
        le=1000,
        description="Radius of the disc that it averages over (m). "
        "Where the plume is much wider, the disc is widened to cut the noise.",
    )


class MapGrid(Settings):
    """The square map, which has north up and the first source in its middle cell."""

    half_width: float = Field(500.0, gt=0, le=1e5, description="Distance from its middle to its edges (m).")
    cell: float = Field(20.0, ge=0.5, le=1e4, description="Side of a cell (m).")


class NightSettings(Settings):
    """How a measured night drives the particle model."""

    enabled: bool = Field(True, description="Whether to run the particle model for each night.")
    level: str | None = Field(
        None,
        description="With several levels, the name of the one whose wind drives the particles; "
        "if empty, the one nearest to the first source's height.",
    )
    model: Literal["faf", "naf"] = Field("faf", description="The fitted model of the meandering run.")
    particles: int = Field(
        5000,
        ge=100,
        le=10**9,
        description="Particles per source and hour. Four times as many halve the sampling error.",
    )
    seed: Seed = 1
    sources: tuple[Source, ...] = Field(
        (Source(),), min_length=1, description="The sources; their concentrations are added."
    )
    receptors: tuple[Receptor, ...] = Field(
        (
            Receptor(name="north", north=100),
            Receptor(name="east", east=100),
            Receptor(name="south", north=-100),
            Receptor(name="west", east=-100),
        ),
        description="Places that get hourly and one-minute values.",
    )
    unit: str = Field(
        "g",
        pattern=r"^\S{1,20}$",
        description="Unit of what is emitted, such as OU. It is only a label: rates are in this unit "
        "per second, and concentrations are in this unit per cubic metre.",
    )
    observations: str | None = Field(
        None,
        min_length=1,
        description="A CSV file of the concentrations observed at the receptors, above the background.",
    )
    threshold: float | None = Field(
        None, gt=0, description="A concentration; the hours and the minutes above it are counted."
    )
    arcs: tuple[Annotated[float, Field(ge=1, le=1e5)], ...] = Field(
        (100.0, 200.0, 400.0),
        min_length=1,
        description="Radii of the circles around the first source on which maxima are compared (m).",
    )
    grid: MapGrid = Field(MapGrid(), description="The map of concentrations.")
    sampling_depth: float = Field(
        3.0, ge=0.5, le=500, description="Concentrations are means over a layer this deep (m)."
    )
    stable_height: float | None = Field(
        None,
        gt=0,
        le=3000,
        description="Depth of the stable layer (m); if empty, 70 sqrt(hours since sunset). "
        "At least 35 m and twice the sonic's height are used.",
    )
    sigma_floor: float = Field(
        0.02, ge=0.001, le=1, description="sigma_w at the top of the stable layer and above it (m/s)."
    )
    time_scale_aloft: float = Field(
        10.0, ge=1, le=1000, description="Lagrangian time scale of w above the stable layer (s)."
    )
    spin_up: Duration = Field(
        1800.0,
        ge=0,
        le=21600,
        description="How long the sources have been on before the first window, and after a gap (s).",
    )
    step: Step = 0.5

    @field_validator("arcs")
    @classmethod
    def _in_order(cls, arcs: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(arcs)))

    @field_validator("sources", "receptors")
    @classmethod
    def _names_differ(cls, places: tuple[Place, ...], info: Any) -> tuple[Place, ...]:
        if len(set(names_of(places))) < len(places):
            raise ValueError(f"each {info.field_name[:-1]} needs a name of its own")
        return places

    def in_metres(self, latitude: float | None, longitude: float | None) -> Self:
        """With every place in metres from a tower that stands there, as the particles need them."""
        return self.model_copy(
            update={
                key: tuple(place.in_metres(latitude, longitude) for place in getattr(self, key))
                for key in ("sources", "receptors")
            }
        )


def names_of(places: tuple[Place, ...]) -> list[str]:
    """A source without a name is numbered."""
    return [place.name or f"source {number}" for number, place in enumerate(places, 1)]
