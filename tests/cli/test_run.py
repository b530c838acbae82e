import subprocess
import sys

import pytest
from support import ROOT, command

import chansim

DEMO = ROOT / "scenarios/suburban_drive.toml"


def test_run_with_overrides(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    overrides = ["--set", "duration_s=2", "--set", "links.down.environment=urban", "--set", "name=../a drive"]
    done = command("run", DEMO, *overrides, "--set", "links.down.frequency_hz=4e9")
    assert done.returncode == 0, done.stderr
    assert done.stderr.startswith("warning: links.down: P.681")
    (folder,) = (tmp_path / "outputs").iterdir()
    run = chansim.open_run(folder)
    assert (len(run["down"]), run.scenario["links"]["down"]["environment"]) == (1000, "urban")
    assert "equation 18" in (folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("arguments", [["run", "missing.toml"], ["check", DEMO, "--set", "seed"], ["check", ROOT]])
def test_bad_input_exits_2_without_a_traceback(arguments):
    done = command(*arguments)
    assert (done.returncode, done.stderr[:6], done.stdout) == (2, "error:", "")


def test_check_shows_the_first_row():
    assert "elevation_deg" in command("check", DEMO).stdout


def test_the_command_loads_no_heavy_library_before_it_must():
    code = "import sys, chansim.cli; print({'numpy', 'pandas', 'numba', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
