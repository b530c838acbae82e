"""One ray of a link: its geometry, its model and its antennas."""

import numpy as np

from chansim.arrays import Booleans, Floats
from chansim.engine.reception import Reception
from chansim.engine.stage import Stage
from chansim.fading.streams import stream_key
from chansim.links import MODELS, columns_of, model_of
from chansim.links.base import Channel, Context
from chansim.links.clear_path import free_space_loss_db
from chansim.links.settings import LinkSettings
from chansim.world.node import Node, State
from chansim.world.ray import Approach, Geometry, Ray
from chansim.world.satellites import Direction

# What a reader wants beyond the table: "paths", each of the "satellites", a "range" for a phase, a "waveform".
Keep = tuple[str, ...]


class Branch:
    in_view: Booleans  # at the times last read

    def __init__(
        self, stage: Stage, settings: LinkSettings, tx: Node, rx: Node, key: int, keep: Keep, start_s: float = 0.0
    ) -> None:
        self._stage = stage
        self.ray = Ray(tx, rx)
        place_key = stream_key(stage.scenario.seed, "place", self.ray.terminal.name)
        step_s = 0.0 if "waveform" in keep else stage.scenario.step_s  # a waveform finds its own
        context = Context(self.ray, key, place_key, stage.wind, stage.terrain, step_s, start_s, "paths" in keep)
        self._approach = (
            Approach(self.ray, start_s) if "range" in keep and isinstance(self.ray.far, Direction) else None
        )
        self.model = model_of(settings, context)
        self._adopt(settings)

    def _adopt(self, settings: LinkSettings) -> None:
        self.model.settings = settings
        self.model.antennas = [self._stage.antenna(settings, end) for end in (settings.tx_antenna, settings.rx_antenna)]

    def receive(self, settings: LinkSettings, time_s: Floats, terminal: State | None = None) -> Reception:
        """The ray at rising times. A caller that has the terminal's state at them already may pass it."""
        if settings is not self.model.settings:
            self._adopt(settings)
        geometry = self.ray.at(time_s, terminal)
        self.in_view = geometry.each(self.ray.in_view(geometry))
        channel = self.model.sample(geometry) if self.in_view.all() else self._partly(geometry, self.in_view)
        tx, rx = self.ray.mounts(geometry)
        gains_db = [
            np.zeros(1) if MODELS[settings.model].includes_antennas else antenna.gain_dbi(time_s, *mount)
            for antenna, mount in zip(self.model.antennas, (tx, rx), strict=True)
        ]
        return Reception(
            geometry.range_m,
            geometry.range_rate_mps,
            geometry.elevation_deg,
            geometry.azimuth_deg,
            rx[1],
            gains_db[0],
            gains_db[1],
            channel,
            geometry.range_m if self._approach is None else geometry.range_m - self._approach.at(geometry),
            rx[0],
        )

    def _partly(self, geometry: Geometry, in_view: Booleans) -> Channel:
        """The channel where the far end is in view, and no signal elsewhere."""
        loss_db = geometry.each(free_space_loss_db(geometry.range_m, self.model.settings.wavelength_m))
        channel = Channel.without_signal(loss_db, columns_of(self.model.settings))
        if in_view.any():
            found = np.flatnonzero(in_view)
            rows = slice(found[0], found[-1] + 1) if found[-1] - found[0] < len(found) else found
            channel.put(rows, self.model.sample(geometry[rows]))
        return channel
