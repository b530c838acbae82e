"""What an uncoded receiver makes of each step's SINR."""

import numpy as np
from scipy import special

from chansim.arrays import Floats
from chansim.links.receiver_settings import BITS_PER_SYMBOL, ReceiverSettings


def bit_error_rate(modulation: str, symbol_snr: Floats) -> Floats:
    """The exact rate of Gray-coded bits in Gaussian noise, at Es/N0 as a ratio."""

    def beyond(distance: float) -> Floats:
        """The chance that noise carries a symbol further than this, one way, at unit symbol energy."""
        return np.asarray(special.ndtr(-distance * np.sqrt(2 * symbol_snr)))

    if modulation == "8psk":
        near, far = beyond(np.sin(np.pi / 8)), beyond(np.sin(3 * np.pi / 8))
        return np.asarray(2 / 3 * (near + far * (1 - near)))
    if modulation == "16qam":
        return np.asarray((3 * beyond(0.1**0.5) + 2 * beyond(3 * 0.1**0.5) - beyond(5 * 0.1**0.5)) / 4)
    return beyond(1 if modulation == "bpsk" else 0.5**0.5)


def throughput_bps(receiver: ReceiverSettings, ber: Floats) -> Floats:
    """The rate of bits in frames without an error, if the level holds for a frame."""
    whole = np.exp(receiver.frame_bits * np.log1p(-ber)) * (ber < 0.5)
    return np.asarray(BITS_PER_SYMBOL[receiver.modulation] * receiver.symbol_rate_hz * whole)
