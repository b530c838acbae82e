"""Links that are read together, and their tables."""

from collections.abc import Callable, Iterable, Mapping
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from chansim.arrays import Floats, to_db
from chansim.engine.branch import Keep
from chansim.engine.budget import budget_columns, receiver_columns, sending
from chansim.engine.interference import band_share, interference_columns
from chansim.engine.link import Link
from chansim.engine.reception import Reception
from chansim.engine.stage import Stage

Table = dict[str, Floats]  # labels by their number
_DOUBLE_PRECISION = ("time_s", "range_m", "doppler_hz", "delay_s")


class Reading(NamedTuple):
    table: Table
    reception: Reception
    on: Floats  # whether the transmitter is
    interferers_dbw: dict[str, Floats]  # each one's whole power, through this link's antenna


class Network:
    """Some links, together with those that interfere with them."""

    def __init__(
        self, stage: Stage, names: Iterable[str], keep: Keep | Callable[[str], Keep] = (), *, interference: bool = True
    ) -> None:
        self._interferers = {name: stage.scenario.links[name].interferers if interference else [] for name in names}
        needed = [*self._interferers, *chain.from_iterable(self._interferers.values())]
        self.links = {name: Link(stage, name, keep(name) if callable(keep) else keep) for name in dict.fromkeys(needed)}

    def read(self, time_s: Floats) -> dict[str, Reading]:
        receptions = {name: link.receive(time_s) for name, link in self.links.items()}
        budgets = {name: budget_columns(link.settings, time_s, receptions[name]) for name, link in self.links.items()}
        readings = {}
        for name, link in self.links.items():
            reception, columns, whole_dbw, in_band_dbw = receptions[name], dict(budgets[name]), {}, {}
            for other in self._interferers.get(name, ()):
                gain_db = link.rx_gain_db(time_s, reception, receptions[other].towards_tx)
                whole_dbw[other] = budgets[other]["rx_power_dbw"] - receptions[other].rx_gain_db + gain_db
                in_band_dbw[other] = whole_dbw[other] + to_db(band_share(self.links[other].settings, link.settings))
            if in_band_dbw:
                columns |= interference_columns(link.settings, columns["rx_power_dbw"], in_band_dbw)
            columns |= receiver_columns(link.settings, columns) | reception.channel.columns
            readings[name] = Reading(as_stored(columns), reception, sending(link.settings, time_s), whole_dbw)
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
