"""GPX 1.0 and 1.1. All tracks and segments make one journey; waypoints and routes are plans, not fixes."""

import math
import re
from datetime import datetime
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from chansim.errors import ScenarioError, blamed_on
from chansim.formats.text import parse_xml
from chansim.formats.tracks.cleaning import RawFixes
from chansim.world.orbits import as_utc

_ROOT_TAG = re.compile(r"<(\w+:)?gpx[\s>/]")


def recognises(text: str) -> bool:
    return bool(_ROOT_TAG.search(text, 0, 65_536))


def read(text: str) -> RawFixes:
    import gpxpy

    points = gpxpy.parse(_bare_track(parse_xml(text))).walk(only_points=True)
    rows = [(_unix_time_s(p.time), p.latitude, p.longitude, p.elevation) for p in points]
    return RawFixes(*np.array(rows, dtype=float).T)


def _bare_track(root: Element) -> str:
    """A new document of the fixes alone. So gpxpy meets no DOCTYPE, and no odd field of no use here can stop it."""
    bare = Element("gpx", version="1.1")
    segment = SubElement(SubElement(bare, "trk"), "trkseg")
    for count, point in enumerate(root.iter("trkpt"), 1):
        with blamed_on(f"track point {count}"):
            fix = SubElement(segment, "trkpt", {key: _number(key, point.get(key)) for key in ("lat", "lon")})
            SubElement(fix, "ele").text = _number("ele", point.findtext("ele"))
            SubElement(fix, "time").text = point.findtext("time", "").strip()
    if not len(segment):
        raise ScenarioError("there are no track points, and waypoints and routes are not fixes. Export a recording.")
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
