"""P.833, called with the inputs of a row of reference values."""

from typing import Any

from scipy import optimize

from chansim.itu import p833

_POLARIZATIONS = {"V": "vertical", "H": "horizontal", "RHCP": "rhcp", "LHCP": "lhcp"}
_FORESTS = {0.18: "rio_de_janeiro", 1.15: "mulhouse", 1.37: "st_petersburg"}
_FIELDS = {"l_tree_m": "depth_m", "alpha_c_db_per_m": "specific_attenuation_db_per_m", "rice_k_db": "rice_factor_db"}


def value_of(model: str, quantity: str, given: dict[str, Any]) -> float:
    if model == "eq1":
        limits = {"specific_attenuation_db_per_m": given["gamma_db_per_m"], "max_loss_db": given["a_m_db"]}
        return float(p833.woodland_loss_db(depth_m=given["depth_m"], **limits))
    if model == "eq2":
        return float(p833.woodland_max_loss_db(frequency_mhz=given["f_mhz"], forest=_FORESTS[given["a1_db"]]))
    if model == "eq4":
        path = {"depth_m": given["depth_m"], "elevation_deg": given["elevation_deg"]}
        return float(p833.slant_woodland_loss_db(frequency_mhz=given["f_mhz"], **path))
    if model == "ret":
        row = p833.ret_parameters(
            species=given["species"], frequency_ghz=given["f_ghz"], in_leaf=given["foliage"] == "in_leaf"
        )
        foliage = {name: getattr(row, name) for name in row._fields[3:]}
        orders = {"n": int(given["N"]), "m": int(given["M"])}
        return float(
            p833.ret_loss_db(depth_m=given["depth_m"], beamwidth_deg=given["rx_hpbw_deg"], **foliage, **orders)
        )
    tree = p833.slant_tree(
        frequency_ghz=given["f_ghz"],
        elevation_deg=given["elevation_deg"],
        polarization=_POLARIZATIONS[given["pol"]],
        radius_m=given["R_m"],
        crown_height_m=given["H_m"],
        crown_base_m=given["h_T_m"],
        rx_height_m=given["h_Rx_m"],
        distance_m=given["d_TRx_m"],
        azimuth_offset_deg=given["phi_s_minus_phi_i_deg"],
        scatterers=p833.OAK if given["leaves"] == "yes" else p833.OAK[:-1],
    )
    if quantity == "level_exceeded_99pct_db":
        return float(optimize.brentq(lambda level_db: tree.cdf(level_db=level_db) - 0.01, -80, 10))
    return float(getattr(tree, _FIELDS.get(quantity, quantity)))
