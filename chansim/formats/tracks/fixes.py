"""What a format's reader is told, and what it hands back."""

from dataclasses import dataclass, field
from typing import TypeAlias

from chansim.arrays import Booleans, Floats

METRES_PER = {"m": 1.0, "ft": 0.3048, "km": 1000.0}
COLUMN_KEYS = ("time", "lat_deg", "lon_deg", "altitude")

Repairs: TypeAlias = dict[str, int]  # what was done, in the words of the warning, and to how many fixes


@dataclass(frozen=True)
class Hints:
    """What the user says of a file: the keys of `read_track`. `timed` is false if its times are not wanted."""

    aircraft: str | None = None
    columns: dict[str, str] = field(default_factory=dict)
    altitude_unit: str | None = None
    day_first: bool | None = None
    decimal: str | None = None
    timed: bool = True


@dataclass(frozen=True)
class RawFixes:
    """Fixes in the order of the file, with NaN for what it does not give.

    `on_ground` marks those for which the file says "on the ground" in place of an altitude.
    """

    unix_time_s: Floats
    lat_deg: Floats
    lon_deg: Floats
    altitude_m: Floats
    on_ground: Booleans | None = None
