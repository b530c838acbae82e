import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from support import hills

from chansim import ScenarioError
from chansim.itu import f1096
from chansim.verify.terrain import traced

CELL_M = np.radians(0.001) * 6371e3
CONSTANT = (299_792_458 / 6e9) ** 2 / (4 * np.pi) ** 3


def surface(height_m, gamma_db=0):
    north_deg, west_deg = (np.array(height_m.shape) - 1) / 2 * [0.001, -0.001]
    return f1096.Surface(
        height_m=height_m,
        north_deg=north_deg,
        west_deg=west_deg,
        lat_step_deg=0.001,
        lon_step_deg=0.001,
        gamma_db=gamma_db,
    )


def dish(lat_deg, lon_deg, altitude_m, azimuth_deg, elevation_deg, width_deg=3):
    azimuth, elevation = np.radians([azimuth_deg, elevation_deg])
    axis = np.array([np.cos(elevation) * np.sin(azimuth), np.cos(elevation) * np.cos(azimuth), np.sin(elevation)])

    def gain_dbi(ray):
        return np.maximum(40 - 12 * (np.degrees(np.arccos(np.clip(axis @ ray, -1, 1))) / width_deg) ** 2, -40)

    return f1096.Station(lat_deg, lon_deg, altitude_m, gain_dbi, azimuth_deg, elevation_deg)


@pytest.mark.parametrize("factor", [4 / 3, 0.1])
def test_hills_against_brute_force(factor):
    height_m, stations = hills(41), (f1096.Station(0.01, -0.012, 230), f1096.Station(-0.013, 0.008, 250))
    row, column = (np.mgrid[:160, :160].reshape(2, -1) + 0.5) / 4
    (first_m, first, first_seen), (second_m, second, second_seen) = (
        traced(height_m, one, row, column, factor * 6371e3) for one in stations
    )
    power = np.minimum(first, second) / (first_m * second_m) ** 2 * (CELL_M / 4) ** 2 * CONSTANT
    found = f1096.scatter(
        surface=surface(height_m), tx=stations[0], rx=stations[1], frequency_ghz=6, earth_radius_factor=factor
    )
    lit = power * first_seen * second_seen
    assert 10 * np.log10(power.sum()) > found.power_db + 0.1, "the shadows must matter"
    assert found.power_db == pytest.approx(10 * np.log10(lit.sum()), abs=0.04)
    assert found.share @ found.path_length_m == pytest.approx(np.average(first_m + second_m, weights=lit), rel=0.003)


@settings(max_examples=6)
@given(st.floats(0, 360), st.floats(0, 360), st.floats(-6, 1))
def test_the_interval_holds_the_whole_integral_and_swapping_changes_nothing(first_deg, second_deg, elevation_deg):
    ground, tx, rx = (
        surface(hills(401)),
        dish(0.02, -0.03, 400, first_deg, elevation_deg, 12),
        dish(-0.02, 0.01, 350, second_deg, -1, 12),
    )
    whole, part, swapped = (
        f1096.scatter(surface=ground, tx=a, rx=b, frequency_ghz=6, omitted_share=share, points=8192)
        for a, b, share in ((tx, rx, 0), (tx, rx, 1), (rx, tx, 1))
    )
    noise_db = 4 * np.hypot(whole.sampling_error_db, part.sampling_error_db) + 0.01
    assert part.power_db - noise_db <= whole.power_db == whole.upper_db <= part.upper_db + noise_db
    assert part.power_db == swapped.power_db


def test_the_quick_map_against_brute_force_and_the_radio_horizon():
    station, (row, column) = f1096.Station(0.0103, -0.0127, 200), np.mgrid[:101, :101].reshape(2, -1).astype(float)
    seen = traced(hills(), station, row, column, 8.5e6)[2] > 0
    assert 0.2 < seen.mean() < 0.8
    ground = surface(hills())
    quick = f1096.visibility(surface=ground, station=station)
    at_an_edge = ndimage.maximum_filter(seen.reshape(101, 101), 3) != ndimage.minimum_filter(seen.reshape(101, 101), 3)
    assert (quick == seen.reshape(101, 101))[~at_an_edge].mean() > 0.99
    (doubtful_or_seen,) = ground.shadows.values()
    assert doubtful_or_seen.ravel()[seen].all(), "ground that is seen must never be dropped"
    flat = f1096.visibility(
        surface=surface(np.zeros((301, 301))), station=f1096.Station(0, 0, 10), earth_radius_factor=1
    )
    assert np.sqrt(flat.sum() / np.pi) * CELL_M == pytest.approx(np.sqrt(2 * 6371e3 * 10), rel=0.02)


def test_voids_neither_scatter_nor_hide():
    height_m, gamma_db = np.zeros((61, 61)), np.zeros((61, 61))
    ends = {"tx": f1096.Station(0, -0.02, 300), "rx": f1096.Station(0, 0.02, 300), "frequency_ghz": 6}
    whole = f1096.scatter(surface=surface(height_m), **ends)
    height_m[:, 25:36], gamma_db[:, 25:36] = np.nan, -300
    outside = whole.share[abs(whole.lon_deg) > 0.006].sum()
    assert f1096.scatter(surface=surface(height_m), **ends).power_db == pytest.approx(
        whole.power_db + 10 * np.log10(outside), abs=0.02
    )
    outside = whole.share[abs(whole.lon_deg) > 0.0055].sum()
    assert f1096.scatter(surface=surface(np.zeros((61, 61)), gamma_db), **ends).power_db == pytest.approx(
        whole.power_db + 10 * np.log10(outside), abs=0.02
    )


def test_solid_angles():
    face_deg = np.degrees(np.arctan(0.5**0.5))
    assert f1096.solid_angle_sr(
        azimuth_deg=[-45, 45, 45, -45], elevation_deg=np.array([-1, -1, 1, 1]) * face_deg
    ) == pytest.approx(4 * np.pi / 6)
    assert f1096.solid_angle_sr(azimuth_deg=[359.5, 359.5, 0.5, 0.5], elevation_deg=[0, 1, 1, 0]) == pytest.approx(
        np.radians(1) ** 2, rel=1e-3
    )


def test_the_small_angle_area_against_the_exact_one():
    random = np.random.default_rng(0)
    corners = np.array([[0, 0, 0], [90, 0, 0], [0, 90, 0]]) + random.normal(0, 10, (5000, 3, 1)) * [0, 0, 1]
    corners += (
        8000
        * np.column_stack([np.cos(turn := random.uniform(0, 7, 5000)), np.sin(turn), np.full(5000, -0.02)])[:, None]
    )
    middle, normal = corners.mean(axis=1), np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2
    exact_m2 = np.maximum(-(normal * middle).sum(axis=1) / np.linalg.norm(middle, axis=1), 0)
    x, y, z = np.moveaxis(corners, -1, 0)
    angles = {
        "azimuth_deg": np.degrees(np.arctan2(x, y)) % 360,
        "elevation_deg": np.degrees(np.arctan2(z, np.hypot(x, y))),
    }
    found_m2 = f1096.small_angle_area_m2(distance_m=np.linalg.norm(corners, axis=-1), **angles)
    assert np.isclose(found_m2, exact_m2, rtol=0.02, atol=0.5).mean() > 0.99


@pytest.mark.parametrize(
    ("station", "named"), [(f1096.Station(1, 0, 500), "-0.05000 to 0.05000"), (f1096.Station(0, 0, 20), "Raise it")]
)
def test_a_station_off_the_map_or_underground(station, named):
    with pytest.raises(ScenarioError, match=named):
        f1096.scatter(surface=surface(hills()), tx=station, rx=f1096.Station(0.01, 0, 500), frequency_ghz=6)
