"""Hands a link's rows to the recorder, and logs what changes from one row to the next."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from chansim.arrays import Floats, Integers
from chansim.engine.link import Table
from chansim.results.recorder import Recorder

_HORIZON = pd.CategoricalDtype(["set", "rise"])


class Journal:
    def __init__(self, recorder: Recorder, link: str, labels: Mapping[str, tuple[str, ...]]) -> None:
        self._recorder, self._link = recorder, link
        self._types = {name: pd.CategoricalDtype(names) for name, names in labels.items()}
        self._latest: dict[str, int] = {}

    def write(self, table: Table) -> None:
        labelled = {name: _labelled(table[name], kind) for name, kind in self._types.items()}
        self._recorder.add_rows(self._link, {**table, **labelled})
        self._log_changes(table["time_s"], "satellite", (table["gain_db"] > -np.inf).view(np.int8), _HORIZON)
        for name, kind in self._types.items():
            self._log_changes(table["time_s"], name, table[name], kind)

    def _log_changes(self, time_s: Floats, kind: str, codes: Integers, labels: pd.CategoricalDtype) -> None:
        rows = np.flatnonzero(codes[1:] != codes[:-1]) + 1
        if codes[0] != self._latest.get(kind, codes[0]):
            rows = np.append(0, rows)
        self._latest[kind] = codes[-1]
        if len(rows):
            self._recorder.add_events(time_s[rows], f"links.{self._link}", kind, _labelled(codes[rows], labels))


def _labelled(codes: Integers, kind: pd.CategoricalDtype) -> pd.Categorical:
    return pd.Categorical.from_codes(codes, dtype=kind, validate=False)
