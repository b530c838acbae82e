import numpy as np
import pandas as pd
import pytest
from support import car, direction, h_of, one_link, table

import chansim


def drive(**keys):
    return one_link("three_state", environment="urban", **keys)


def test_an_event_acts_from_its_row_and_is_logged():
    events = [{"at_s": 0.07, "set": {"links": {"down": {"enabled": False}}}}]
    run = chansim.simulate(drive(events=[{"at_s": 0.095, "set": {"links.down.enabled": True}}, *events]))
    assert list(np.flatnonzero(run["down"]["rx_power_dbw"] == -np.inf)) == [7, 8, 9]
    logged = run.events.query("kind == 'change'").to_numpy().tolist()
    assert logged == [
        [0.07, "links.down", "change", "enabled = false"],
        [0.095, "links.down", "change", "enabled = true"],
    ]


def test_state_changes_are_logged_across_blocks():
    run = chansim.simulate(drive(duration_s=30, block_s=0.05))
    state = run["down"]["state"]
    changes = run["down"][state != state.shift()].iloc[1:]
    assert len(changes) > 5
    assert run.events[["time_s", "value"]].to_numpy().tolist() == changes[["time_s", "state"]].to_numpy().tolist()


def test_a_users_process_reads_and_steers():
    simulation, seen = chansim.Simulation(drive()), []

    def driver(env):
        for speed_mps in (0, 30):
            yield env.timeout(3)
            simulation.set({"nodes.rx.speed_mps": speed_mps})
            seen.append(simulation.read("down"))
            simulation.log("speed", speed_mps)

    simulation.env.process(driver(simulation.env))
    run = simulation.run()
    events = [{"at_s": at_s, "set": {"nodes.rx.speed_mps": speed}} for at_s, speed in ((3, 0), (6, 30))]
    pd.testing.assert_frame_equal(run["down"], chansim.simulate(drive(events=events))["down"])
    for row, index in zip(seen, (300, 600), strict=True):
        assert row == pytest.approx(run["down"].iloc[index].to_dict(), abs=1e-3)
    assert np.ptp(abs(h_of(run["down"])[300:600])) < 1e-5
    assert list(run.events.query("source == 'user'")["value"]) == ["0", "30"]


def test_a_failing_process_leaves_a_partial_run(tmp_path):
    simulation = chansim.Simulation(drive(block_s=1), tmp_path / "run")

    def faulty(env):
        yield env.timeout(2.5)
        raise RuntimeError("mine")

    simulation.env.process(faulty(simulation.env))
    with pytest.raises(RuntimeError, match="mine"):
        simulation.run()
    run = chansim.open_run(tmp_path / "run")
    assert (run.status, len(run["down"])) == ("partial", 200)


def test_the_resolved_scenario_runs_again(tmp_path):
    stored = chansim.simulate(drive(rx_antenna={"kind": "isotropic", "gain_dbi": 2}), tmp_path / "run")
    pd.testing.assert_frame_equal(chansim.simulate(stored.scenario)["down"], stored["down"])


def test_series_is_a_scenario_in_one_call():
    keys = {"frequency_hz": 2e9, "duration_s": 2, "step_s": 0.01, "seed": 5}
    found = chansim.series("free_space", elevation_deg=50, azimuth_deg=10, speed_mps=3, **keys)
    pd.testing.assert_frame_equal(found, table("free_space", tx=direction(50, 10), rx=car(3), **keys))
    with pytest.raises(chansim.ScenarioError, match="speed_mps"):
        chansim.series("free_space", rx=car(), speed_mps=3, **keys)
