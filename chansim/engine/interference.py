"""What other links add to a receiver's noise."""

from collections.abc import Mapping

import numpy as np

from chansim.arrays import Floats, from_db, to_db
from chansim.engine.budget import noise_dbw
from chansim.links.settings import LinkSettings


def band_share(interferer: LinkSettings, victim: LinkSettings) -> float:
    """The share of an interferer's power, spread evenly over its band, that falls within the victim's."""
    own_hz, other_hz = interferer.bandwidth_hz or 0.0, victim.bandwidth_hz or 0.0
    overlap_hz = (own_hz + other_hz) / 2 - abs(interferer.frequency_hz - victim.frequency_hz)
    if not (own_hz and other_hz):
        return float(overlap_hz >= 0)
    return min(max(overlap_hz, 0), own_hz, other_hz) / own_hz


def interference_columns(
    victim: LinkSettings, rx_power_dbw: Floats, in_band_dbw: Mapping[str, Floats]
) -> dict[str, Floats]:
    interference_w = sum((from_db(level.astype(float)) for level in in_band_dbw.values()), np.zeros(1))
    noise_w = 0.0 if victim.bandwidth_hz is None else from_db(noise_dbw(victim, victim.bandwidth_hz))
    columns = {"interference_dbw": to_db(interference_w)}
    if noise_w:
        columns["inr_db"] = to_db(interference_w / noise_w)
    with np.errstate(invalid="ignore"):
        columns["sinr_db"] = np.where(rx_power_dbw > -np.inf, rx_power_dbw - to_db(interference_w + noise_w), -np.inf)
    return columns
