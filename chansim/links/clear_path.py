"""The loss along a path with nothing in the way."""

import numpy as np

from chansim.arrays import Floats
from chansim.errors import warn
from chansim.links.settings import LinkSettings
from chansim.world.ray import Geometry, Ray


def clear_path_loss_db(settings: LinkSettings, ray: Ray, geometry: Geometry) -> Floats:
    """Free-space loss between isotropic antennas."""
    if geometry.range_m.min() < settings.wavelength_m:
        warn("The ends come within a wavelength of each other, where the free-space law does not hold.")
    return free_space_loss_db(geometry.range_m, settings.wavelength_m)


def free_space_loss_db(range_m: Floats, wavelength_m: float) -> Floats:
    return np.asarray(20 * np.log10(range_m * (4 * np.pi / wavelength_m)))
