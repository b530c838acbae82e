"""One ray of a link: its geometry, its model and its antennas."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chansim.arrays import Booleans, Complexes, Floats, power_of, to_db
from chansim.engine.stage import Stage
from chansim.links import MODELS
from chansim.links.antenna_settings import AntennaSettings
from chansim.links.base import Channel, Context
from chansim.links.clear_path import free_space_loss_db
from chansim.links.settings import LinkSettings
from chansim.world.antennas import Antenna, Isotropic
from chansim.world.node import Node, State
from chansim.world.ray import Geometry, Ray


@dataclass
class Reception:
    """What arrives along a ray at some times."""

    geometry: Geometry
    channel: Channel
    antenna_gain_db: Floats

    @cached_property
    def h(self) -> Complexes:
        gain = self.channel.gain
        return np.asarray(gain[0] if len(gain) == 1 else gain.sum(axis=0), np.complex64)

    @cached_property
    def gain_db(self) -> Floats:
        return to_db(power_of(self.h))

    @property
    def coupling_db(self) -> Floats:
        """Received over sent power."""
        return np.asarray((self.antenna_gain_db - self.channel.path_loss_db).astype(np.float32) + self.gain_db)


class Branch:
    def __init__(self, stage: Stage, settings: LinkSettings, ends: tuple[Node, Node], key: int) -> None:
        self._stage = stage
        self.ray = Ray(*ends)
        self.model = MODELS[settings.model](settings, Context(self.ray, key, stage.scenario.step_s))
        self.update(settings)

    def update(self, settings: LinkSettings) -> None:
        self.model.settings = settings
        self._tx_antenna, self._rx_antenna = map(self._antenna, (settings.tx_antenna, settings.rx_antenna))

    def _antenna(self, settings: AntennaSettings | None) -> Antenna:
        if settings is None:
            return Antenna(Isotropic())
        aim = settings.angles_deg if settings.point_at is None else self._stage.nodes[settings.point_at]
        return Antenna(settings.pattern(self.model.settings.frequency_hz), aim)

    def receive(self, time_s: Floats) -> Reception:
        geometry = self.ray.at(time_s)
        in_view = self.ray.in_view(geometry)
        channel = self.model.sample(geometry) if in_view.all() else self._partly(geometry, geometry.each(in_view))
        tx, rx = self._mounts(geometry)
        gain_db = self._tx_antenna.gain_dbi(time_s, *tx) + self._rx_antenna.gain_dbi(time_s, *rx)
        return Reception(geometry, channel, gain_db)

    def _mounts(self, geometry: Geometry) -> list[tuple[State, Floats]]:
        """For the sender, then the receiver: its state, and the direction of the other."""
        ends = [(geometry.terminal, geometry.direction), (geometry.far, -geometry.direction)]
        return ends if self.ray.terminal_sends else ends[::-1]

    def _partly(self, geometry: Geometry, in_view: Booleans) -> Channel:
        """The channel where the far end is in view, and no signal elsewhere."""
        loss_db = geometry.each(free_space_loss_db(geometry.range_m, self.model.settings.wavelength_m))
        seen = self.model.sample(geometry[in_view]) if in_view.any() else None
        channel = Channel.without_signal(loss_db, self.model.columns, len(seen.gain) if seen else 1)
        if seen:
            channel.put(in_view, seen)
        return channel
