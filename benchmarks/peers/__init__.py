"""Other programs' rates in samples a second, or None where they are not installed. They run in their own processes."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).parent


def gnuradio(case):
    # Distributions install it for the system's Python, not for a virtual environment.
    for python in filter(shutil.which, (sys.executable, "/usr/bin/python3")):
        if subprocess.run([python, "-c", "import gnuradio.channels"], capture_output=True).returncode == 0:
            return float(subprocess.check_output([python, HERE / "gnuradio_rates.py", case]).split()[-1])
    return None


def itpp(*cases):
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "rates")
        build = ["g++", "-O2", HERE / "itpp_rates.cpp", "-o", program, "-litpp"]
        if not shutil.which("g++") or subprocess.run(build, capture_output=True).returncode:
            return [None] * len(cases)
        return [float(subprocess.check_output([program, case])) for case in cases]
