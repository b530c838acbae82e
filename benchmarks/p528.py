"""P.528 along a flight: 1090 MHz, a 15 m mast, 1 to 600 km, and a new altitude at every point."""

from importlib.util import find_spec

import numpy as np

from benchmarks.measure import cpu_s, faster, normals_per_s, python, under
from chansim.itu import p528


def flight(count):
    along = np.linspace(0, 1, count)
    return 1 + 599 * along, 100 + 11_400 * np.sqrt(along)


def predict(count):
    distance_km, h2_m = flight(count)
    return p528.basic_transmission_loss(
        distance_km=distance_km, h1_m=15, h2_m=h2_m, frequency_mhz=1090, polarization="vertical"
    )


def pypi_rate(count=12):
    """A peer for speed only: it leaves out rays that start downwards, so some of its values are wrong."""
    if find_spec("p528") is None:
        return None
    import p528 as peer

    points = np.transpose(flight(count)).tolist()
    return count / cpu_s(lambda: [peer.p528(d, 15, h, 1090, peer.POLARIZATION__VERTICAL, 50) for d, h in points], 1)


def rows():
    case, rate = "P.528 points of a flight", 100_000 / cpu_s(lambda: predict(100_000), repeats=2)
    yield faster(case, rate, "thousands of NumPy complex normals", normals_per_s() / 1000, 1, unit="k/s")
    yield faster(case, rate, "PyPI p528", pypi_rate(), 200, unit="k/s")
    _, _, peak_mb = python("from benchmarks.p528 import predict; predict(1_000_000)")
    yield under("Memory for a million P.528 points", peak_mb, 500, "MB")
