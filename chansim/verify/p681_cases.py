"""P.681's closed forms, called with the inputs of a row of reference values."""

from typing import Any

import numpy as np

from chansim.itu import p681
from chansim.itu.p681 import buildings, diversity, three_state

_ARGUMENTS = {
    "f_GHz": "frequency_ghz",
    "el_deg": "elevation_deg",
    "az_deg": "azimuth_deg",
    "p_pct": "percent",
    "time_pct": "time_percent",
    "env": "environment",
    "d_m": "distance_m",
    "dm_m": "distance_m",
    "hb_m": "building_height_m",
    "hm_m": "terminal_height_m",
    "Cf": "fresnel_clearance",
    "h_m": "height_m",
    "w_m": "width_m",
    "w1_m": "width_m",
    "w2_m": "cross_width_m",
    "l_m": "length_m",
    "el1_deg": "elevation1_deg",
    "el2_deg": "elevation2_deg",
    "daz_deg": "azimuth_spacing_deg",
    "p1": "outage1",
    "p2": "outage2",
    "rho": "correlation",
}
_DIRECT: dict[tuple[str, str], Any] = {
    ("4.1.1", "fade"): p681.roadside_fade_db,
    ("4.1.1.1", "fade"): p681.roadside_fade_db,
    ("4.1.1.2", "unavailability"): p681.roadside_unavailability_percent,
    ("4.1.2", "fade_longer_than"): p681.fade_duration_percent,
    ("4.1.3", "nonfade_longer_than"): p681.non_fade_duration_percent,
    ("4.2", "blockage"): p681.building_blockage_percent,
    ("4.4", "MKA"): p681.masking_angle_deg,
    ("4.4", "mask_elevation"): p681.street_mask_deg,
    ("5.1", "exceeded"): p681.mountain_multipath_percent,
    ("5.2", "exceeded"): p681.roadside_multipath_percent,
    ("6.1", "cdf"): p681.three_state_cdf,
    ("8.1", "cdf"): p681.diversity_cdf,
    ("8.2.1", "rho_three_segment"): p681.canyon_correlation,
    ("8.2.2", "p0"): p681.joint_outage,
}
_SPACINGS_DEG = {"rho_A": 0, "rho_D": 90, "rho_eq35": 0}


def value_of(section: str, quantity: str, inputs: dict[str, Any]) -> float:
    keys = {_ARGUMENTS.get(name, name.lower()): value for name, value in inputs.items()}
    if (section, quantity) in _DIRECT:
        return float(_DIRECT[section, quantity](**keys))
    if quantity.startswith("P_"):
        shares = p681.diversity_shares if section == "8.1" else p681.three_state_shares
        return float(shares(**keys)["ABC".index(quantity[2])])
    if quantity == "cdf_state_B":
        shadow = three_state.SHADOW_MEAN_DB, three_state.SHADOW_SIGMA_DB, three_state.SHADOWED_MULTIPATH_DB
        return float(three_state.loo_cdf(keys["level_db"], *shadow))
    if section == "8.2.1":
        return _canyon(quantity, keys)
    scenes = keys.pop("scene", None) or {name: keys.pop(f"weight_{name}") for name in buildings.SCENES}
    if section == "4.4":
        return float(p681.street_availability(scenes=scenes, **keys))
    sky: dict[str, Any] = {
        "elevation_deg": [keys.pop(f"elevation{i}_deg") for i in "12"],
        "azimuth_deg": [0, keys.pop("az2_minus_az1_deg")],
    }
    return float(p681.street_diversity_availability(scenes=scenes, **sky, **keys))


def _canyon(quantity: str, keys: dict[str, Any]) -> float:
    if quantity == "rho_exact_geometry":
        return float(p681.canyon_correlation(**keys, exact=True))
    if quantity in _SPACINGS_DEG:
        return float(p681.canyon_correlation(**keys, azimuth_spacing_deg=_SPACINGS_DEG[quantity]))
    elevation_deg = np.array([keys.pop(f"elevation{i}_deg") for i in "12"])
    low, high = np.floor(diversity.opening_deg(elevation_deg, **keys) + 0.5)
    return float(
        dict(zip(("xi1", "xi2", "az_B", "az_C"), (low, high, *diversity.corners_deg(low, high)), strict=True))[quantity]
    )
