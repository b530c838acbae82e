"""A run's results, whether in memory or on disk."""

import math
import os
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pandas as pd

from chansim.errors import ScenarioError, suggest, warn
from chansim.paths import user_path
from chansim.results.folder import NEXT_RUN, successor
from chansim.results.manifest import MANIFEST, STUDY_MANIFEST, SUMMARY, Manifest, Status, read_manifest, report_file
from chansim.results.paths import Paths, gather_paths
from chansim.results.statistics import Statistics
from chansim.results.stores import FolderStore, Store
from chansim.results.summary import summarise
from chansim.results.tables import in_time_order
from chansim.world.clock import steps_before

_COPIES_ON_WRITE = int(pd.__version__.partition(".")[0]) >= 3


class Run:
    """What `simulate` and `open_run` return. `run["down"]` is the table of the link named "down"."""

    def __init__(self, manifest: Manifest, store: Store, folder: Path | None = None) -> None:
        self._manifest = manifest
        self._store = store
        self._folder = folder

    @property
    def links(self) -> list[str]:
        """The links' names, in the scenario's order."""
        return list(self._manifest.links)

    @property
    def status(self) -> Status:
        """Either "complete", or "partial" for a run that was stopped or is still going."""
        return self._manifest.status

    @property
    def scenario(self) -> dict[str, Any]:
        """The scenario as it was run, with every default filled in."""
        return self._manifest.scenario

    @property
    def warnings(self) -> list[str]:
        """The run's validity warnings, each led by the link or node that gave it."""
        return [f"{note.source}: {note.message}" if note.source else note.message for note in self._manifest.warnings]

    @property
    def folder(self) -> Path | None:
        """Where the run lies; None for a run in memory."""
        return self._folder

    @cached_property
    def events(self) -> pd.DataFrame:
        """What happened, in order of time: time_s, source, kind, value."""
        return in_time_order(list(self._store.events())).to_pandas()

    @cached_property
    def summary(self) -> pd.DataFrame:
        """The main measures, a row for each link."""
        measures = [self._summarise(link) for link in self.links]
        return pd.DataFrame(measures, index=pd.Index(self.links, name="link"))

    def __getitem__(self, link: str) -> pd.DataFrame:
        """The link's whole table. For one too large for memory, use `blocks`."""
        return self._store.frame(self._known(link)).copy(deep=not _COPIES_ON_WRITE)

    def __iter__(self) -> Iterator[str]:
        return iter(self.links)

    def blocks(self, link: str, columns: Sequence[str] | None = None) -> Iterator[pd.DataFrame]:
        """The link's table in consecutive pieces, of all columns or of those named."""
        if not self._store.rows(self._known(link)):
            return iter(())
        known = list(self._store.header(link))
        wanted = known if columns is None else [columns] if isinstance(columns, str) else list(dict.fromkeys(columns))
        for name in wanted:
            if name not in known:
                raise ScenarioError(f"Link {link!r} has no column {name!r}. {suggest(name, known)}")
        return self._store.blocks(link, wanted)

    def paths(self, link: str, start_s: float = 0.0, stop_s: float | None = None) -> Paths:
        """The link's delayed paths, at its rows from `start_s` to before `stop_s`. A folder needs `store_paths`."""
        step_s, count = self.scenario["step_s"], self._store.rows(self._known(link))
        if not 0 <= start_s <= (math.inf if stop_s is None else stop_s):
            raise ScenarioError(f"start_s must lie between 0 and stop_s, not at {start_s!r}.")
        first, stop = (
            steps_before(min(time_s, count * step_s), step_s)
            for time_s in (start_s, math.inf if stop_s is None else stop_s)
        )
        return gather_paths(self._store.extra(link, "paths", range(first, stop)), first, stop - first, step_s)

    def satellites(self, link: str) -> pd.DataFrame:
        """Each satellite's own series: a row for each time and satellite in view. A folder needs `store_satellites`."""
        parts = list(self._extra(link, "satellites"))
        return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame({"time_s": [], "satellite": []})

    def statistics(self, link: str) -> Statistics:
        """Level distribution, fade margins and durations, crossing rate, Doppler spectrum and state shares."""
        return Statistics(partial(self.blocks, self._known(link)), self.scenario["step_s"])

    def report(self, path: str | os.PathLike[str] | None = None) -> Path:
        """Write the report as one HTML file: by default the folder's report.html, or ./<name>-report.html."""
        from chansim.results.report import write_report  # matplotlib is slow to load

        target = report_file(path, self._folder, self.scenario.get("name") or "")
        write_report(self, self._manifest, self._store, target)
        return target

    def export(self, path: str | os.PathLike[str], link: str | None = None, *, table: str = "rows") -> Path:
        """Write a .csv, .mat or .npz file of one link or all. `table` is rows, paths, satellites, events or summary."""
        from chansim.results.export import export

        export(self, self._manifest, target := user_path(path), link, table)
        return target

    def __repr__(self) -> str:
        links = ", ".join(f"{link!r} ({self._store.rows(link):,} rows)" for link in self.links)
        place = f"in {self._folder}" if self._folder else "in memory"
        warned = f"; warnings: {len(self.warnings)}" if self.warnings else ""
        return f"<Run {self.scenario.get('name')!r}, {self.status}, {place}; links: {links}{warned}>"

    def _extra(self, link: str, kind: str) -> Iterator[pd.DataFrame]:
        return self._store.extra(self._known(link), kind, range(self._store.rows(link)))

    def _summarise(self, link: str) -> dict[str, float]:
        receiver = self.scenario["links"][link].get("receiver", {})
        return summarise(self._store.header(link), partial(self.blocks, link), receiver.get("max_ber", 0.0))

    def _known(self, link: str) -> str:
        if link not in self._manifest.links:
            raise ScenarioError(f"The run has no link {link!r}. {suggest(link, self.links)}")
        return link


def open_run(folder: str | os.PathLike[str]) -> Run:
    """The run in a folder, complete or partial. Its tables are read when they are asked for."""
    home = user_path(folder).absolute()
    if home.name == MANIFEST and home.is_file():
        home = home.parent
    if os.path.isfile(home / STUDY_MANIFEST):  # noqa: PTH113 - unlike Path's, it never raises
        raise ScenarioError(f"{home} holds a study, not a run. Use open_study, or read its {SUMMARY}.")
    later = successor(home)
    if later and later.status == "complete":  # it was stopped while it took the earlier run's place
        return Run(later, FolderStore(later, home / NEXT_RUN, home), home)
    manifest = read_manifest(home)
    if later:
        warn(f"{home} holds an earlier, complete run. A later one has not finished: open {home / NEXT_RUN} for it.")
    return Run(manifest, FolderStore(manifest, home), home)
