"""Whole rows of a three-state link, memory on the way to disk, and start-up."""

import sys
import tempfile

import chansim
from benchmarks.measure import cpu_s, drive, faster, normals_per_s, process, python, under, within


def peak_mb(rows):
    scenario = drive("three_state", rows / 1e3, 1e-3, environment="urban")
    with tempfile.TemporaryDirectory() as folder:
        return python(f"import chansim; chansim.simulate({scenario}, {folder!r}).report()")[2]


def rows():
    scenario = drive("three_state", 2**21 / 1e3, 1e-3, environment="urban")
    rate = 2**21 / cpu_s(lambda: chansim.simulate(scenario)["down"])
    yield faster("Three-state rows", rate, "NumPy complex normals", normals_per_s(), 0.1)
    peak_mb(1e5)  # compiling would count towards the first peak
    short_mb, long_mb = peak_mb(1e7), peak_mb(1e8)
    yield under("100 million rows to disk, with the report", long_mb, 600, "MB")
    yield within("100 million rows to disk, with the report", long_mb, "10 million rows", short_mb, 1.3, "MB")
    yield under(
        "chansim --help", min(process(sys.executable, "-m", "chansim", "--help")[0] for _ in range(5)), 0.5, "s"
    )
