"""Recommendation ITU-R P.528-5: propagation for aeronautical services, from 100 MHz to 30 GHz."""

from chansim.itu.p528.clutter import clutter_loss_db
from chansim.itu.p528.loss import Loss, basic_transmission_loss
from chansim.itu.p528.loss import paths as paths
from chansim.itu.p528.planning import ground_distance_km, protection_ratio_db
from chansim.itu.p528.procedure import Mode
from chansim.itu.p528.variability import Paths as Paths

__all__ = ["Loss", "Mode", "basic_transmission_loss", "clutter_loss_db", "ground_distance_km", "protection_ratio_db"]
