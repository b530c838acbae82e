"""GPX 1.0 and 1.1. All tracks and segments make one journey; a route counts only where there is no track."""

import math
import re
from datetime import datetime
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from chansim.errors import ScenarioError, blamed_on
from chansim.formats.text import parse_xml
from chansim.formats.tracks.fixes import METRES_PER, Hints, RawFixes
from chansim.world.orbits import as_utc

_ROOT_TAG = re.compile(r"<(\w+:)?gpx[\s>/]")


def recognises(text: str, hints: Hints) -> bool:
    return bool(_ROOT_TAG.search(text, 0, 65_536))


def read(text: str, hints: Hints) -> RawFixes:
    import gpxpy

    if hints.aircraft is not None or hints.columns:
        raise ScenarioError("a GPX file has no columns and no aircraft to choose from. Remove those keys.")
    points = gpxpy.parse(_bare_track(parse_xml(text))).walk(only_points=True)
    rows = [(_unix_time_s(p.time), p.latitude, p.longitude, p.elevation) for p in points]
    time_s, lat_deg, lon_deg, elevation = np.array(rows, dtype=float).T
    return RawFixes(time_s, lat_deg, lon_deg, elevation * METRES_PER[hints.altitude_unit or "m"])


def _bare_track(root: Element) -> str:
    """A new document of the fixes alone. So gpxpy meets no DOCTYPE, and no odd field of no use here can stop it."""
    bare = Element("gpx", version="1.1")
    segment = SubElement(SubElement(bare, "trk"), "trkseg")
    for count, point in enumerate([*root.iter("trkpt")] or root.iter("rtept"), 1):
        with blamed_on(f"track point {count}"):
            fix = SubElement(segment, "trkpt", {key: _number(key, point.get(key)) for key in ("lat", "lon")})
            SubElement(fix, "ele").text = _number("ele", point.findtext("ele"))
            SubElement(fix, "time").text = point.findtext("time", "").strip()
    if not len(segment):
        raise ScenarioError("there are no track points, and waypoints are not fixes. Export a recording or a route.")
    return tostring(bare, encoding="unicode")


def _number(key: str, text: str | None) -> str:
    try:
        # GPX has no thousands separator, but programs do leak their locale's decimal comma.
        return str(float(text.replace(",", ".")) if text and text.strip() else math.nan)
    except ValueError:
        raise ScenarioError(f"{key} is {text!r}. Give a plain number, such as 48.14.") from None


def _unix_time_s(time: datetime | None) -> float:
    try:
        return as_utc(time).timestamp() if time else math.nan
    except (ValueError, OverflowError):  # gpxpy accepts any year and any UTC offset
        return math.nan
