"""A path with nothing in the way."""

from typing import ClassVar, Literal

import numpy as np

from chansim.arrays import phasor
from chansim.links.base import Channel, Context, Model
from chansim.links.clear_path import clear_path_loss_db
from chansim.links.settings import LinkSettings
from chansim.world.ray import Approach, Geometry


class FreeSpaceSettings(LinkSettings):
    """One steady path. Between two nodes on the ground the Earth is not in its way."""

    model: Literal["free_space"]


class FreeSpace(Model[FreeSpaceSettings]):
    settings_type: ClassVar[type[LinkSettings]] = FreeSpaceSettings

    def __init__(self, settings: FreeSpaceSettings, context: Context) -> None:
        super().__init__(settings, context)
        self._approach = Approach(context.ray, context.start_s)

    def sample(self, geometry: Geometry) -> Channel:
        ray = self.context.ray
        approach_m = self._approach.at(geometry) if ray.terminal.on_land else np.zeros(1)
        gain = phasor(approach_m / self.settings.wavelength_m)
        rate_hz = geometry.terminal.speed_mps * (ray.terminal.on_land / self.settings.wavelength_m)
        return Channel(
            clear_path_loss_db(self.settings, ray, geometry), gain[None], approach_m=approach_m, rate_hz=rate_hz
        )
