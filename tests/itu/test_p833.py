import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from chansim import ScenarioError, ValidityWarning
from chansim.itu import p833
from chansim.itu.p833 import edges, scatterers, slant, species
from chansim.verify.p833_cases import value_of
from chansim.verify.references import read_rows

BOX = {
    "depth_m": 6,
    "width_m": 8,
    "tree_height_m": 12,
    "tx_distance_m": 300,
    "rx_distance_m": 40,
    "tx_height_m": 9,
    "rx_height_m": 5,
}
OAK = {
    "elevation_deg": 30,
    "polarization": "vertical",
    "radius_m": 2,
    "crown_height_m": 4,
    "crown_base_m": 2,
    "rx_height_m": 1.5,
}


@pytest.mark.filterwarnings("ignore::chansim.ValidityWarning")
def test_reference_values():
    for row in read_rows("p833.csv"):
        assert value_of(row["model"], row["quantity"], row["inputs"]) == pytest.approx(
            row["value"], abs=row["abs_tolerance"] / 2
        ), row


def test_amplitudes_agree_with_a_direct_solution_of_the_boundary_conditions():
    angles = np.cos(np.radians([60.0])), np.cos(np.radians([115.0])), np.radians([40.0])
    branch = [[-0.092569 - 0.313554j, 0.002677 + 0.043199j], [0.009968 - 0.049819j, 0.030906 - 0.202478j]]
    leaf = [[0.000584 - 0.000053j, -0.000842 + 0.000089j], [0.000996 - 0.000105j, 0.002375 - 0.000251j]]
    for number, expected in ((2, branch), (5, leaf)):
        np.testing.assert_allclose(scatterers.amplitudes_m(p833.OAK[number], 2, *angles)[..., 0], expected, atol=2e-6)


@given(st.floats(1, 100), st.floats(-1, 1))
def test_a_branch_never_amplifies(frequency_ghz, cosine):
    forward = scatterers.amplitudes_m(p833.OAK[0], frequency_ghz, np.array([cosine]), np.array([-cosine]), np.zeros(1))
    assert np.all(np.diagonal(forward[..., 0]).imag < 0)


def test_every_species_starts_at_no_loss_and_rises():
    rows = np.array([row for rows in species.TABLES.values() for row in rows])
    assert len(rows) == 68
    foliage = dict(zip(("alpha", "beta_deg", "albedo", "sigma_tau_per_m"), rows.T[1:], strict=True))
    loss_db = p833.ret_loss_db(depth_m=np.arange(100)[:, None], beamwidth_deg=18, **foliage)
    np.testing.assert_allclose(loss_db[0], 0, atol=1e-9)
    assert np.diff(loss_db, axis=0).min() > 0


def test_a_knife_edge_against_the_fresnel_integrals():
    nu = np.linspace(-0.7, 20, 100)
    s, c = special.fresnel(nu)
    np.testing.assert_allclose(edges.edge_loss_db(nu), -10 * np.log10(((0.5 - c) ** 2 + (0.5 - s) ** 2) / 2), atol=0.15)


def test_two_edges_in_deep_shadow_against_rays():
    """Each edge bends the ray by some angle, and passes lambda / (4 pi^2 angle^2) of spreading length."""
    a, b, c, height_m, wavelength_m = 500.0, 100.0, 300.0, 20.0, 0.01
    power = (wavelength_m / (4 * np.pi**2)) ** 2 / (height_m / a * height_m / c) ** 2 * (a + b + c) / (a * b * c)
    found_db = edges.double_edge_loss_db(np.array(height_m), np.array(height_m), (a, b, c), wavelength_m)
    assert found_db == pytest.approx(-10 * np.log10(power), abs=0.3)


def test_the_ways_past_a_tree():
    foliage = p833.ret_parameters(species="london_plane", frequency_ghz=10)
    assert foliage.frequency_ghz == 11

    def loss(**changes):
        return p833.tree_loss(
            frequency_ghz=10, foliage=foliage, tx_beamwidth_deg=20, rx_beamwidth_deg=20, **BOX | changes
        )

    found = loss()
    assert 10 ** (-found.total_db / 10) == pytest.approx(sum(10 ** (-part / 10) for part in found[1:]))
    assert found.side_a_db == found.side_b_db > found.total_db > 5
    assert loss(tree_height_m=2).total_db == loss(offset_m=30).total_db == 0
    assert loss(crown_base_m=5).ground_db == pytest.approx(found.ground_db - found.scatter_db)


def test_a_small_obstacle_is_capped_by_the_way_round_it():
    def loss_db(gamma):
        return p833.obstacle_loss_db(frequency_ghz=0.5, specific_attenuation_db_per_m=gamma, **BOX)

    assert loss_db(0.1) == pytest.approx(0.6)
    nu = np.array([12 - 9 + 4 * 303 / 346, 4, 4]) * np.sqrt(2 / 0.6 * (1 / 303 + 1 / 43))
    s, c = special.fresnel(nu)
    assert loss_db(9) == pytest.approx(-20 * np.log10(np.sum(np.hypot(0.5 - c, 0.5 - s) / np.sqrt(2))), abs=0.15)


@given(st.floats(0, 90), st.floats(-180, 180), st.floats(0, 12))
def test_the_depth_in_the_crown_by_stepping_along_the_ray(elevation_deg, offset_deg, distance_m):
    along_m = np.arange(0.005, 30, 0.01)
    place = along_m * np.cos(np.radians(elevation_deg)) * np.exp(1j * np.radians(offset_deg))
    inside = (abs(place - distance_m) < 4.001) & (abs(along_m * np.sin(np.radians(elevation_deg)) - 4.5) < 4)
    assert slant.crown_depth_m(4.001, 8, 0.5, distance_m, elevation_deg, offset_deg) == pytest.approx(
        0.01 * inside.sum(), abs=0.02
    )


@pytest.mark.parametrize("speed_mps", [1, 10, 20])
def test_the_rice_factor_gives_a_quarter_of_the_speed(speed_mps):
    k = 10 ** (p833.wind_rice_factor_db(wind_speed_mps=speed_mps) / 10)
    level_db = 10 * np.log10(stats.ncx2.ppf((np.arange(20_000) + 0.5) / 20_000, 2, 2 * k))
    assert level_db.std() == pytest.approx(speed_mps / 4, rel=2e-3)


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (
            lambda: p833.ret_loss_db(
                depth_m=5, alpha=0.9, beta_deg=20, albedo=0.9, sigma_tau_per_m=0.3, beamwidth_deg=120
            ),
            "narrow beam",
        ),
        (lambda: p833.slant_tree(frequency_ghz=11, distance_m=30, azimuth_offset_deg=50, **OAK), "10 GHz"),
        (
            lambda: p833.slant_tree(frequency_ghz=10, distance_m=4.33, azimuth_offset_deg=0, **OAK),
            "gain on a blocked path",
        ),
        (lambda: p833.wind_spread_db(wind_speed_mps=25), "20 m/s"),
        (lambda: p833.woodland_max_loss_db(frequency_mhz=5000), "measured from"),
    ],
)
def test_limits_warn(call, named):
    with pytest.warns(ValidityWarning, match=named):
        call()


def test_an_unknown_species_lists_the_known_ones():
    with pytest.raises(ScenarioError, match=r"Did you mean 'ginkgo'.*american_plane, .*trident_maple"):
        p833.ret_parameters(species="gingko", frequency_ghz=2)
    with pytest.raises(ScenarioError, match="only in leaf"):
        p833.ret_parameters(species="horse_chestnut", frequency_ghz=2, in_leaf=False)
