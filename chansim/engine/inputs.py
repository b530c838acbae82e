"""The files that a scenario names, each read once."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from chansim.formats.orbits import read_orbits
from chansim.world.orbits import ElementSet
from chansim.world.track import Track

Content = TypeVar("Content")


class Inputs:
    def __init__(self) -> None:
        self._contents: dict[tuple[Any, ...], Any] = {}
        self.hashes: dict[str, str] = {}

    def read(self, reader: Callable[..., Content], file: str, **options: Any) -> Content:
        key = (reader, file, repr(options))
        if key not in self._contents:
            self._contents[key] = reader(Path(file), **options)
            self.note(file)
        return self._contents[key]  # type: ignore[no-any-return]

    def note(self, file: str) -> None:
        """Keep a file's hash for the run's record."""
        with Path(file).open("rb") as stream:
            self.hashes[file] = "sha256:" + hashlib.file_digest(stream, "sha256").hexdigest()

    def track(self, file: str, **options: Any) -> Track:
        from chansim.formats.tracks import read_track

        return self.read(read_track, file, **options)

    def orbits(self, file: str) -> list[ElementSet]:
        return self.read(read_orbits, file)
