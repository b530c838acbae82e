"""From a ray's reception to the link's power and noise."""

import numpy as np

from chansim.arrays import Floats, to_db
from chansim.constants import BOLTZMANN_J_PER_K
from chansim.engine.reception import Reception
from chansim.links.settings import LinkSettings


def noise_dbw(settings: LinkSettings, bandwidth_hz: float) -> float:
    return float(to_db(BOLTZMANN_J_PER_K * settings.noise_temperature_k * bandwidth_hz))


def budget_columns(settings: LinkSettings, reception: Reception) -> dict[str, Floats]:
    """The columns that every link has, but for time."""
    rx_power_dbw = reception.coupling_db + (settings.tx_power_dbw if settings.enabled else -np.inf)
    columns = {
        "range_m": reception.range_m,
        "elevation_deg": reception.elevation_deg,
        "azimuth_deg": reception.azimuth_deg,
        "doppler_hz": 0.0 - reception.range_rate_mps / settings.wavelength_m,
        "path_loss_db": reception.channel.path_loss_db,
        "h_re": reception.h.real,
        "h_im": reception.h.imag,
        "gain_db": reception.gain_db,
        "antenna_gain_db": reception.antenna_gain_db,
        "rx_power_dbw": rx_power_dbw,
    }
    if settings.bandwidth_hz is not None:
        columns["snr_db"] = rx_power_dbw - noise_dbw(settings, settings.bandwidth_hz)
    if settings.required_snr_db is not None:
        columns["margin_db"] = columns["snr_db"] - settings.required_snr_db
    return columns
