"""Antenna patterns, and where they point."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from chansim.arrays import Floats
from chansim.itu.dishes import Lobes
from chansim.world import geodesy
from chansim.world.node import Node, State
from chansim.world.satellites import Direction


class Pattern(ABC):
    @property
    @abstractmethod
    def peak_dbi(self) -> float: ...

    @property
    def half_power_width_deg(self) -> float:
        """Of the main beam, measured in the horizontal plane."""
        azimuth = np.radians(np.geomspace(0.01, 180, 2000))
        direction, axes = np.array([np.cos(azimuth), np.sin(azimuth), 0 * azimuth]), np.eye(3)
        weak = self.gain_dbi(direction, axes[:, :1], axes[:, 2:]) < self.peak_dbi - 3
        return float(2 * np.degrees(azimuth[weak.argmax()])) if weak.any() else 360.0

    @abstractmethod
    def gain_dbi(self, direction: Floats, boresight: Floats, up: Floats) -> Floats:
        """The gain along a unit vector, for an antenna that stands upright and points along `boresight`."""


class RoundPattern(Pattern):
    """A pattern that is the same all round its axis."""

    @abstractmethod
    def off_axis_dbi(self, angle_deg: Floats) -> Floats: ...

    @property
    def peak_dbi(self) -> float:
        return float(self.off_axis_dbi(np.zeros(1))[0])

    def gain_dbi(self, direction: Floats, boresight: Floats, up: Floats) -> Floats:
        if direction is boresight:
            return np.array([self.peak_dbi])
        return self.off_axis_dbi(geodesy.angle_between_deg(direction, boresight))


@dataclass(frozen=True)
class Isotropic(RoundPattern):
    level_dbi: float = 0.0

    def off_axis_dbi(self, angle_deg: Floats) -> Floats:
        return np.full_like(angle_deg, self.level_dbi)


@dataclass(frozen=True)
class Gaussian(RoundPattern):
    top_dbi: float
    beamwidth_deg: float
    floor_dbi: float

    def off_axis_dbi(self, angle_deg: Floats) -> Floats:
        return np.maximum(self.top_dbi - 12 * (angle_deg / self.beamwidth_deg) ** 2, self.floor_dbi)


@dataclass(frozen=True)
class Dish(RoundPattern):
    lobes: Lobes

    def off_axis_dbi(self, angle_deg: Floats) -> Floats:
        return self.lobes.gain_dbi(angle_deg)


@dataclass(frozen=True)
class Antenna:
    """A pattern and its aim: (elevation, azimuth) in degrees, a node to follow, or None for the link's other end."""

    pattern: Pattern
    aim: tuple[float, float] | Node | None = None

    def boresight(self, time_s: Floats, mount: State, other_end: Floats) -> Floats:
        """The unit vector it points along, given the one towards the other end."""
        if self.aim is None:
            return other_end
        if isinstance(self.aim, tuple):
            return geodesy.direction_of(*self.aim, mount.up)
        if isinstance(self.aim, Direction):
            return geodesy.direction_of(*self.aim.look(time_s)[:2], mount.up)
        offset_m = self.aim.at(time_s).position_m - mount.position_m
        distance_m = geodesy.norm(offset_m)
        return np.where(distance_m > 0, offset_m / np.maximum(distance_m, 1e-300), mount.up)

    def gain_dbi(self, time_s: Floats, mount: State, other_end: Floats, direction: Floats | None = None) -> Floats:
        """The gain along `direction`, by default towards the other end."""
        if isinstance(self.pattern, Isotropic):
            return np.array([self.pattern.level_dbi])
        boresight = self.boresight(time_s, mount, other_end)
        return self.pattern.gain_dbi(other_end if direction is None else direction, boresight, mount.up)
