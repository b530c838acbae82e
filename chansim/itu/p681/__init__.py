"""Recommendation ITU-R P.681-7: propagation for land mobile-satellite systems."""

from chansim.itu.p681.three_state import StateShares, three_state_cdf, three_state_shares

__all__ = ["StateShares", "three_state_cdf", "three_state_shares"]
