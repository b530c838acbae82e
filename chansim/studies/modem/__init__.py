"""Real bits through a link."""

from chansim.studies.modem.measure import measure_ber

__all__ = ["measure_ber"]
