import numpy as np
import pytest
from support import (
    LIGHT_SPEED,
    START,
    WALKER,
    car,
    direction,
    frequency_hz_of,
    h_of,
    one_link,
    overhead_pass,
    quietly,
    site,
    table,
)

import chansim

GPX = """<gpx version="1.1" creator="test"><trk><trkseg>{}</trkseg></trk></gpx>"""
FIX = '<trkpt lat="{}" lon="1"><ele>20</ele><time>2020-05-01T10:00:{:02}Z</time></trkpt>'
DISH = {"kind": "gaussian", "gain_dbi": 30, "beamwidth_deg": 4, "floor_dbi": -5}


@pytest.fixture
def track(tmp_path):
    (tmp_path / "drive.gpx").write_text(GPX.format("".join(FIX.format(1 + i * 1e-4, i) for i in range(31))))
    return {"kind": "track", "file": tmp_path / "drive.gpx"}


def test_the_budget_by_hand():
    row = table(
        "free_space", tx=site(altitude_m=1000), rx=site(altitude_m=0), frequency_hz=1e9, tx_power_dbw=3,
        bandwidth_hz=1e6, tx_antenna=DISH,
    ).iloc[0]  # fmt: skip
    assert (row["range_m"], row["elevation_deg"], row["antenna_gain_db"]) == pytest.approx((1000, 90, 30))
    assert row["path_loss_db"] == pytest.approx(92.448, abs=1e-3)
    assert row["snr_db"] == pytest.approx(33 - 92.448 + 143.975, abs=2e-3)


def test_a_geostationary_satellite_from_the_equator():
    row = table("free_space", tx={"kind": "geostationary", "lon_deg": 40}, rx=site(altitude_m=0)).iloc[0]
    angle = np.radians(40)
    elevation_deg = np.degrees(np.arctan2(np.cos(angle) - 6378.137 / 42164.17, np.sin(angle)))
    assert (row["elevation_deg"], row["azimuth_deg"], row["doppler_hz"]) == pytest.approx((elevation_deg, 90, 0))


def test_doppler_is_positive_on_approach_and_is_the_rate_of_the_range(tmp_path):
    frame = table("free_space", tx=overhead_pass(tmp_path), start=START, duration_s=1000, step_s=0.05)
    nearest, doppler_hz = frame["range_m"].argmin(), frame["doppler_hz"].to_numpy()
    assert doppler_hz[:nearest].min() > 0 > doppler_hz[nearest + 1 :].max()
    from_range_hz = -np.gradient(frame["range_m"], 0.05) * 1.6e9 / LIGHT_SPEED
    np.testing.assert_allclose(doppler_hz[1:-1], from_range_hz[1:-1], atol=0.02)


def test_h_turns_with_the_car_but_not_the_satellite(tmp_path):
    keys = {"tx": overhead_pass(tmp_path), "start": "2026-01-01T00:06:00Z", "duration_s": 200, "step_s": 0.002}
    frame = table("free_space", rx=car(20), **keys)
    own_hz = 20 * np.cos(np.radians(frame["elevation_deg"])) * np.cos(np.radians(frame["azimuth_deg"])) / 0.187370
    np.testing.assert_allclose(frequency_hz_of(h_of(frame), 0.002), own_hz[1:], atol=0.02)
    assert set(h_of(table("free_space", rx=car(200, height_m=9000), **keys))) == {1}


def test_passing_a_mast_the_phase_is_that_of_the_range():
    frame = table("free_space", tx=site(0.0005, 0.0001, height_m=10), step_s=0.001, duration_s=6)
    expected = np.exp(-2j * np.pi * (frame["range_m"] - frame["range_m"][0]) * 1.6e9 / LIGHT_SPEED)
    np.testing.assert_allclose(h_of(frame), expected, atol=1e-5)


def test_below_the_mask_there_is_no_signal(tmp_path):
    satellite = overhead_pass(tmp_path, min_elevation_deg=20)
    run = quietly(one_link("three_state", tx=satellite, environment="urban", start=START, duration_s=1000, step_s=1))
    frame = run["down"]
    hidden = frame["elevation_deg"] < 20
    assert list(hidden) == list(frame["rx_power_dbw"] == -np.inf) == list(frame["state"] == "none")
    assert list(run.events.query("kind != 'state'")["kind"]) == ["rise", "set"]
    assert not run.warnings


@pytest.mark.parametrize(
    ("aim", "gain_db"),
    [
        ({"azimuth_deg": 90, "elevation_deg": 30}, 30),
        ({"azimuth_deg": 90, "elevation_deg": 32}, 27),
        ({"azimuth_deg": 270, "elevation_deg": -30}, -5),
        ({"point_at": "tx"}, 30),
    ],
)
def test_pointing_including_exact_boresight_and_its_opposite(aim, gain_db):
    np.testing.assert_allclose(table("free_space", rx_antenna=DISH | aim)["antenna_gain_db"], gain_db, atol=1e-4)


@pytest.mark.parametrize(
    ("tx", "rx"),
    [
        (direction(90), site(90, 0)),
        (site(0, 0.01, height_m=5), site(height_m=5)),
        (site(0, 180, height_m=0), site(height_m=0)),
        ({"kind": "geostationary", "lon_deg": 0}, site()),
        ({"kind": "geostationary", "lon_deg": 0}, {"kind": "geostationary", "lon_deg": 20}),
    ],
)
def test_edge_geometry_is_finite(tx, rx):
    assert np.isfinite(table("free_space", tx=tx, rx=rx, rx_antenna=DISH).to_numpy()).all()


def test_coincident_ends_are_an_error():
    with pytest.raises(chansim.ScenarioError, match=r"links\.down: both ends are at the same place at 0 s"):
        table("free_space", tx=site(), rx=site())


def test_a_track_gives_start_and_duration(track):
    run = quietly(one_link("free_space", tx=direction(0, 0), rx=track, duration_s=None, step_s=0.5))
    assert (run.scenario["start"], len(run["down"])) == ("2020-05-01T10:00:00Z", 60)
    np.testing.assert_allclose(run["down"]["doppler_hz"], 11.0575 * 1.6e9 / LIGHT_SPEED, rtol=1e-4)


@pytest.mark.parametrize(("keys", "fix"), [({"duration_s": 31}, "duration_s"), ({"start": START}, "replay")])
def test_running_off_a_track_is_an_error(track, keys, fix):
    with pytest.raises(chansim.ScenarioError, match=f"nodes.rx.*{fix}"):
        table("free_space", rx=track, **keys)


def test_from_orbit_a_constellation_is_hidden_by_the_earth_alone():
    relay = {"kind": "geostationary", "lon_deg": 0}
    visible = table("free_space", tx=WALKER, rx=relay, duration_s=7000, step_s=100)["visible"]
    # The Earth's shadow is a cap of the shell, somewhat wider than a cylinder would cut; inclined orbits crowd into it.
    cap = (1 - np.cos(np.arcsin(6371 / 7778) + np.arcsin(6371 / 42164))) / 2
    assert visible.mean() / WALKER["satellites"] == pytest.approx(1 - cap, abs=0.04)
    opposite = table("free_space", tx=relay | {"lon_deg": 180}, rx=relay, duration_s=1)
    assert (opposite["rx_power_dbw"] == -np.inf).all()


def test_of_two_cars_the_faster_has_the_fading_whichever_sends():
    parked, driving = car(0, height_m=1), car(20, lat_deg=0.005, height_m=2)
    taps = {"taps": [{"delay_s": 0, "power_db": 0}]}
    there, back = (table("tdl", tx=tx, rx=rx, **taps) for tx, rx in ((parked, driving), (driving, parked)))
    assert there["gain_db"].std() > 4
    assert there["gain_db"].equals(back["gain_db"])
    assert "both ends move" in quietly(one_link("tdl", tx=car(5), rx=driving, **taps)).warnings[0]


def test_an_aircraft_among_street_scenery_is_warned_of():
    assert "in the air" in quietly(one_link("street_mask", rx=car(250, altitude_m=1e4))).warnings[0]
    assert "in the air" not in str(quietly(one_link("street_mask", rx=car(95, airborne=False))).warnings)
