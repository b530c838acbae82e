"""Recommendation ITU-R P.833-8: attenuation in vegetation."""

from chansim.itu.p833.dynamics import DELAY_SPREADS_S, MEASURED_DYNAMICS, wind_rice_factor_db, wind_spread_db
from chansim.itu.p833.scatterers import OAK, Scatterer
from chansim.itu.p833.slant import SlantTree, slant_tree
from chansim.itu.p833.transfer import RetParameters, ret_loss_db, ret_parameters
from chansim.itu.p833.tree import TreeLoss, obstacle_loss_db, tree_loss
from chansim.itu.p833.woodland import (
    slant_woodland_loss_db,
    specific_attenuation_db_per_m,
    woodland_loss_db,
    woodland_max_loss_db,
)

__all__ = [
    "DELAY_SPREADS_S",
    "MEASURED_DYNAMICS",
    "OAK",
    "RetParameters",
    "Scatterer",
    "SlantTree",
    "TreeLoss",
    "obstacle_loss_db",
    "ret_loss_db",
    "ret_parameters",
    "slant_tree",
    "slant_woodland_loss_db",
    "specific_attenuation_db_per_m",
    "tree_loss",
    "wind_rice_factor_db",
    "wind_spread_db",
    "woodland_loss_db",
    "woodland_max_loss_db",
]
