"""The settings of the analysis: windows, screening, rotation and fits."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, NaiveDatetime, model_validator

from meandro.settings import Duration, Settings

ONLY_LEVEL = "main"  # the name of the level, where no levels are named
_USUAL_SPLIT = 60.0  # s
_MOST_OVERLAP = 360  # windows that hold the same moment; time and memory grow in proportion
Angle = Annotated[float, Field(ge=-360, le=360)]
Bearing = Annotated[float, Field(ge=0, le=360)]
OptionalRejection = Literal["dropout", "low_resolution", "skewness", "kurtosis", "non_stationary"]


class WindowSettings(Settings):
    """How the record is cut into windows."""

    length: Duration = Field(
        3600.0,
        ge=60,
        le=86400,
        multiple_of=1,
        description="Length of a window (s, or with a unit: 30min, 1h). "
        "Under an hour, the negative lobe is often cut off.",
    )
    step: Duration | None = Field(
        None,
        ge=10,
        le=86400,
        multiple_of=1,
        description="Time from one window's start to the next (s, or with a unit). "
        f"By default it equals the length. A shorter step, down to 1/{_MOST_OVERLAP} of the length, "
        "makes the windows overlap.",
    )
    detrend: Literal["none", "linear"] = Field(
        "none",
        description="What to remove from a window besides its mean: none or linear. "
        "Detrending removes slow swings too, and makes a negative lobe of its own.",
    )
    split: Duration = Field(
        _USUAL_SPLIT,
        ge=10,
        le=3600,
        description="Time scale between turbulence and slow motion (s, or with a unit). "
        "The slow wind is the means over this time, and turbulence is the fluctuation about those means.",
    )

    @property
    def stride(self) -> float:
        """Seconds from one start to the next."""
        return self.length if self.step is None else self.step

    @property
    def is_detrended(self) -> bool:
        return self.detrend == "linear"

    @model_validator(mode="after")
    def _windows_leave_nothing_out(self) -> Self:
        if self.stride > self.length:
            raise ValueError("step must not exceed length, or data between the windows would be left out")
        if self.length > _MOST_OVERLAP * self.stride:
            raise ValueError(
                f"step must be at least 1/{_MOST_OVERLAP} of length, which is "
                f"{math.ceil(self.length / _MOST_OVERLAP)} s. Closer windows would take gigabytes of memory"
            )
        if self.split > max(self.length / 2, _USUAL_SPLIT):  # which any length may keep
            raise ValueError("split must not exceed half the length, or a window shows no slow motion")
        return self


class ScreeningSettings(Settings):
    """Which samples are removed, and which windows are flagged or rejected."""

    max_horizontal_wind: float = Field(
        50.0, gt=0, description="Samples with a larger |u| or |v| are removed (m/s)."
    )
    max_vertical_wind: float = Field(10.0, gt=0, description="Samples with a larger |w| are removed (m/s).")
    min_temperature: float = Field(200.0, ge=0, description="Lower sonic temperatures are removed (K).")
    max_temperature: float = Field(340.0, gt=0, description="Higher sonic temperatures are removed (K).")
    despike: bool = Field(True, description="Whether to remove spikes.")
    spike_window: Duration = Field(
        1.0,
        gt=0,
        le=30,
        description="Width of the running median (s; at least 7 samples are used). "
        "Whatever lasts longer than half of it is never a spike.",
    )
    spike_threshold: float = Field(
        7.0,
        ge=2,
        description="A spike lies this far from the running median, in local robust standard deviations.",
    )
    min_wind_spike: float = Field(
        0.3, gt=0, description="A wind sample nearer than this to the running median is never a spike (m/s)."
    )
    min_temperature_spike: float = Field(
        2.5, gt=0, description="A temperature nearer than this to the running median is never a spike (K)."
    )
    stuck_duration: Duration = Field(
        60.0,
        gt=0,
        description="A value that repeats exactly for this long (s), and for 30 samples or more, is removed.",
    )
    frozen_duration: Duration = Field(
        10.0,
        gt=0,
        description="Samples in which u, v and w all repeat exactly for this long (s), "
        "and for 30 samples or more, are removed as stuck.",
    )
    station_stuck_duration: Duration = Field(
        600.0,
        gt=0,
        description="The test for stuck values in a 2-D record or one below 1 Hz: u and v are stuck if both "
        "repeat exactly for this long (s), and for 10 samples or more. A wind of zero is never stuck.",
    )
    max_still_share: float = Field(
        0.5,
        ge=0,
        le=1,
        description="Reject a window if the wind is exactly zero, as below a cup's threshold, "
        "for a larger share of it (0 to 1).",
    )
    max_removed: float = Field(
        0.05,
        ge=0,
        le=1,
        description="Reject a window if a larger share of it is out of limits, spikes or stuck (0 to 1).",
    )
    min_coverage: float = Field(
        0.8, ge=0.1, le=1, description="A window with a smaller share of valid wind is rejected (0.1 to 1)."
    )
    max_gap: Duration = Field(600.0, ge=0, description="A window with a longer gap is rejected (s).")
    tower_sector: tuple[Bearing, Bearing] | None = Field(
        None,
        description="Wind directions that pass through the tower, clockwise from the first to the second, "
        "as in [150, 210] (degrees from true north).",
    )
    max_tower_share: float = Field(
        0.25,
        ge=0,
        le=1,
        description="A window is rejected if the wind comes from tower_sector "
        "for a larger share of it (0 to 1).",
    )
    dropout_duration: Duration = Field(
        30.0,
        gt=0,
        description="Flag a signal that rests for this long (s), and for 30 samples or more, "
        "at one value in the outer tenths of its distribution.",
    )
    min_resolution_steps: float = Field(
        2.0,
        ge=0,
        description="Flag a signal whose standard deviation is less than this many steps of its resolution.",
    )
    max_skewness: float = Field(2.0, gt=0, description="Flag a signal with a larger |skewness|.")
    min_kurtosis: float = Field(1.0, ge=0, description="Flag a signal with a smaller kurtosis (Gaussian: 3).")
    max_kurtosis: float = Field(8.0, gt=0, description="Flag a signal with a larger kurtosis (Gaussian: 3).")
    max_nonstationarity: float = Field(
        0.5,
        gt=0,
        description="Flag a window in which the wind vector's trend exceeds this share of its speed.",
    )
    also_reject: tuple[OptionalRejection, ...] = Field(
        (),
        description="Flags that should reject a window as well: any of dropout, low_resolution, skewness, "
        "kurtosis and non_stationary. Real calm nights raise the last three.",
    )

    @model_validator(mode="after")
    def _ranges_are_in_order(self) -> Self:
        if self.min_temperature >= self.max_temperature:
            raise ValueError("min_temperature must be below max_temperature (both in kelvin)")
        if self.min_kurtosis >= self.max_kurtosis:
            raise ValueError("min_kurtosis must be below max_kurtosis")
        return self


@dataclass(frozen=True)
class Scalar:
    """A channel beside the wind. It is screened on its own, and never rejects a window."""

    noun: str  # its flags are NOUN_flags
    flux: str  # its covariance with w is FLUX_flux
    limits: Callable[[ScreeningSettings], tuple[float, float, float]]  # lowest, highest, and least spike
    fails_with_wind: bool = False  # as all does that comes from the sonic's transit times


SCALARS = {
    "ts": Scalar(
        "temperature",
        "heat",
        attrgetter("min_temperature", "max_temperature", "min_temperature_spike"),
        fails_with_wind=True,
    ),
}


class OneBearing(Settings):
    """Settings with a `north_offset` and an `azimuth`, each of which fixes the other."""

    @model_validator(mode="after")
    def _has_one_bearing(self) -> Self:
        if None not in (dict(self)["north_offset"], dict(self)["azimuth"]):
            raise ValueError(
                "north_offset and azimuth both say how the sonic is turned. Leave one of them empty"
            )
        return self


class RotationSettings(OneBearing):
    """How the sonic's axes are turned into the mean wind."""

    method: Literal["yaw", "double", "planar"] = Field(
        "yaw",
        description="yaw turns about the vertical only; double also pitches each window so that its mean w "
        "is zero; planar tilts into one plane fitted to the whole campaign, then yaws.",
    )
    north_offset: Angle | None = Field(
        None,
        description="Degrees clockwise from true north to the sonic's +v axis: 0 if u is east and v north. "
        "If neither this nor azimuth is given, the sonic's make sets it, or else it is 0.",
    )
    azimuth: Angle | None = Field(
        None,
        description="Instead of north_offset: the bearing of the sonic's own north mark or boom, "
        "as its maker and EddyPro define it (degrees clockwise from true north).",
    )


class FitSettings(Settings):
    """What is fitted, and how ε follows from it."""

    C0: float = Field(
        4.0, gt=0, le=20, description="Kolmogorov's Lagrangian constant; published values run from 3 to 7."
    )
    beta: float = Field(
        1.0,
        gt=0,
        le=100,
        description="Ratio of Lagrangian to Eulerian time scales. "
        "It multiplies the fitted times before they enter ε or the dispersion.",
    )
    low_wind: float = Field(1.5, gt=0, description="A window with a slower mean wind is calm (m/s).")
    wandering_limit: float = Field(
        60.0,
        gt=0,
        lt=360,
        description="A calm window wandered if its direction_range is wider than this (degrees).",
    )
    temperature: bool = Field(False, description="Whether to fit the sonic temperature as well as u and v.")
    kolmogorov_constant: float = Field(
        0.5, ge=0.3, le=0.8, description="Constant of the along-wind spectrum in the inertial range."
    )
    path_length: float = Field(
        0.15,
        ge=0.01,
        le=1,
        description="The sonic's path length (m). The inertial range ends at eddies 2π times as long.",
    )
    max_intensity: float = Field(
        0.5,
        gt=0,
        description="Flag the inertial-range ε where σ_u/U exceeds this limit of Taylor's hypothesis.",
    )
    slope_tolerance: float = Field(
        0.33,
        gt=0,
        description="Flag the inertial-range ε if the spectrum's slope is more than this from −5/3.",
    )


class _Entry(Settings):
    """A dated entry of a campaign's history."""

    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    start: NaiveDatetime = Field(alias="from", description="On the logger's clock, as in 2019-10-04 12:00.")
    level: str | None = Field(None, description="The level that it concerns; all of them if empty.")


class Change(_Entry, OneBearing):
    """From then on, the sonic stood otherwise. A window that straddles it is rejected."""

    north_offset: Angle | None = Field(None, description="The new `rotation.north_offset` (degrees).")
    azimuth: Angle | None = Field(None, description="The new `rotation.azimuth` (degrees).")
    height: float | None = Field(None, gt=0, le=1000, description="The new height above the ground (m).")

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if self.north_offset is None and self.azimuth is None and self.height is None:
            raise ValueError("it should give a new north_offset, azimuth or height")
        return self


class Outage(_Entry):
    """A period whose data must not be used."""

    end: NaiveDatetime = Field(
        alias="to", description="The end of the period. A date alone means the start of that day."
    )
    reason: str = Field("excluded", min_length=1, description="It becomes the status of the windows.")

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.end <= self.start:
            raise ValueError("`to` must lie after `from`")
        if self.reason in ("ok", "no data"):
            raise ValueError(f"the reason cannot be '{self.reason}', which is a status of its own")
        return self


class AnalysisSettings(Settings):
    """All that decides what becomes of one level's record."""

    windows: WindowSettings = Field(default_factory=WindowSettings)
    screening: ScreeningSettings = Field(default_factory=ScreeningSettings)
    rotation: RotationSettings = Field(default_factory=RotationSettings)
    fit: FitSettings = Field(default_factory=FitSettings)
    level: str = ONLY_LEVEL
    height: float | None = Field(None, gt=0, description="Height of the sonic above the ground (m).")
    displacement_height: float = Field(0.0, ge=0, description="Zero-plane displacement (m).")
    utc_offset: float | None = Field(None, description="Hours by which the record's clock is ahead of UTC.")
    changes: tuple[Change, ...] = ()  # this level's, in order, and on the record's clock
    exclude: tuple[Outage, ...] = ()

    @model_validator(mode="after")
    def _stands_above_the_displacement(self) -> Self:
        for height in (self.height, *(change.height for change in self.changes)):
            if height is not None and height <= self.displacement_height:
                raise ValueError(
                    f"the sonic's height ({height:g} m) must be above the displacement height "
                    f"({self.displacement_height:g} m)"
                )
        return self
