"""The modem, and sweeps. A sweep is timed whole, in elapsed time, with the start of its cluster."""

import subprocess
import sys
import tempfile
import time

import chansim
from benchmarks.measure import cpu_s, drive, faster, within


def sweep_s(study, workers):
    start = time.perf_counter()
    chansim.sweep(study, workers=workers)
    return time.perf_counter() - start


def driver_mb(runs):
    study = {
        "scenario": drive("free_space", 1, 0.1),
        "runs": runs // 10,
        "vary": {"nodes.car.speed_mps": list(range(10))},
    }
    peak = "print(next(line.split()[1] for line in open('/proc/self/status') if line.startswith('VmHWM')))"
    with tempfile.TemporaryDirectory() as folder:
        code = f"import chansim; chansim.sweep({study}, {folder!r}, workers=2); {peak}"
        return float(subprocess.check_output([sys.executable, "-c", code])) * 1024 / 1e6


def rows():
    receiver = {"modulation": "qpsk", "symbol_rate_hz": 1e6, "code": "convolutional", "interleaver_depth": 16}
    for symbol_rate_hz in (1e6, 25e3):
        scenario = drive(
            "three_state", 1, 1, environment="suburban", receiver=receiver | {"symbol_rate_hz": symbol_rate_hz}
        )
        seconds = cpu_s(
            lambda one=scenario: chansim.measure_ber(one, "down", ebn0_db=8, precision=0, max_bits=2**22), repeats=3
        )
        yield faster(
            f"Coded QPSK bits through the suburbs, {symbol_rate_hz / 1e3:g} kBd", 2**22 / seconds, "the aim", 2e6, 1
        )

    trial = drive("three_state", 2000, 1e-3, environment="urban")
    one_second = trial | {"duration_s": 2000 / cpu_s(lambda: chansim.simulate(trial).summary, repeats=2)}
    study = {"scenario": one_second, "runs": 100, "vary": {"links.down.environment": ["urban", "suburban"]}}
    yield faster(
        "200 runs of a second on two workers",
        200 / sweep_s(study, 2),
        "one worker",
        200 / sweep_s(study, 1),
        1.7,
        unit="/s",
    )
    if sys.platform == "linux":
        yield within("The driver's peak over 10,000 runs", driver_mb(10_000), "1,000 runs", driver_mb(1000), 1.1, "MB")
