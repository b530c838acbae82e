import shutil

import pytest
from support import ROOT, one_link, quietly

import chansim


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    shutil.copy(ROOT / "scenarios/suburban_drive.toml", tmp_path / "drive.toml")
    chansim.simulate(chansim.Scenario.load("~/drive.toml", {"duration_s": 1}), "~/run")
    assert chansim.open_run(tmp_path / "run").scenario["name"] == chansim.open_run("~/run").scenario["name"]


def test_a_tilde_that_names_no_user_is_part_of_the_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = quietly(one_link("free_space", duration_s=1), "~draft")
    assert chansim.open_run(tmp_path / "~draft")["down"].equals(run["down"])
    with pytest.raises(chansim.ScenarioError, match=r"~\$wind\.csv"):
        quietly(one_link("free_space", duration_s=1, wind={"file": "~$wind.csv"}))
