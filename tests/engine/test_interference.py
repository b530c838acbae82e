import numpy as np
import pytest
from support import WALKER, direction, one_link, quietly, site

import chansim

DISH = {"kind": "gaussian", "gain_dbi": 30, "beamwidth_deg": 10, "floor_dbi": -10}


def jammed(jammer=None, model="free_space", node=None, **keys):
    scenario = one_link(model, **{"rx": site(), "bandwidth_hz": 1e6, "interferers": ["jam"], "duration_s": 1, **keys})
    scenario["nodes"]["jammer"] = node or direction(35)
    scenario["links"]["jam"] = {"model": model, "tx": "jammer", "rx": "rx", "frequency_hz": 1.6e9, **(jammer or {})}
    return scenario


@pytest.mark.parametrize(
    ("offset_hz", "bandwidth_hz", "share"),
    [(0, 4e6, 0.25), (0, 1e5, 1), (1e6, 2e6, 0.25), (2e6, 2e6, 0), (4e5, None, 1), (6e5, None, 0)],
)
def test_bands_overlap_and_powers_add(offset_hz, bandwidth_hz, share):
    run = quietly(
        jammed({"frequency_hz": 1.6e9 + offset_hz, "bandwidth_hz": bandwidth_hz, "tx_power_dbw": 50}, required_snr_db=3)
    )
    row, noise_w = run["down"].iloc[0].astype(float), 1.380649e-23 * 290e6
    jam_w = share * 10 ** (float(run["jam"]["rx_power_dbw"][0]) / 10)
    assert 10 ** (row["interference_dbw"] / 10) / noise_w == pytest.approx(jam_w / noise_w, rel=1e-4)
    assert 10 ** (row["inr_db"] / 10) == pytest.approx(jam_w / noise_w, rel=1e-4)
    assert row["margin_db"] + 3 == pytest.approx(row["rx_power_dbw"] - 10 * np.log10(jam_w + noise_w), abs=1e-3)


def test_the_victims_antenna_counts_as_it_points_and_the_interferers_own_does_not():
    events = [{"at_s": 0.5, "set": {"links.down.rx_antenna.point_at": "jammer"}}]
    run, bare = quietly(jammed({"rx_antenna": DISH}, rx_antenna=DISH, events=events)), quietly(jammed())
    np.testing.assert_allclose(
        run["down"]["interference_dbw"] - bare["down"]["interference_dbw"], np.repeat([27, 30], 50), atol=1e-3
    )


def test_the_antenna_follows_the_satellite_in_use():
    run = quietly(
        jammed(tx=WALKER, rx_antenna=DISH | {"beamwidth_deg": 90}, node=direction(90), duration_s=3000, step_s=10)
    )
    off_axis_deg = 90 - run["down"]["elevation_deg"]
    np.testing.assert_allclose(
        run["down"]["interference_dbw"] - run["jam"]["rx_power_dbw"], 30 - 12 * (off_axis_deg / 90) ** 2, atol=1e-3
    )


def test_a_duty_cycle():
    run = quietly(jammed({"duty_cycle": {"period_s": 0.1, "on_s": 0.03, "offset_s": 0.02}}))
    assert (
        list(np.isfinite(run["down"]["interference_dbw"]))
        == [False, False, True, True, True, False, False, False, False, False] * 10
    )


def test_r95_is_annex_1():
    run = quietly(
        jammed(
            {"tx_power_dbw": 6},
            "aeronautical",
            site(0, 5, altitude_m=20),
            tx=site(0, 1, altitude_m=20),
            rx=site(altitude_m=9000),
        )
    )
    own, jam = run["down"].iloc[0], run["jam"].iloc[0]
    spread_db = np.hypot(own["loss_p95_db"] - own["path_loss_db"], jam["path_loss_db"] - jam["loss_p05_db"])
    assert own["r95_db"] == pytest.approx(jam["path_loss_db"] - own["path_loss_db"] - 6 - spread_db, abs=1e-3)


def test_nothing_against_nothing_is_no_nan():
    assert set(quietly(jammed({"enabled": False}, enabled=False, bandwidth_hz=None))["down"]["sinr_db"]) == {-np.inf}


@pytest.mark.parametrize(("interferers", "named"), [(["jamm"], "Did you mean 'jam'"), (["down"], "itself")])
def test_mistakes_are_named(interferers, named):
    with pytest.raises(chansim.ScenarioError, match=named):
        quietly(jammed(interferers=interferers))
