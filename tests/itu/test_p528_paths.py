import numpy as np
import pytest

from chansim.itu import p528

ENDS = {"h1_m": 15, "h2_m": 10_000, "frequency_mhz": 125, "polarization": "horizontal"}
WAVELENGTH_KM = 0.2997925 / 125


def solved(distance_km, **changes):
    return p528.paths(distance_km=distance_km, **{**ENDS, **changes})


def test_a_path_does_not_depend_on_its_company():
    distance_km, percent = np.linspace(0, 900, 3000), np.linspace(1, 99, 3000)
    together_db = solved(distance_km).loss_db(percent)
    alone_db = [solved(distance_km[i]).loss_db(percent[i])[0] for i in range(0, 3000, 50)]
    np.testing.assert_allclose(alone_db, together_db[::50], atol=1e-9, rtol=0)
    public = p528.basic_transmission_loss(distance_km=distance_km, time_percent=percent, **ENDS)
    np.testing.assert_allclose(together_db, public.loss_db, atol=1e-9, rtol=0)


def test_geometry_matches_the_reference_software():
    """The values are those of NTIA's P.528 software."""
    found = solved([15, 100], h1_m=[10, 100], h2_m=[1000, 15_000], frequency_mhz=[500, 3600])
    np.testing.assert_allclose(found.horizon_km, [147.7359171, 536.920195], atol=1e-4, rtol=0)
    np.testing.assert_allclose(found.path_difference_km, [0.001218670855, 0.02468994649], rtol=1e-4)


def test_the_reflection_rebuilds_the_two_ray_gain():
    found = solved(np.linspace(1, 500, 2000))
    turns = found.path_difference_km / WAVELENGTH_KM
    last_lobe = found.in_two_ray_region & (turns < 0.5)
    rebuilt_db = 20 * np.log10(abs(1 + found.reflection * np.exp(-2j * np.pi * turns))[last_lobe])
    assert found.two_ray_db.min() < -1
    np.testing.assert_allclose(found.two_ray_db[last_lobe], np.minimum(rebuilt_db, 0), atol=1e-3)
    assert not found.two_ray_db[~last_lobe].any()
    assert not found.reflection[found.mode > p528.Mode.LINE_OF_SIGHT].any()


def test_a_short_path_reflects_like_flat_ground():
    distance_km = np.array([0, 0.02, 0.1, 0.4])
    found = solved(distance_km, h2_m=100)
    direct_km, reflected_km = np.hypot(distance_km, 0.085), np.hypot(distance_km, 0.115)
    sine = 0.115 / reflected_km
    root = np.sqrt(15 - 0.72j - 1 + sine**2)
    # Towards grazing, equation 42 lowers the terminals by up to 4 % and 2 %.
    np.testing.assert_allclose(found.path_difference_km, reflected_km - direct_km, rtol=0.06)
    np.testing.assert_allclose(found.reflection, (sine - root) / (sine + root) * direct_km / reflected_km, rtol=0.02)


@pytest.mark.parametrize("start_km", [0.5, 30, 300, 420])
def test_the_path_difference_is_smooth_over_centimetres(start_km):
    steps_km = np.diff(solved(start_km + np.arange(300) * 1e-5).path_difference_km)
    assert steps_km.max() < 0
    np.testing.assert_allclose(steps_km[1:], steps_km[:-1], rtol=1e-3)


def test_the_two_ray_weight_falls_from_d0_to_the_horizon():
    start_km, horizon_km = 123.4613133, 147.7359171  # from NTIA's P.528 software
    distance_km = np.linspace(0, 200, 400)
    found = solved(distance_km, h1_m=10, h2_m=1000, frequency_mhz=500)
    np.testing.assert_allclose(found.two_ray_weight, np.interp(distance_km, [start_km, horizon_km], [1, 0]), atol=1e-4)


def test_k_is_the_scattered_and_the_specular_power():
    found = solved([5, 10, 20, 430, 900])  # steep and lobing, so that equation 134 leaves R_Tg whole; then beyond
    specular = 10 ** (found.k_db / 10) - 10 ** (found.k_without_reflection_db / 10)
    np.testing.assert_allclose(specular, abs(found.reflection) ** 2, rtol=1e-3)
    assert found.k_db[3] < found.k_db[4] == 20


@pytest.mark.parametrize(("percent", "rayleigh_db"), [(5, 6.3565), (50, 0), (95, 11.3076)])
def test_slow_and_fast_spreads_add_as_squares(percent, rayleigh_db):
    found = solved([700, 900])
    slow_db = found.long_term_db([percent, percent])
    assert (np.sign(slow_db) == np.sign(50 - percent)).all()
    np.testing.assert_allclose(abs(found.loss_db(percent) - found.loss_db(50)), np.hypot(slow_db, rayleigh_db))
