"""Flat Rayleigh fading at a normalised Doppler of 0.01."""

import chansim
from benchmarks import peers
from benchmarks.measure import cpu_s, faster, normals_per_s

COUNT = 2**21


def rows():
    rate = COUNT / cpu_s(lambda: chansim.fading.rayleigh(COUNT, normalized_doppler=0.01, seed=1), repeats=20)
    case, methods = "Rayleigh samples", ("MEDS", "FIR", "IFFT")
    yield faster(case, rate, "NumPy complex normals", normals_per_s(), 4)
    yield faster(case, rate, "GNU Radio fading_model", peers.gnuradio("flat"), 10)
    for method, peer_rate in zip(methods, peers.itpp(*methods), strict=True):
        yield faster(case, rate, f"IT++ {method}", peer_rate, 10)
