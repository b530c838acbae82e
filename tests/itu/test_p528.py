import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chansim import ScenarioError, ValidityWarning
from chansim.itu import p528
from chansim.verify.references import read_columns

PATH = {"distance_km": 100, "h1_m": 15, "h2_m": 10_000, "frequency_mhz": 1090, "polarization": "vertical"}


def predict(**changes):
    return p528.basic_transmission_loss(**{**PATH, **changes})


def test_every_output_matches_the_reference_software():
    table = read_columns("p528.csv")
    found = predict(**{key: table[key] for key in [*PATH, "time_percent"]})
    assert set(table["mode"]) == set(p528.Mode)
    np.testing.assert_array_equal(found.mode, table["mode"])
    for name in ("loss_db", "free_space_db", "absorption_db"):
        np.testing.assert_allclose(getattr(found, name), table[name], atol=1e-3, rtol=0)
    np.testing.assert_allclose(np.radians(found.elevation_deg), table["elevation_rad"], atol=1e-6, rtol=0)


def test_every_argument_broadcasts():
    arguments = {
        "distance_km": np.reshape([0, 50, 430, 900], (4, 1, 1, 1)),
        "time_percent": np.reshape([3, 50, 97], (3, 1, 1)),
        "polarization": np.array([["horizontal"], ["vertical"]]),
        "frequency_mhz": np.array([5100, 125]),
        "h1_m": np.array([15, 20_000]),
    }
    found = predict(**arguments)
    assert found.loss_db.shape == found.mode.shape == (4, 3, 2, 2)
    for place in np.ndindex(4, 3, 2, 2):
        one = predict(**{key: np.broadcast_to(value, (4, 3, 2, 2))[place] for key, value in arguments.items()})
        assert one.loss_db.shape == ()
        assert (one.loss_db, one.mode) == (pytest.approx(found.loss_db[place]), found.mode[place])
    assert predict(distance_km=[]).loss_db.shape == predict(time_percent=[]).mode.shape == (0,)


def test_many_points_at_one_frequency_agree_with_few():
    rng = np.random.default_rng(3)
    many = {"distance_km": rng.uniform(0, 1200, 20_000), "h2_m": 1.5 * 13_000 ** rng.random(20_000)}
    few = predict(**{key: values[::40] for key, values in many.items()}, frequency_mhz=22_235)
    np.testing.assert_allclose(predict(**many, frequency_mhz=22_235).loss_db[::40], few.loss_db, atol=1e-3, rtol=0)


HEIGHTS_M = st.floats(1.5, 80_000) | st.floats(1.5, 30) | st.sampled_from([1.5, 20_000, 80_000])


@pytest.mark.filterwarnings("ignore::chansim.ValidityWarning", "error::RuntimeWarning")
@given(HEIGHTS_M, HEIGHTS_M, st.floats(100, 30_000), st.sampled_from(["horizontal", "vertical"]))
def test_the_whole_domain_is_finite_reciprocal_and_ordered_in_time(h1_m, h2_m, frequency_mhz, polarization):
    wave = {"frequency_mhz": frequency_mhz, "polarization": polarization}
    for other_m in (h2_m, h1_m, min(h1_m + 1e-9, 80_000)):
        horizon_km = p528.paths(distance_km=1, h1_m=h1_m, h2_m=other_m, **wave).horizon_km[0]
        edges_km = horizon_km + np.array([-1, -0.002, -0.00100001, -0.001, 0, 1e-9, 3, 102, 2379.99])
        distance_km = np.array([0, 5e-324, *np.geomspace(1e-9, horizon_km + 2000, 120), *edges_km])
        common = {"distance_km": distance_km, "time_percent": [[1], [10], [49.9], [50], [90], [99]], **wave}
        found = predict(h1_m=h1_m, h2_m=other_m, **common)
        assert all(np.isfinite(values).all() for values in vars(found).values())
        assert (np.diff(found.loss_db, axis=0) >= 0).all()
        np.testing.assert_array_equal(predict(h1_m=other_m, h2_m=h1_m, **common).loss_db, found.loss_db)
        solved = p528.paths(distance_km=distance_km, h1_m=h1_m, h2_m=other_m, **wave)
        assert np.isfinite([solved.k_db, solved.k_without_reflection_db, solved.path_difference_km]).all()
        assert (abs(solved.reflection) <= 1).all()


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"distance_km": -1}, "distance_km must be at least 0"),
        ({"distance_km": [5, 1e300]}, "distance_km must be at least 0 and at most 2804 between heights of 15 m and"),
        ({"h1_m": 1}, "h1_m must be at least 1.5 and at most 80000"),
        ({"h2_m": np.nan}, "h2_m must be at least 1.5"),
        ({"frequency_mhz": 99}, "frequency_mhz must be at least 100 and at most 30000"),
        ({"time_percent": 99.5}, "time_percent must be at least 1 and at most 99"),
        ({"polarization": ["vertical", "horizontl"]}, "polarization 'horizontl' is unknown. Did you mean"),
        ({"polarization": np.array([1])}, "polarization 1 is unknown"),
        ({"polarization": None}, "polarization None is unknown"),
        ({"h1_m": [2, 3], "h2_m": [4, 5, 6]}, r"h1_m \(2,\), h2_m \(3,\)"),
        ({"clutter_location_percent": 50}, "clutter_location_percent: frequency_mhz must be at least 10000"),
        ({"clutter_location_percent": 100}, "clutter_location_percent must be above 0 and below 100"),
    ],
)
def test_wrong_input_is_named_with_its_range(wrong, message):
    with pytest.raises(ScenarioError, match=message):
        predict(**wrong)


def test_a_terminal_above_20_km_is_computed_with_a_warning():
    with pytest.warns(ValidityWarning, match="above 20 km"):
        found = predict(distance_km=0, h2_m=50_015)
    assert found.free_space_db == pytest.approx(32.45 + 20 * np.log10(1090 * 50))


def test_clutter_is_added_at_the_rays_elevation():
    bare = predict(distance_km=[20, 600], frequency_mhz=20_000)
    with pytest.warns(ValidityWarning, match="below the horizontal"):
        found = predict(distance_km=[20, 600], frequency_mhz=20_000, clutter_location_percent=[[50], [90]])
    elevation_deg = [bare.elevation_deg[0], 0]
    added_db = p528.clutter_loss_db(frequency_ghz=20, elevation_deg=elevation_deg, location_percent=[[50], [90]])
    np.testing.assert_allclose(found.loss_db, bare.loss_db + added_db)
    assert predict(frequency_mhz=20_000, clutter_location_percent=90).loss_db > predict(frequency_mhz=20_000).loss_db


def test_distance_from_elevation_matches_plane_trigonometry():
    distance_km = np.array([0, 1, 80, 400, 900])
    arc = distance_km / 6371
    elevation_deg = np.degrees(np.arctan2(6381 * np.cos(arc) - 6371.015, 6381 * np.sin(arc)))
    found = p528.ground_distance_km(elevation_deg=elevation_deg, h1_m=[[15], [10_000]], h2_m=[[10_000], [15]])
    np.testing.assert_allclose(found, [distance_km, distance_km], atol=1e-6)


def test_the_protection_ratio_adds_the_two_spreads_as_squares():
    wanted = {"wanted_power_dbw": 20, "wanted_loss_p50_db": 120, "wanted_loss_p95_db": 123}
    unwanted = {"unwanted_power_dbw": [10, 17], "unwanted_loss_p50_db": 150, "unwanted_loss_p05_db": 146}
    np.testing.assert_allclose(p528.protection_ratio_db(**wanted, **unwanted), [40 - 5, 33 - 5])
