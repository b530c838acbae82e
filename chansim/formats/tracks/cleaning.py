"""From fixes as a logger wrote them to a track that can be flown or driven. The thresholds are our own choice."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from chansim.arrays import Booleans, Floats, Integers
from chansim.errors import ScenarioError, warn
from chansim.world.track import Track

_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_UNSET_CLOCK_BEFORE_S = datetime(1981, 1, 1, tzinfo=UTC).timestamp()  # Unix clocks start in 1970, GPS ones in 1980
_LATEST_TIME_S = datetime(2200, 1, 1, tzinfo=UTC).timestamp()
_STRAY_TIME_GAPS = 10
_LOWEST_M, _HIGHEST_M = -900.0, 2e6  # below lie the usual marks for no data: -999, -9999, -32768
_SPIKE_NEIGHBOURS = 3
_SPIKE_M = 100.0
_SPIKE_CLIMB_MPS = 30.0

Repairs = dict[str, int]


@dataclass(frozen=True)
class RawFixes:
    """Fixes in the order of the file, with NaN for what it does not give."""

    unix_time_s: Floats
    lat_deg: Floats
    lon_deg: Floats
    altitude_m: Floats


def clean(raw: RawFixes, *, source: str) -> Track:
    """Drop fixes with no usable time or position, order the rest, and mend their altitudes."""
    if raw.unix_time_s.size and np.isnan(raw.unix_time_s).all():
        raise ScenarioError("the track has no readable times. Export it with times such as 2026-04-27T12:00:00Z.")
    repairs: Repairs = {}
    rows = _in_time_order(raw.unix_time_s, _usable_rows(raw, repairs), repairs)
    if rows.size < 2:
        reasons = f" ({_listed(repairs)})" if any(repairs.values()) else ""
        raise ScenarioError(
            f"{rows.size} of {raw.unix_time_s.size} fixes can be used{reasons}. "
            "Give at least two, with positions and different times."
        )
    time_us = _microseconds(raw.unix_time_s[rows])
    time_s = (time_us - time_us[0]) / 1e6
    altitude_m = _mended_altitude_m(time_s, raw.altitude_m[rows], repairs)
    if any(repairs.values()):
        warn(f"{source}: of {raw.unix_time_s.size} fixes, {_listed(repairs)}.", cause=f"repaired track {source}")
    start = _UNIX_EPOCH + timedelta(microseconds=int(time_us[0]))
    return Track(start, time_s, raw.lat_deg[rows], raw.lon_deg[rows], altitude_m)


def _listed(repairs: Repairs) -> str:
    return ", ".join(f"{count} {what}" for what, count in repairs.items() if count)


def _microseconds(time_s: Floats) -> Integers:
    return np.asarray(np.rint(time_s * 1e6), dtype=np.int64)


def _usable_rows(raw: RawFixes, repairs: Repairs) -> Integers:
    placed = (np.abs(raw.lat_deg) <= 90) & (np.abs(raw.lon_deg) <= 180) & ((raw.lat_deg != 0) | (raw.lon_deg != 0))
    timed = np.abs(raw.unix_time_s) < _LATEST_TIME_S
    clock_set = timed & (raw.unix_time_s > _UNSET_CLOCK_BEFORE_S)
    if 2 * clock_set.sum() > timed.sum():  # a made-up track may well lie in 1970 throughout
        timed = clock_set
    repairs["dropped for a position missing, out of range or at 0, 0"] = int((~placed).sum())
    repairs["dropped for a missing or impossible time"] = int((placed & ~timed).sum())
    return np.flatnonzero(placed & timed)


def _in_time_order(unix_time_s: Floats, rows: Integers, repairs: Repairs) -> Integers:
    """Sorting suits stretches saved out of order. A lone wrong time must go first, or it would become a leap."""
    stray = _stray_times(unix_time_s[rows])
    rows = rows[~stray]
    _, firsts = np.unique(_microseconds(unix_time_s[rows]), return_index=True)
    repairs["dropped for a time far from those on either side"] = int(stray.sum())
    repairs["dropped for a repeated time"] = rows.size - firsts.size
    repairs["put back in time order"] = int((np.diff(firsts) < 0).sum())
    return rows[firsts]


def _stray_times(time_s: Floats) -> Booleans:
    before_s, after_s = time_s[:-2], time_s[2:]
    gap_s = after_s - before_s
    outside_s = np.maximum(before_s - time_s[1:-1], time_s[1:-1] - after_s)
    stray = np.zeros(time_s.size, dtype=bool)
    stray[1:-1] = (gap_s > 0) & (outside_s > _STRAY_TIME_GAPS * gap_s)
    return stray


def _mended_altitude_m(time_s: Floats, altitude_m: Floats, repairs: Repairs) -> Floats:
    known = (altitude_m > _LOWEST_M) & (altitude_m < _HIGHEST_M)
    if not known.any():
        repairs["put at sea level, as none has an altitude"] = known.size
        return np.zeros(known.size)
    repairs["given an altitude from their neighbours"] = int((~known).sum())
    time_known_s, known_m = time_s[known], altitude_m[known]
    spike = _spikes(time_known_s, known_m)
    repairs["freed of an altitude spike"] = int(spike.sum())
    return np.asarray(np.interp(time_s, time_known_s[~spike], known_m[~spike]))


def _spikes(time_s: Floats, altitude_m: Floats) -> Booleans:
    """Altitudes further from the median of their neighbours than noise and a steep climb can explain."""
    if time_s.size < 3:
        return np.zeros(time_s.size, dtype=bool)
    width = min(2 * _SPIKE_NEIGHBOURS + 1, time_s.size)
    window = np.clip(np.arange(time_s.size) - _SPIKE_NEIGHBOURS, 0, time_s.size - width)
    # A median that is one of the values leaves at least one fix standing.
    median_m = np.sort(sliding_window_view(altitude_m, width))[window, width // 2]
    reach_s = np.maximum(time_s - time_s[window], time_s[window + width - 1] - time_s)
    return np.asarray(np.abs(altitude_m - median_m) > _SPIKE_M + _SPIKE_CLIMB_MPS * reach_s)
