"""The tables `tx_antenna` and `rx_antenna`."""

import math
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from chansim.constants import LIGHT_SPEED_MPS
from chansim.errors import ScenarioError
from chansim.itu import dishes
from chansim.schema import Bearing, Decibels, Elevation, Settings, chosen_by, mistake
from chansim.world import antennas


class AntennaSettings(Settings):
    """Every antenna points at the link's other end unless it is aimed by these keys."""

    live: ClassVar[frozenset[str]] = frozenset({"azimuth_deg", "elevation_deg", "point_at"})

    kind: str
    azimuth_deg: Bearing | None = None
    """Where it points, clockwise from north."""
    elevation_deg: Elevation | None = None
    """Where it points, above the horizon; 0 if only the azimuth is given."""
    point_at: str | None = None
    """A node to follow."""

    @model_validator(mode="after")
    def _one_aim(self) -> Self:
        if self.point_at is not None and (self.azimuth_deg, self.elevation_deg) != (None, None):
            raise mistake("point_at", "give this or azimuth_deg and elevation_deg, not both.")
        if self.azimuth_deg is None and self.elevation_deg not in (None, 90, -90):
            raise mistake("azimuth_deg", "missing. An antenna with elevation_deg needs it too.")
        return self

    @property
    def angles_deg(self) -> tuple[float, float] | None:
        if self.azimuth_deg is None and self.elevation_deg is None:
            return None
        return self.elevation_deg or 0.0, self.azimuth_deg or 0.0

    def pattern(self, frequency_hz: float) -> antennas.Pattern:
        raise NotImplementedError


class IsotropicSettings(AntennaSettings):
    """The same gain in every direction."""

    kind: Literal["isotropic"]
    gain_dbi: Decibels = 0.0
    """The gain."""

    def pattern(self, frequency_hz: float) -> antennas.Pattern:
        return antennas.Isotropic(self.gain_dbi)


class GaussianSettings(AntennaSettings):
    """A round beam that falls by 12 (angle / beamwidth)^2 dB, down to a floor."""

    kind: Literal["gaussian"]
    gain_dbi: Decibels
    """The gain on the axis."""
    beamwidth_deg: Annotated[float, Field(gt=0, le=360)]
    """The full width between the half-power points."""
    floor_dbi: Decibels | None = None
    """The gain outside the beam; by default 30 dB below `gain_dbi`."""

    @model_validator(mode="after")
    def _floor_below_top(self) -> Self:
        if self.floor_dbi is not None and self.floor_dbi > self.gain_dbi:
            raise mistake("floor_dbi", f"must not exceed gain_dbi ({self.gain_dbi:g}).")
        return self

    def pattern(self, frequency_hz: float) -> antennas.Pattern:
        floor_dbi = self.gain_dbi - 30 if self.floor_dbi is None else self.floor_dbi
        return antennas.Gaussian(self.gain_dbi, self.beamwidth_deg, floor_dbi)


class _DishSettings(AntennaSettings):
    gain_dbi: Annotated[float, Field(ge=0, le=100)] | None = None
    """The gain on the axis; by default 20 log10(diameter / wavelength) + 7.7."""
    diameter_m: Annotated[float, Field(ge=0.001, le=1000)] | None = None
    """The diameter; by default what the same rule gives for `gain_dbi`."""

    @model_validator(mode="after")
    def _has_a_size(self) -> Self:
        if self.gain_dbi is None and self.diameter_m is None:
            raise mistake("gain_dbi", "missing. Give this, diameter_m or both.")
        return self

    def pattern(self, frequency_hz: float) -> antennas.Pattern:
        if self.diameter_m is None:
            wavelengths = dishes.usual_wavelengths(self.gain_dbi or 0.0)
        else:
            wavelengths = self.diameter_m * frequency_hz / LIGHT_SPEED_MPS
        gain_dbi = dishes.usual_gain_dbi(wavelengths) if self.gain_dbi is None else self.gain_dbi
        if not dishes.first_side_lobe_dbi(wavelengths) < gain_dbi <= 20 * math.log10(math.pi * wavelengths):
            raise ScenarioError(f"gain_dbi: a dish of this diameter cannot have {gain_dbi:g} dBi. Leave one key out.")
        formula = dishes.f699 if self.kind == "f699" else dishes.f1245
        return antennas.Dish(formula(gain_dbi, wavelengths, frequency_hz))


class F699Settings(_DishSettings):
    """A dish by ITU-R F.699: the envelope of its side lobes, for a single interferer at its worst."""

    kind: Literal["f699"]


class F1245Settings(_DishSettings):
    """A dish by ITU-R F.1245: the average of its side lobes, for a sum over many directions."""

    kind: Literal["f1245"]


ANTENNAS = (IsotropicSettings, GaussianSettings, F699Settings, F1245Settings)
AnyAntenna = Annotated[AntennaSettings, chosen_by("kind", ANTENNAS)]
