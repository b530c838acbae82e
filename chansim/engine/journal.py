"""Hands a link's rows to the recorder, and logs what changes from one row to the next."""

import numpy as np
import pandas as pd

from chansim.arrays import Floats, Integers
from chansim.engine.branch import Keep
from chansim.engine.extras import EXTRAS
from chansim.engine.link import Link
from chansim.engine.network import Labeller, Reading
from chansim.links.base import NO_SIGNAL
from chansim.results.recorder import Recorder
from chansim.world.clock import changed_rows


class Journal:
    def __init__(self, recorder: Recorder, link: Link, extras: Keep) -> None:
        self._recorder, self._link, self._labelled = recorder, link, Labeller(link)
        self._extras = extras
        self._latest: dict[str, int] = {}

    def write(self, reading: Reading) -> None:
        table, reception, link = reading.table, reading.reception, self._link
        time_s, labelled = table["time_s"], self._labelled(table)
        self._recorder.add_rows(link.name, labelled)
        for kind in self._extras:
            if (extra := EXTRAS[kind](link, time_s, reception)) is not None:
                self._recorder.add_extra(link.name, kind, self._labelled(extra))
        for kind in sorted({kind for _, kind, _ in reception.events}):
            moments_s, _, values = zip(*(event for event in reception.events if event[1] == kind), strict=True)
            self._log(np.array(moments_s), kind, list(values))
        for name in link.labels:
            rows = self._changes(name, table[name])
            self._log(time_s[rows], "handover" if name == "satellite" else name, labelled[name][rows])
            if event := link.columns[name].event:
                labels, codes = np.unique([*event[1], NO_SIGNAL], return_inverse=True)
                rows = self._changes(event[0], codes[table[name]])
                self._log(time_s[rows], event[0], labels[codes[table[name][rows]]].tolist())

    def _changes(self, name: str, codes: Integers) -> Integers:
        rows, self._latest[name] = changed_rows(codes, self._latest.get(name)), codes[-1]
        return rows

    def _log(self, time_s: Floats, kind: str, values: pd.Categorical | list[str]) -> None:
        self._recorder.add_events(time_s, f"links.{self._link.name}", kind, values)
