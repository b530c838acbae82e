"""A link at work, and all of a scenario's links together."""

from collections.abc import Iterable

import numpy as np

from chansim.arrays import Floats
from chansim.engine.branch import Branch, Reception
from chansim.engine.budget import budget_columns
from chansim.engine.stage import Stage
from chansim.fading.streams import stream_key
from chansim.links.base import NO_SIGNAL

Table = dict[str, Floats]  # labels by their number
_DOUBLE_PRECISION = ("time_s", "range_m", "doppler_hz")


class Link:
    def __init__(self, stage: Stage, name: str) -> None:
        self._stage, self.name = stage, name
        self.settings = stage.scenario.links[name]
        with stage.notices.about(f"links.{name}"):
            ends = stage.nodes[self.settings.tx], stage.nodes[self.settings.rx]
            self._branch = Branch(stage, self.settings, ends, stream_key(stage.scenario.seed, "link", name))
        self.far_name = self.settings.rx if self._branch.ray.terminal_sends else self.settings.tx
        self.columns = self._branch.model.columns
        self.labels = {name: (*column.labels, NO_SIGNAL) for name, column in self.columns.items() if column.labels}

    def receive(self, time_s: Floats) -> Reception:
        """The link at rising times, none before the last event or the last time read."""
        with self._stage.notices.about(f"links.{self.name}"):
            if (settings := self._stage.scenario.links[self.name]) is not self.settings:
                self.settings = settings
                self._branch.update(settings)
            return self._branch.receive(time_s)

    def details(self) -> dict[str, Floats]:
        return self._branch.model.details()


class Network:
    """Links that are read together."""

    def __init__(self, stage: Stage, names: Iterable[str] | None = None) -> None:
        self.links = {name: Link(stage, name) for name in names or stage.scenario.links}

    def tables(self, time_s: Floats) -> dict[str, Table]:
        tables = {}
        for name, link in self.links.items():
            reception = link.receive(time_s)
            columns = {"time_s": time_s, **budget_columns(link.settings, reception), **reception.channel.columns}
            tables[name] = {column: _stored(column, values, len(time_s)) for column, values in columns.items()}
        return tables


def _stored(name: str, values: Floats, count: int) -> Floats:
    if values.dtype.kind == "f" and name not in _DOUBLE_PRECISION:
        values = values.astype(np.float32, copy=False)
    return values if len(values) == count else np.broadcast_to(values, count)
