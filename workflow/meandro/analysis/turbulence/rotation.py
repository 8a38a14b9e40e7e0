"""Turning the sonic's axes into the mean wind."""

from datetime import datetime

import numpy as np
from pydantic import Field

from meandro.arrays import FloatArray
from meandro.errors import MeandroError
from meandro.settings import Settings

NO_PLANE = "no plane for its period"


class Tilt(Settings):
    """The plane of a period's mean winds on the sonic's axes: w = offset + slope_u u + slope_v v."""

    offset: float = Field(0.0, description="The sonic's bias in w (m/s).")
    slope_u: float = Field(0.0, description="Rise of the plane along the sonic's u axis.")
    slope_v: float = Field(0.0, description="Rise of the plane along the sonic's v axis.")
    count: int = Field(0, ge=0, description="Half-hour means to which the plane was fitted.")
    fitted: bool = Field(True, description="False if the means were too few, or lay along one line.")


class LaterPlane(Tilt):
    """The plane from one of the campaign's changes on."""

    start: datetime


class Plane(Tilt):
    """A campaign's planes. Its own numbers are those up to the first change."""

    later: tuple[LaterPlane, ...] = ()

    def at(self, moment: datetime) -> Tilt:
        """The plane that holds at a time."""
        return next((plane for plane in reversed(self.later) if plane.start <= moment), self)


def rotation_matrix(mean_wind: FloatArray, method: str, plane: Tilt | None = None) -> FloatArray:
    """Rows: the along-wind, crosswind (to the left) and upward unit vectors, on the sonic's axes.

    A wind with no w can only be turned about the vertical, and gets two rows.
    """
    if mean_wind.size == 2:
        return rotation_matrix(np.append(mean_wind, 0), "yaw")[:2, :2]
    tilting = np.eye(3)
    if method == "planar":
        if plane is None:
            raise MeandroError(
                "A planar rotation needs the plane of a whole campaign. "
                "Use `meandro run`, or the yaw or double rotation."
            )
        normal = np.array([-plane.slope_u, -plane.slope_v, 1.0])
        forward = np.array([1.0, 0.0, plane.slope_u])
        tilting = np.array([forward, np.cross(normal, forward), normal])
        tilting /= np.linalg.norm(tilting, axis=1, keepdims=True)
        mean_wind = mean_wind - [0, 0, plane.offset]
    u, v, w = tilting @ mean_wind
    yaw = np.arctan2(v, u)
    pitch = np.arctan2(w, np.hypot(u, v)) if method == "double" else 0.0
    yawing = np.array([[np.cos(yaw), np.sin(yaw), 0], [-np.sin(yaw), np.cos(yaw), 0], [0, 0, 1]])
    pitching = np.array([[np.cos(pitch), 0, np.sin(pitch)], [0, 1, 0], [-np.sin(pitch), 0, np.cos(pitch)]])
    return pitching @ yawing @ tilting


def east_and_north(u: FloatArray, v: FloatArray, north_offset: float) -> FloatArray:
    """The wind on geographic axes, when +v points `north_offset` degrees east of north."""
    cos, sin = np.cos(np.radians(north_offset)), np.sin(np.radians(north_offset))
    return np.array([u * cos + v * sin, v * cos - u * sin])


def compass_direction(u: FloatArray, v: FloatArray, north_offset: float) -> FloatArray:
    """Degrees from true north FROM which the wind blows, when +v points `north_offset` east of north.

    A wind of exactly zero has none.
    """
    return np.where((u == 0) & (v == 0), np.nan, (np.degrees(np.arctan2(u, v)) + north_offset + 180) % 360)
