"""The slant tree, and fading in wind."""

import warnings

import chansim
from benchmarks.measure import cpu_s, drive, under
from chansim.itu.p833 import slant, slant_tree

CROWN = {"radius_m": 4, "crown_height_m": 8, "crown_base_m": 2, "distance_m": 8}


def afresh(job):
    """The CPU time of a job that finds no solution kept from before."""

    def cleared():
        slant.solve.cache_clear()
        slant.extinction_per_m.cache_clear()
        job()

    return cpu_s(cleared, repeats=2)


def rows():
    warnings.simplefilter("ignore", chansim.ValidityWarning)
    for ghz in (2, 30):
        keys = {"frequency_ghz": ghz, "elevation_deg": 30, "polarization": "vertical", "rx_height_m": 1.5, **CROWN}
        yield under(
            f"One slant tree at {ghz} GHz", afresh(lambda keys=keys: slant_tree(azimuth_offset_deg=0, **keys)), 0.5, "s"
        )
    leo = {"kind": "walker", "altitude_m": 8e5, "inclination_deg": 90, "planes": 1, "satellites": 1, "lon_deg": 12}
    keys = {"tx": leo, "speed_mps": 0, "frequency_hz": 2e9, "method": "slant_tree", "tree_azimuth_deg": 190, **CROWN}
    passing = drive("vegetation", 1300, 0.009, **keys) | {"wind": {"speed_mps": 8}}
    yield under("A pass behind an oak, 100,000 steps in view", afresh(lambda: chansim.simulate(passing)), 10, "s")
    windy = drive("vegetation", 3600, 1e-3, speed_mps=0, frequency_hz=38e9, method="fixed", loss_db=15) | {
        "wind": {"speed_mps": 10}
    }
    yield under(
        "An hour at 38 GHz in 10 m/s of wind, at 1 kHz", cpu_s(lambda: chansim.simulate(windy), repeats=2), 3, "s"
    )
