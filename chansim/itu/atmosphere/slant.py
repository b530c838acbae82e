"""Absorption between a terminal and space, from a table for each frequency."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from chansim.arrays import Floats
from chansim.itu.atmosphere.air import air_at
from chansim.itu.atmosphere.profile import TOP_KM, refractivity
from chansim.itu.atmosphere.rays import EARTH_RADIUS_KM, traces
from chansim.itu.checks import within
from chansim.jit import kernel

# Rows are even in the root of altitude, and columns in the root of the elevation above the grazing ray's.
_ROWS, _COLUMNS = 81, 256
_RISING_RAYS, _DIPPING_RAYS = 56, 24
# The table holds log(1 + loss / this): nearly straight in both directions, and exact at no loss.
_SMALL_DB = 1e-9


def slant_absorption_db(*, frequency_ghz: float, elevation_deg: ArrayLike, altitude_m: ArrayLike) -> Floats:
    """The gases' loss towards a far source at a geometric elevation, that is, one without refraction.

    A ray that would meet the ground gives way to the one that grazes it. Altitudes below sea level count as 0.
    """
    table = _table(float(within("frequency_ghz", frequency_ghz, 1e-4, 1000)))
    elevation_deg, altitude_m = within("elevation_deg", elevation_deg, -90, 90), within("altitude_m", altitude_m)
    loss = np.empty(np.broadcast_shapes(elevation_deg.shape, altitude_m.shape))
    loss[...] = elevation_deg
    _look_up(loss.reshape(-1), np.broadcast_to(altitude_m, loss.shape).flatten(), *table)
    np.exp(loss, out=loss)
    loss -= 1
    loss *= _SMALL_DB
    return loss


@lru_cache(maxsize=32)
def _table(frequency_ghz: float) -> tuple[Floats, Floats]:
    """The grazing ray's elevation for each row, and the table."""
    air = air_at(frequency_ghz)
    altitude_km = TOP_KM * np.linspace(0, 1, _ROWS)[:, None] ** 2
    lowest_km = altitude_km * np.sin(np.linspace(0, np.pi / 2, _DIPPING_RAYS, endpoint=False)) ** 2
    rising = np.pi / 2 * np.linspace(0, 1, _RISING_RAYS) ** 2.5

    # Every ray climbs to the top from its lowest point; one that dips has first come down to it.
    start_km = np.hstack([lowest_km, np.repeat(altitude_km, _RISING_RAYS, axis=1)])
    start = np.append(np.zeros(_DIPPING_RAYS), rising)
    _, loss_db, angle = traces(air, start_km, TOP_KM, start) + traces(air, start_km, altitude_km, 0.0)
    index = 1 + refractivity(start_km.ravel()).reshape(start_km.shape)
    cosine = index * (EARTH_RADIUS_KM + start_km) * np.cos(start) / (EARTH_RADIUS_KM + TOP_KM)
    elevation_deg = np.degrees(np.arccos(np.minimum(cosine, 1)) - angle)

    grazing_deg = elevation_deg[:, 0].copy()
    columns = np.linspace(0, 1, _COLUMNS) ** 2
    rows = [
        np.interp(lowest + (90 - lowest) * columns, known_deg, np.log1p(known_db / _SMALL_DB))
        for lowest, known_deg, known_db in zip(grazing_deg, elevation_deg, loss_db, strict=True)
    ]
    return grazing_deg, np.array(rows)


@kernel
def _look_up(values: Floats, altitude_m: Floats, grazing_deg: Floats, table: Floats) -> None:
    """Replace elevations by the table's values."""
    for i in range(len(values)):
        elevation_deg, altitude_km = values[i], max(altitude_m[i] * 1e-3, 0.0)
        if altitude_km > TOP_KM:
            # Move along the line of sight to where it enters the air. One that misses is turned upwards, gradually.
            cosine = math.cos(math.radians(min(elevation_deg, 0.0)))
            cosine *= (EARTH_RADIUS_KM + altitude_km) / (EARTH_RADIUS_KM + TOP_KM)
            if cosine < 1:
                elevation_deg = -math.degrees(math.acos(cosine))
            else:
                elevation_deg = min(max(elevation_deg, 0.0) + math.degrees(math.acosh(cosine)), 90.0)
            altitude_km = TOP_KM
        up = math.sqrt(altitude_km * ((_ROWS - 1) ** 2 / TOP_KM))
        row = min(int(up), _ROWS - 2)
        up -= row
        lowest_deg = grazing_deg[row] + up * (grazing_deg[row + 1] - grazing_deg[row])
        along = (_COLUMNS - 1) * math.sqrt(max(elevation_deg - lowest_deg, 0.0) / (90 - lowest_deg))
        column = min(int(along), _COLUMNS - 2)
        along -= column
        below = table[row, column] + along * (table[row, column + 1] - table[row, column])
        above = table[row + 1, column] + along * (table[row + 1, column + 1] - table[row + 1, column])
        values[i] = below + up * (above - below)
