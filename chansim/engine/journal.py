"""Hands a link's rows to the recorder, and logs what changes from one row to the next."""

import numpy as np
import pandas as pd

from chansim.arrays import Floats, Integers
from chansim.engine.link import Link, Table
from chansim.links.base import NO_SIGNAL
from chansim.results.recorder import Recorder


class Journal:
    def __init__(self, recorder: Recorder, link: Link) -> None:
        self._recorder, self._link = recorder, link
        self._types = {name: pd.CategoricalDtype(names) for name, names in link.labels.items()}
        self._latest: dict[str, int] = {}

    def write(self, table: Table) -> None:
        time_s = table["time_s"]
        labelled = {name: _labelled(table[name], kind) for name, kind in self._types.items()}
        self._recorder.add_rows(self._link.name, {**table, **labelled})
        in_view = table["gain_db"] > -np.inf
        for row in self._changes("in view", in_view):
            self._log(time_s[[row]], "rise" if in_view[row] else "set", [self._link.far_name])
        for name, kind in self._types.items():
            rows = self._changes(name, table[name])
            self._log(time_s[rows], name, _labelled(table[name][rows], kind))
            if event := self._link.columns[name].event:
                values, codes = np.unique([*event[1], NO_SIGNAL], return_inverse=True)
                rows = self._changes(event[0], codes[table[name]])
                self._log(time_s[rows], event[0], list(values[codes[table[name][rows]]]))

    def _changes(self, name: str, codes: Integers) -> Integers:
        """The rows that differ from the one before."""
        rows = np.flatnonzero(codes[1:] != codes[:-1]) + 1
        if codes[0] != self._latest.get(name, codes[0]):
            rows = np.append(0, rows)
        self._latest[name] = codes[-1]
        return rows

    def _log(self, time_s: Floats, kind: str, values: pd.Categorical | list[str]) -> None:
        self._recorder.add_events(time_s, f"links.{self._link.name}", kind, values)


def _labelled(codes: Integers, kind: pd.CategoricalDtype) -> pd.Categorical:
    return pd.Categorical.from_codes(codes, dtype=kind, validate=False)
