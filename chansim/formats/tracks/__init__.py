"""Recorded journeys. Each format's module turns text into raw fixes, and `cleaning` makes a Track of those."""

from chansim.errors import ScenarioError, blamed_on
from chansim.formats.text import FilePath, read_text
from chansim.formats.tracks import gpx
from chansim.formats.tracks.cleaning import clean
from chansim.world.track import Track

__all__ = ["read_track"]

# Each format's name, whether a text is in it, and its reader. The first that fits is used.
_FORMATS = [("GPX", gpx.recognises, gpx.read)]


def read_track(path: FilePath) -> Track:
    """The cleaned fixes of a file, whose format is told by its content. One warning counts what was repaired."""
    text = read_text(path)
    with blamed_on(str(path)):
        for _, recognises, read in _FORMATS:
            if recognises(text):
                return clean(read(text), source=str(path))
        known = ", ".join(name for name, _, _ in _FORMATS)
        raise ScenarioError(f"this is no known track format: it begins {text.strip()[:40]!r}. Export it as {known}.")
