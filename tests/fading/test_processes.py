import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from chansim import ScenarioError
from chansim.fading import Jakes, Shadowing, rayleigh
from chansim.fading.grid import band_limited
from chansim.fading.streams import complex_normals, normal, stream_key, uniforms


@pytest.fixture(scope="module")
def h():
    """100,000 Doppler cycles, so a correlation has a standard error near 0.004."""
    return rayleigh(5_000_000, normalized_doppler=0.02, seed=3).astype(complex)


def test_power_is_one_and_exponential(h):
    assert np.mean(abs(h) ** 2) == pytest.approx(1, abs=0.016)
    assert stats.kstest(abs(h[::503]) ** 2, "expon").pvalue > 1e-3


def test_one_realisation_follows_j0_with_uncorrelated_parts(h):
    for lag in (0, 5, 19, 30, 100, 250):
        early, late = h[: len(h) - lag], h[lag:]
        assert abs(np.mean(late * early.conj()) - special.j0(2 * np.pi * 0.02 * lag)) < 0.016
        assert abs(np.mean(late.real * early.imag)) < 0.008


@pytest.mark.parametrize("level", [0.3, 0.7, 1.4])
def test_crossing_rate_and_fade_duration_are_rices(h, level):
    below = abs(h) < level
    crossings = np.count_nonzero(below[1:] & ~below[:-1])
    assert crossings / 1e5 == pytest.approx(np.sqrt(2 * np.pi) * level * np.exp(-(level**2)), rel=0.02)
    assert below.sum() * 0.02 / crossings == pytest.approx(np.expm1(level**2) / (level * np.sqrt(2 * np.pi)), rel=0.02)


def test_doppler_spread_measured_from_samples(h):
    spread = np.sqrt(np.mean(abs(np.diff(h)) ** 2) / np.mean(abs(h) ** 2)) / (2 * np.pi)
    assert spread == pytest.approx(0.02 / np.sqrt(2), rel=0.01)


def test_no_seams_between_chunks(h):
    """A third difference is Gaussian too; one seam would stand far out of it."""
    third = abs(np.diff(h, 3)) ** 2
    assert third.max() / third.mean() < np.log(len(third)) + 7


@pytest.mark.parametrize("spacing", [0.013, 0.4, 2.7])
@pytest.mark.parametrize("cycles", [0.05, 0.3])
def test_interpolation_of_a_tone(spacing, cycles):
    position = np.arange(0, 80, spacing)
    out = np.empty(len(position), np.complex64)
    band_limited(np.exp(2j * np.pi * cycles * np.arange(100)).astype(np.complex64), 0, 1.0, position, out)
    assert abs(out - np.exp(2j * np.pi * cycles * (position + 5))).max() < 1e-3


@pytest.mark.parametrize("kind", [Jakes, Shadowing])
@given(seed=st.integers(), start=st.floats(-1e7, 1e7), spacing=st.floats(1e-4, 300), cut=st.integers(0, 400))
def test_a_value_depends_on_its_position_alone(kind, seed, start, spacing, cut):
    position = start + spacing * np.cumsum(np.random.default_rng(0).exponential(size=400))
    whole, process = kind(seed=seed).at(position), kind(seed=seed)
    np.testing.assert_allclose(np.append(process.at(position[:cut]), process.at(position[cut:])), whole, atol=1e-4)
    np.testing.assert_allclose(kind(seed=seed).at(position[5::37]), whole[5::37], atol=1e-4)


def test_rayleigh_is_jakes_evenly_read():
    expected = Jakes(seed=9).at(0.037 * np.arange(300_000))
    np.testing.assert_allclose(rayleigh(300_000, normalized_doppler=0.037, seed=9), expected, atol=1e-4)


def test_shadowing_is_normal_with_exponential_correlation():
    value = Shadowing(seed=2).at(np.arange(2_000_000) * 0.1).astype(float)
    assert stats.kstest(value[::101], "norm").pvalue > 1e-3
    for lag in (0, 5, 10, 30):  # 100,000 independent values
        assert np.mean(value[lag:] * value[: len(value) - lag]) == pytest.approx(np.exp(-lag / 10), abs=0.025)


def test_streams_are_independent_and_have_their_laws():
    a, b = (complex_normals(stream_key(1, name), np.array([0]), 200_000)[0] for name in "ab")
    for x, y in ((a, b), (a[1:], a[:-1]), (a, a.conj())):
        assert abs(np.mean(x * y.conj())) < 4 / np.sqrt(len(x))
    assert stats.kstest(a.real * np.sqrt(2), "norm").pvalue > 1e-3
    assert stats.kstest(uniforms(5, np.arange(100_000)), "uniform").pvalue > 1e-3
    assert stats.kstest([normal(5, i) for i in range(20_000)], "norm").pvalue > 1e-3


@pytest.mark.parametrize("position", [[2, 1], [0, np.nan, 1], [0, np.inf], [np.nan], [[0, 1]]])
def test_bad_positions_are_refused(position):
    with pytest.raises(ScenarioError, match="cycles"):
        Jakes(seed=1).at(position)


def test_edge_sizes():
    assert len(rayleigh(0, normalized_doppler=0.1, seed=1)) == 0
    assert len(set(rayleigh(50, normalized_doppler=0, seed=1).round(5))) == 1
    with pytest.raises(ScenarioError, match="sample rate"):
        rayleigh(5, normalized_doppler=100, seed=1)
