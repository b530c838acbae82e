import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chansim.itu import dishes

ANGLES_DEG = [0, 0.5, 1, 1.5, 5, 20, 90]


# Worked from the formulas, outside this code.
@pytest.mark.parametrize(
    ("formula", "wavelengths", "frequency_hz", "angles_deg", "gains_dbi"),
    [
        (dishes.f699, 60, 6e9, ANGLES_DEG, [43.3, 41.05, 34.30, 28.67, 16.74, 1.69, -7.78]),
        (dishes.f699, 120, 6e9, ANGLES_DEG, [49.3, 40.30, 32.00, 27.60, 14.53, -0.53, -10]),
        (dishes.f699, 200, 80e9, [0, 0.6, 100, 120, 180], [53.7, 36.52, -18, -20, -20]),
        (dishes.f699, 100, 80e9, [0, 0.9, 100, 150], [47.7, 32, -18, -20]),
        (dishes.f699, 10, 0.5e9, [0, 8, 80, 92], [27.7, 17, -5.58, -7]),
        (dishes.f1245, 100, 6e9, [0, 0.5, 1, 10, 48], [47.7, 41.45, 29, 4, -13]),
        (dishes.f1245, 200, 6e9, [0, 0.45, 1, 10, 180], [53.7, 36.52, 29, 4, -13]),
        (dishes.f1245, 200, 80e9, [0, 100, 150], [53.7, -21, -23]),
        (dishes.f1245, 10, 80e9, [0, 10, 100, 150], [27.7, 9, -16, -18]),
    ],
)
def test_every_piece_of_every_band(formula, wavelengths, frequency_hz, angles_deg, gains_dbi):
    lobes = formula(gains_dbi[0], wavelengths, frequency_hz)
    np.testing.assert_allclose(lobes.gain_dbi(np.array(angles_deg, float)), gains_dbi, atol=0.006)


@given(st.sampled_from([dishes.f699, dishes.f1245]), st.floats(5, 3000), st.sampled_from([0.5e9, 6e9, 80e9]))
def test_the_slope_meets_the_floor(formula, wavelengths, frequency_hz):
    lobes = formula(dishes.usual_gain_dbi(wavelengths), wavelengths, frequency_hz)
    before_dbi, after_dbi = lobes.gain_dbi(lobes.slope_end_deg + np.array([-1e-9, 0]))
    assert before_dbi == pytest.approx(after_dbi, abs=0.04)


@given(st.sampled_from([dishes.f699, dishes.f1245]), st.floats(-0.3, 3), st.floats(-25, 2))
def test_a_dish_with_a_beam_is_strongest_on_its_axis(formula, decades, excess_db):
    lobes = formula(dishes.usual_gain_dbi(10**decades) + excess_db, 10**decades, 6e9)
    assert not lobes.has_a_beam or lobes.gain_dbi(np.geomspace(1e-3, 180, 3000)).max() < lobes.peak_dbi
