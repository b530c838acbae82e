"""The one protocol that every link model meets."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from chansim.arrays import Complexes, Floats
from chansim.links.settings import LinkSettings
from chansim.world.antennas import Antenna
from chansim.world.node import Rows, pick
from chansim.world.ray import Geometry, Ray
from chansim.world.terrain import Terrain
from chansim.world.wind import Wind

NO_SIGNAL = "none"  # what a column of labels holds while the far end is out of view

OwnSettings = TypeVar("OwnSettings", bound=LinkSettings)


@dataclass(frozen=True)
class Context:
    """What a model may know besides its settings."""

    ray: Ray
    key: int  # of the random stream that is this ray's alone
    place_key: int  # of the one that belongs to the terminal's surroundings, and is shared
    wind: Wind
    terrain: Terrain | None
    step_s: float
    start_s: float = 0.0  # no earlier time will be read
    keep_paths: bool = True  # if not, only the sum of the paths is wanted, and a model may give it as one


@dataclass(frozen=True)
class Column:
    """An extra column: labels, which a model gives by their number, or float32 values."""

    labels: tuple[str, ...] = ()
    dtype: type[np.number[Any]] = np.float32
    without_signal: float = 0.0
    event: tuple[str, tuple[str, ...]] | None = None  # a further kind of event, and its value for each label

    def blank(self, count: int) -> Floats:
        if self.labels:
            return np.full(count, len(self.labels), np.int8 if len(self.labels) < 127 else np.int32)
        return np.full(count, self.without_signal, self.dtype)


@dataclass
class Channel:
    """A ray's channel at some times. Any array may have one entry for all of them."""

    path_loss_db: Floats
    gain: Complexes  # [path, time]
    delay_s: Floats = field(default_factory=lambda: np.zeros((1, 1)))  # [path, time], after the direct ray
    columns: dict[str, Floats] = field(default_factory=dict)
    approach_m: Floats = field(default_factory=lambda: np.zeros(1))  # the change of range that `gain` turns with
    rate_hz: Floats = field(default_factory=lambda: np.zeros(1))  # no gain changes faster; sets a waveform's updates

    @staticmethod
    def without_signal(path_loss_db: Floats, columns: Mapping[str, Column]) -> "Channel":
        """A channel with an entry for every time, to be filled by `put`."""
        count = len(path_loss_db)
        blank = {name: column.blank(count) for name, column in columns.items()}
        gain, delay_s = np.zeros((1, count), np.complex64), np.zeros((1, count))
        return Channel(path_loss_db, gain, delay_s, blank, np.zeros(count), np.zeros(count))

    def __getitem__(self, rows: Rows) -> "Channel":
        loss_db, gain, delay_s = (pick(values, rows) for values in (self.path_loss_db, self.gain, self.delay_s))
        columns = {name: pick(values, rows) for name, values in self.columns.items()}
        return Channel(loss_db, gain, delay_s, columns, pick(self.approach_m, rows), pick(self.rate_hz, rows))

    def put(self, rows: Rows, other: "Channel") -> None:
        paths = len(other.gain)
        if paths > len(self.gain):
            self.gain, self.delay_s = (np.pad(x, [(0, paths - len(x)), (0, 0)]) for x in (self.gain, self.delay_s))
        self.path_loss_db[rows], self.approach_m[rows] = other.path_loss_db, other.approach_m
        self.rate_hz[rows] = other.rate_hz
        self.gain[:paths, rows], self.delay_s[:paths, rows] = other.gain, other.delay_s
        for name, values in other.columns.items():
            self.columns[name][rows] = values


class Model(ABC, Generic[OwnSettings]):
    """The channel along one ray.

    `sample` is called with times that never go back, and only while the far end is in view. Its result must not
    depend on which other times are read. An event replaces `settings` and `antennas` between two calls.
    """

    settings_type: ClassVar[type[LinkSettings]]
    columns: ClassVar[Mapping[str, Column]] = {}
    includes_antennas: ClassVar[bool] = False  # its path loss has their gains in it
    antennas: list[Antenna]  # the sender's and the receiver's
    note = ""  # what it chose from a table, for the event log

    def __init__(self, settings: OwnSettings, context: Context) -> None:
        self.settings = settings
        self.context = context

    @abstractmethod
    def sample(self, geometry: Geometry) -> Channel: ...

    def details(self) -> dict[str, Floats]:
        """Arrays for the report that the table cannot give, such as the distribution to expect."""
        return {}

    def sky_cdf(self, elevation_deg: Floats, azimuth_deg: Floats) -> tuple[str, Floats] | None:
        """For the report: a name and the distribution to expect of the best among satellites [highest first, time]."""
        return None
