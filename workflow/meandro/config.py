"""A project's config: one typed model yields the defaults, the commented file, the schema and the manual."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import reduce
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field, field_validator, model_validator

from meandro.analysis.settings import (
    ONLY_LEVEL,
    AnalysisSettings,
    Angle,
    Change,
    FitSettings,
    OneBearing,
    Outage,
    RotationSettings,
    ScreeningSettings,
    WindowSettings,
)
from meandro.dispersion.night.settings import NightSettings
from meandro.errors import MeandroError
from meandro.settings import Duration, Settings, read_yaml, validate
from meandro.sonic.limits import FIRST_YEAR
from meandro.sonic.settings import LoggerClock, ReadOptions, standard_offset
from meandro.tower import Tower

FORMAT_VERSION = 1
Entry = TypeVar("Entry", Change, Outage)


def _is_fit_for_a_folder(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9]([\w.-]{0,38}\w)?", name, re.ASCII) or name.lower() == "figures":
        raise ValueError(
            "it names a folder, so it can hold only plain letters, digits, and . _ - between them"
        )
    return name


Name = Annotated[str, AfterValidator(_is_fit_for_a_folder)]


class Location(Settings):
    """Where the site is, and what its clock shows."""

    latitude: float | None = Field(None, ge=-90, le=90, description="Degrees north; south is negative.")
    longitude: float | None = Field(None, ge=-180, le=180, description="Degrees east; west is negative.")
    utc_offset: float | None = Field(
        None, ge=-12, le=14, description="Hours by which the logger's clock is ahead of UTC."
    )
    timezone: str | None = Field(
        None,
        description="Only for a logger that follows summer time: its zone, as in Europe/Rome. "
        "Results are then in that zone's standard time, as it was when the data began.",
    )

    @model_validator(mode="after")
    def _the_offset_is_the_zones(self) -> Self:
        if self.timezone is None:
            return self
        try:
            ZoneInfo(self.timezone)
        except (KeyError, ValueError, OSError):
            raise ValueError(f"{self.timezone} is no time zone. Name one such as Europe/Rome") from None
        years = (datetime(year, 1, 1) for year in range(datetime.now().year + 1, FIRST_YEAR, -1))
        if self.utc_offset is not None and self.utc_offset not in (
            standard_offset(self.timezone, year) for year in years
        ):
            raise ValueError(
                f"standard time in {self.timezone} never was UTC{self.utc_offset:+g}. Leave utc_offset out"
            )
        return self

    def offset_on(self, day: date) -> float | None:
        """The hours by which the clock of the results is ahead of UTC, if that is known."""
        if self.utc_offset is None and self.timezone:
            return standard_offset(self.timezone, datetime(day.year, day.month, day.day))
        return self.utc_offset

    def clock(self) -> LoggerClock:
        return LoggerClock(utc_offset=self.utc_offset, timezone=self.timezone)

    def standard_time(self, shown: datetime) -> datetime:
        """What the logger's clock showed, on the clock of the results."""
        if self.timezone is None:
            return shown
        ahead = shown.replace(tzinfo=ZoneInfo(self.timezone)).utcoffset() or timedelta()
        return shown - ahead + timedelta(hours=self.offset_on(shown) or 0)

    @property
    def has_clock(self) -> bool:
        return self.utc_offset is not None or self.timezone is not None

    @property
    def is_located(self) -> bool:
        return self.has_clock and None not in (self.latitude, self.longitude)


class Site(Tower, Location):
    """The site and its tower."""

    name: str = Field("Unnamed site", description="Shown on every page and in the tables.")


class Folder(Settings):
    """Which files are read."""

    path: str = Field(
        "data", description="The folder of raw files, absolute or relative to the project. It is only read."
    )
    pattern: str = Field("*", description="Read only files whose names match this, in subfolders too.")


class Data(ReadOptions, Folder):
    """The raw files. The keys after `pattern` supply what the files do not state themselves."""

    def options(self) -> ReadOptions:
        """Only how the files are read."""
        return ReadOptions(**self.model_dump(exclude=set(Folder.model_fields)))


class Nights(Settings):
    """When a night begins and ends, and which nights are processed."""

    start: str = Field("sunset", description="`sunset`, or a time on the logger's clock such as '18:00'.")
    end: str = Field("sunrise", description="`sunrise`, or a time on the logger's clock such as '06:00'.")
    first: date | None = Field(None, description="The first night to process, as in 2001-01-22.")
    last: date | None = Field(None, description="The last night to process.")

    @field_validator("start", "end")
    @classmethod
    def _is_an_event_or_a_time(cls, value: str, info: Any) -> str:
        event = "sunset" if info.field_name == "start" else "sunrise"
        if value.strip().lower() == event:
            return event
        match = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(:00)?", value.strip())
        if not match:
            raise ValueError(f"it should be {event} or a time from '00:00' to '23:59'")
        return f"{int(match[1]):02}:{match[2]}"

    @field_validator("first", "last", mode="before")
    @classmethod
    def _is_an_iso_date(cls, value: Any) -> Any:
        # pydantic would take 20010122 for seconds since 1970.
        if value is not None and not re.fullmatch(r"\d{4}-\d\d-\d\d", str(value)):
            raise ValueError("it should be a date written as 2001-01-22")
        return value

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.follow_the_sun != (self.end == "sunrise"):
            raise ValueError("start and end must be sunset and sunrise, or both be times")
        if self.first and self.last and self.first > self.last:
            raise ValueError(f"first ({self.first}) lies after last ({self.last})")
        return self

    def include(self, evening: date) -> bool:
        """Whether the night of this date lies from the first to the last."""
        return (self.first or date.min) <= evening <= (self.last or date.max)

    @property
    def follow_the_sun(self) -> bool:
        return self.start == "sunset"

    @property
    def are_daytime(self) -> bool:
        """Whether the periods last over 18 hours, or have their middle between 06:00 and 18:00."""
        if self.follow_the_sun:
            return False
        start, end = (int(text[:2]) + int(text[3:]) / 60 for text in (self.start, self.end))
        hours = (end - start) % 24 or 24
        return hours > 18 or 6 < (start + hours / 2) % 24 < 18


class Level(OneBearing):
    """One sonic of a tower. What it leaves empty comes from `data` and `rotation`."""

    name: Name = Field(description="Its name in the tables, and of its folders.")
    height: float = Field(gt=0, le=1000, description="Height above the ground (m).")
    sonic: str | None = Field(None, description="Its label, in files that hold several sonics.")
    path: str | None = Field(None, description="Its own folder of raw files.")
    pattern: str | None = Field(None, description="The names of its own files.")
    columns: str | None = Field(None, description="This level's own `data.columns`.")
    scalars: dict[str, str] | None = Field(None, description="This level's own `data.scalars`; {} for none.")
    scalar_lags: dict[str, Duration] | None = Field(
        None,
        description="This level's own `data.scalar_lags`. "
        "A level with its own scalars takes no lags from `data`.",
    )
    north_offset: Angle | None = Field(
        None, description="This level's own `rotation.north_offset` (degrees)."
    )
    azimuth: Angle | None = Field(None, description="This level's own `rotation.azimuth` (degrees).")


class ReportSettings(Settings):
    """The pages and their figures."""

    figure_format: Literal["png", "svg", "pdf"] = Field(
        "png", description="png, svg or pdf. With pdf, the pages show a PNG that links to each PDF."
    )


class Config(Settings):
    """All that a run depends on."""

    format_version: int = Field(FORMAT_VERSION, description="The layout of this file. Leave it as it is.")
    site: Site = Field(default_factory=Site)
    data: Data = Field(default_factory=Data)
    nights: Nights = Field(default_factory=Nights)
    windows: WindowSettings = Field(default_factory=WindowSettings)
    screening: ScreeningSettings = Field(default_factory=ScreeningSettings)
    rotation: RotationSettings = Field(default_factory=RotationSettings)
    fit: FitSettings = Field(default_factory=FitSettings)
    dispersion: NightSettings = Field(default_factory=NightSettings)
    report: ReportSettings = Field(default_factory=ReportSettings)
    levels: tuple[Level, ...] = Field(
        (),
        description="The sonics of a tower, as in [{name: low, height: 2, sonic: 2m}, "
        "{name: top, height: 30, path: raw/top}]. If none is listed, there is one sonic, at `site.height`.",
    )
    changes: tuple[Change, ...] = Field(
        (),
        description="When a sonic was turned or moved, as in [{from: 2019-10-04 12:00, north_offset: 20}].",
    )
    exclude: tuple[Outage, ...] = Field(
        (),
        description="Periods to leave out, as in "
        "[{from: 2019-10-01 21:10, to: 2019-10-01 23:00, reason: maintenance}].",
    )
    variants: dict[Name, dict[str, Any]] = Field(
        {},
        description="Other settings for `meandro run --variant NAME`, "
        "as in {two_hours: {windows: {length: 2h}}}.",
    )

    @model_validator(mode="before")
    @classmethod
    def _an_empty_section_keeps_its_defaults(cls, values: Any) -> Any:
        if not isinstance(values, Mapping):
            return values
        return {
            key: value for key, value in values.items() if value is not None or key not in cls.model_fields
        }

    @model_validator(mode="before")
    @classmethod
    def _levels_give_the_site_its_height(cls, values: Any) -> Any:
        # Otherwise its default would be held against a forest's displacement height.
        with suppress(AttributeError, KeyError, TypeError, ValueError):  # which the fields' own checks name
            height = max(Level.model_validate(level).height for level in values["levels"])
            return values | {"site": (values.get("site") or {}) | {"height": height}}
        return values

    @model_validator(mode="after")
    def _sunset_needs_a_place(self) -> Self:
        if self.nights.follow_the_sun and not self.site.is_located:
            raise ValueError(
                "nights from sunset to sunrise need `site.latitude`, `site.longitude` and `site.utc_offset`. "
                "Give all three, or set `nights.start` and `nights.end` to times such as '18:00' and '06:00'"
            )
        return self

    @model_validator(mode="after")
    def _places_lie_near_the_tower(self) -> Self:
        self.dispersion.in_metres(self.site.latitude, self.site.longitude)
        return self

    @model_validator(mode="after")
    def _levels_fit_together(self) -> Self:
        names = [level.name for level in self.levels_in_use()]
        if len({name.lower() for name in names}) < len(names):
            raise ValueError("each of `levels` needs a name of its own")
        without_scalars = (
            level.model_copy(update={"scalars": {}, "scalar_lags": {}}) for level in self.levels
        )
        if len({*map(self.data_of, without_scalars)}) < len(self.levels):
            raise ValueError("two of `levels` read the same data. Give each its own sonic, path or columns")
        for name in (self.dispersion.level, *(entry.level for entry in (*self.changes, *self.exclude))):
            if name is not None and name not in names:
                raise ValueError(f"there is no level `{name}`. The levels are: {', '.join(names)}")
        lowest = self.site.displacement_height + self.site.roughness_length
        heights = [level.height for level in self.levels] + [
            each.height for each in self.changes if each.height
        ]
        if min(heights, default=math.inf) <= lowest:
            raise ValueError(
                "every height must exceed `site.displacement_height` plus `site.roughness_length`"
            )
        return self

    def levels_in_use(self) -> list[Level]:
        """From the lowest up; the one at `site.height`, if none is named."""
        only = Level(name=ONLY_LEVEL, height=self.site.height)
        return sorted(self.levels, key=lambda level: level.height) or [only]

    def driving_level(self) -> Level:
        """The one that is named for the dispersion, or else the nearest to the first source."""
        source = self.dispersion.sources[0].height + self.site.displacement_height
        return min(
            self.levels_in_use(),
            key=lambda level: (level.name != self.dispersion.level, abs(level.height - source)),
        )

    def data_of(self, level: Level) -> Data:
        """Where a level's files are, and how they are read."""
        own = level.model_dump(include=set(Data.model_fields), exclude_none=True)
        if level.scalars is not None:  # another analyser, behind another tube
            own.setdefault("scalar_lags", {})
        return validate(Data, self.data.model_dump() | own, f"level {level.name}")

    def analysis(self, level: Level, during: tuple[datetime, datetime] | None = None) -> AnalysisSettings:
        """A level's settings. `during` leaves only the history that touches that time."""
        start, end = during or (datetime.min, datetime.max)
        changes, exclude = self._history(self.changes, level), self._history(self.exclude, level)
        rotation, height = self.rotation, level.height
        mounts: list[Level | Change] = [level, *(change for change in changes if change.start <= start)]
        for mount in mounts:
            height = mount.height or height
            if mount.north_offset is not None or mount.azimuth is not None:
                rotation = rotation.model_copy(update=mount.model_dump(include={"north_offset", "azimuth"}))
        return AnalysisSettings(
            windows=self.windows,
            screening=self.screening,
            rotation=rotation,
            fit=self.fit,
            level=level.name,
            height=height,
            displacement_height=self.site.displacement_height,
            utc_offset=self.site.utc_offset,
            changes=tuple(change for change in changes if start < change.start < end),
            exclude=tuple(outage for outage in exclude if outage.start < end and start < outage.end),
        )

    def _history(self, entries: Sequence[Entry], level: Level) -> list[Entry]:
        """A level's entries in order, on the clock of the results."""
        own = [entry for entry in entries if entry.level in (None, level.name)]
        return [
            entry.model_copy(
                update={name: self.site.standard_time(at) for name, at in entry if isinstance(at, datetime)}
            )
            for entry in sorted(own, key=lambda entry: entry.start)
        ]


def load_config(path: Path, *overrides: Mapping[str, Any], variant: str | None = None) -> Config:
    """Read a config file, and lay the settings of a `variant` and then each of `overrides` over it."""
    if not path.is_file():
        raise MeandroError(
            f"{path} does not exist, so this is no project.\n"
            "  Make one with `meandro init DIR --data PATH`, or try `meandro demo`."
        )
    values, lines = read_yaml(path)
    version = values.get("format_version", FORMAT_VERSION)
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise MeandroError(f"{path} has format_version {version}, from a newer meandro. Upgrade meandro.")
    config = validate(Config, reduce(_merged, overrides, values), str(path), lines)
    if variant is not None and variant not in config.variants:
        known = f"; it has {', '.join(config.variants)}" if config.variants else ""
        raise MeandroError(
            f"{path} has no variant `{variant}`{known}.\n"
            f"  Add it, as in: variants: {{{variant}: {{windows: {{length: 2h}}}}}}"
        )
    varied = {
        name: validate(
            Config,
            reduce(_merged, (own, *overrides), values),
            f"{path}, variant {name}",
            {key[2:]: line for key, line in lines.items() if key[:2] == ("variants", name)},
        )
        for name, own in config.variants.items()
        if name == variant or not any(overrides)  # Flags meant for one run may not suit another variant.
    }
    return config if variant is None else varied[variant]


def _merged(base: Mapping[str, Any], override: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in override.items():
        both = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = _merged(base[key], value) if both else value
    return merged
