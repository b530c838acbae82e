"""Links that are read together, and their tables."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from chansim.arrays import Floats
from chansim.engine.budget import budget_columns
from chansim.engine.link import Link
from chansim.engine.reception import Reception
from chansim.engine.stage import Stage

Table = dict[str, Floats]  # labels by their number
_DOUBLE_PRECISION = ("time_s", "range_m", "doppler_hz", "delay_s")


class Reading(NamedTuple):
    table: Table
    reception: Reception


class Network:
    def __init__(self, stage: Stage, names: Iterable[str] | None = None, *, storing: bool = False) -> None:
        self.links = {
            name: Link(stage, name, keep_satellites=storing and stage.scenario.links[name].store_satellites)
            for name in names or stage.scenario.links
        }

    def read(self, time_s: Floats) -> dict[str, Reading]:
        readings = {}
        for name, link in self.links.items():
            reception = link.receive(time_s)
            columns = {"time_s": time_s, **budget_columns(link.settings, reception), **reception.channel.columns}
            readings[name] = Reading(as_stored(columns), reception)
        return readings


def as_stored(columns: Mapping[str, Floats]) -> Table:
    """Columns at their full length and in the precision that a run keeps."""
    table, count = {}, len(columns["time_s"])
    for name, values in columns.items():
        narrow = values.dtype.kind == "f" and name not in _DOUBLE_PRECISION
        kept = values.astype(np.float32, copy=False) if narrow else values
        table[name] = kept if len(kept) == count else np.broadcast_to(kept, count)
    return table


class Labeller:
    """Turns a link's numbered labels into pandas categories."""

    def __init__(self, link: Link) -> None:
        self.types = {name: pd.CategoricalDtype(labels) for name, labels in link.labels.items()}

    def __call__(self, table: Table) -> dict[str, Any]:
        return {
            name: pd.Categorical.from_codes(values, dtype=self.types[name], validate=False)
            if name in self.types
            else values
            for name, values in table.items()
        }
