"""The two promises: programs keep working, and stored results keep opening."""

import json
import shutil

import pytest
from released import RELEASED, contents, interface

import chansim

each_release = pytest.mark.parametrize("release", sorted(RELEASED.iterdir()), ids=lambda folder: folder.name)


@each_release
def test_nothing_public_has_gone(release, tmp_path):
    promised = set((release / "interface.txt").read_text(encoding="utf-8").splitlines())
    assert len(promised) > 1000
    assert promised - interface(tmp_path) == set()


@each_release
def test_a_stored_run_and_study_open_whole(release, tmp_path):
    copy = shutil.copytree(release, tmp_path / "copy")
    run, study = chansim.open_run(copy / "run"), chansim.open_study(copy / "study")
    found = contents(run, study)
    for name, expected in json.loads((release / "contents.json").read_text()).items():
        assert found[name] == (expected if isinstance(expected, str) else pytest.approx(expected, rel=1e-6)), name
    assert run.status == study.status == "complete"
    assert chansim.Scenario.load(run.scenario).links["taps"].taps[0].k_factor_db == float("inf")
    assert run.report().read_text(encoding="utf-8").count("<figure") > 20
    assert "<figure" in study.report().read_text(encoding="utf-8")
