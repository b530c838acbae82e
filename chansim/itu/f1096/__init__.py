"""Recommendation ITU-R F.1096-1: interference between fixed links by way of terrain scatter."""

from chansim.itu.f1096.annexes import small_angle_area_m2, solid_angle_sr
from chansim.itu.f1096.integral import Scatter, scatter
from chansim.itu.f1096.shadows import visibility
from chansim.itu.f1096.stations import Station
from chansim.itu.f1096.surface import GAMMA_DB, Surface

__all__ = [
    "GAMMA_DB",
    "Scatter",
    "Station",
    "Surface",
    "scatter",
    "small_angle_area_m2",
    "solid_angle_sr",
    "visibility",
]
