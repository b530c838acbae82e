"""Recommendation ITU-R P.681-7, propagation for land mobile-satellite systems, and the two-state model of P.681-11."""

from chansim.itu.p681.buildings import (
    building_blockage_percent,
    masking_angle_deg,
    street_availability,
    street_diversity_availability,
    street_mask_deg,
)
from chansim.itu.p681.diversity import canyon_correlation, diversity_cdf, diversity_shares, joint_outage
from chansim.itu.p681.multipath import mountain_multipath_percent, roadside_multipath_percent
from chansim.itu.p681.roadside import (
    fade_duration_percent,
    non_fade_duration_percent,
    roadside_fade_db,
    roadside_unavailability_percent,
)
from chansim.itu.p681.three_state import StateShares, three_state_cdf, three_state_shares
from chansim.itu.p681.two_state import two_state_cdf, two_state_good_share

__all__ = [
    "StateShares",
    "building_blockage_percent",
    "canyon_correlation",
    "diversity_cdf",
    "diversity_shares",
    "fade_duration_percent",
    "joint_outage",
    "masking_angle_deg",
    "mountain_multipath_percent",
    "non_fade_duration_percent",
    "roadside_fade_db",
    "roadside_multipath_percent",
    "roadside_unavailability_percent",
    "street_availability",
    "street_diversity_availability",
    "street_mask_deg",
    "three_state_cdf",
    "three_state_shares",
    "two_state_cdf",
    "two_state_good_share",
]
