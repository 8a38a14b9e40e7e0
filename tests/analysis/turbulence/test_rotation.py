import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from meandro import MeandroError
from meandro.analysis.settings import AnalysisSettings, RotationSettings
from meandro.analysis.turbulence.planar import fit_plane, wind_means
from meandro.analysis.turbulence.rotation import Plane
from tests.simulated.records import analysed, record_of

SIGMAS = [0.5, 0.3, 0.1]  # 3600 samples give each to 1.2 %


def streamwise(rng, size=3600):
    """2 m/s along x with no momentum flux."""
    return rng.normal([2, 0, 0], SIGMAS, (size, 3))


def sigmas(window):
    return [window[f"sigma_{axis}"].item() for axis in "uvw"]


@pytest.mark.parametrize(
    ("u", "v", "north_offset", "direction"),
    [(2, 0, 0, 270), (0, 2, 0, 180), (-1, -1, 0, 45), (0, 2, 30, 210), (2, 0, 120, 30), (0, -2, -10, 350)],
)
def test_the_direction_is_the_compass_bearing_from_which_the_wind_blows(rng, u, v, north_offset, direction):
    record = record_of(*rng.normal([u, v, 0], 0.01, (3600, 3)).T, rate=1)
    window = analysed(record, rotation=RotationSettings(north_offset=north_offset))
    assert window.wind_direction.item() == pytest.approx(direction, abs=0.1)
    assert window.minute_wind_direction.values == pytest.approx(direction, abs=1)


def test_yaw_finds_the_along_wind_axis_and_v_points_to_its_left(rng):
    wind = streamwise(rng)
    window = analysed(record_of(*Rotation.from_euler("z", 130, degrees=True).apply(wind).T, rate=1))
    assert window.series_u.values[0] == pytest.approx(wind[:, 0], abs=0.02)
    assert window.series_v.values[0] == pytest.approx(wind[:, 1], abs=0.04)


def test_double_rotation_undoes_a_pitch_that_yaw_leaves_in(rng):
    record = record_of(*Rotation.from_euler("yz", [-10, 200], degrees=True).apply(streamwise(rng)).T, rate=1)
    double = analysed(record, rotation=RotationSettings(method="double"))
    assert double.pitch.item() == pytest.approx(10, abs=0.2)
    assert sigmas(double) == pytest.approx(SIGMAS, rel=0.05)
    assert analysed(record).sigma_w.item() > 0.12


def test_a_planar_fit_recovers_the_tilt_and_bias_of_a_sonic(rng):
    tilt, bias = Rotation.from_euler("xy", [6, -4], degrees=True), np.array([0, 0, 0.05])
    winds = [
        (tilt * Rotation.from_euler("z", bearing, degrees=True)).apply(streamwise(rng, 7200)) + bias
        for bearing in (0, 70, 150, 260)
    ]
    records = [record_of(*wind.T, rate=1) for wind in winds]
    plane = fit_plane([wind_means(record, AnalysisSettings()) for record in records])
    up = tilt.apply([0, 0, 1])
    assert plane.count == 16
    assert [plane.offset, plane.slope_u, plane.slope_v] == pytest.approx([0.05, *(-up[:2] / up[2])], abs=3e-3)
    window = analysed(records[1], rotation=RotationSettings(method="planar"), plane=plane)
    assert sigmas(window) == pytest.approx(SIGMAS, rel=0.05)
    assert window.u_star.item() < 0.05


@pytest.mark.parametrize(("hours", "cause"), [(1, "at least 6"), (5, "one line")])
def test_too_few_or_too_similar_winds_fix_no_plane(rng, hours, cause):
    record = record_of(*streamwise(rng, 3600 * hours).T, rate=1)
    with pytest.raises(MeandroError, match=cause):
        fit_plane([wind_means(record, AnalysisSettings())])


def test_a_dead_level_needs_no_plane():
    assert fit_plane([wind_means(record_of([], [], []), AnalysisSettings())]) == Plane()


def test_a_planar_rotation_without_a_plane_is_refused(hour):
    with pytest.raises(MeandroError, match="whole campaign"):
        analysed(hour, rotation=RotationSettings(method="planar"))
