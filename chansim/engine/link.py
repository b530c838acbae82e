"""A link at work."""

from collections.abc import Mapping

from chansim.arrays import Floats
from chansim.engine.branch import Branch, Keep
from chansim.engine.diversity import Diversity
from chansim.engine.reception import Reception
from chansim.engine.stage import Stage
from chansim.errors import ScenarioError
from chansim.fading.streams import stream_key
from chansim.links import columns_of
from chansim.links.base import NO_SIGNAL, Column
from chansim.links.settings import LinkSettings
from chansim.world.clock import changed_rows
from chansim.world.satellites import Fleet


class Link:
    """Reads a link forwards in time. Any number of them may read the same link, and all find the same channel."""

    def __init__(self, stage: Stage, name: str, keep: Keep = (), *, heard_by: str | None = None) -> None:
        """With `heard_by`, it arrives through the receiving antenna of that other link."""
        self._stage, self.name, self._heard_by = stage, name, heard_by
        self._history = stage.link_settings[name]
        self.settings: LinkSettings = self._history.first
        key = stream_key(stage.scenario.seed, "link", name)
        ends = [stage.nodes[node] for node in (*self.settings.senders, *self.settings.receivers)]
        self.source: Branch | Diversity
        self.columns: Mapping[str, Column]
        with stage.notices.about(f"links.{name}"):
            if len(ends) > 2 or self.settings.diversity or any(isinstance(end, Fleet) for end in ends):
                self.source = Diversity(stage, self._history, key, keep)
                self.columns = self.source.columns
            else:
                self.source = Branch(stage, self.settings, ends[0], ends[1], key, keep)
                self.columns = columns_of(self.settings)
        self.labels = {name: (*column.labels, NO_SIGNAL) for name, column in self.columns.items() if column.labels}
        self._was_in_view: bool | None = None

    def receive(self, time_s: Floats) -> Reception:
        """The link at rising times, none before the last one read and with no event between them."""
        ((self.settings, _),) = self._history.over(time_s)
        with self._stage.notices.about(f"links.{self.name}"):
            if self._heard_by is not None:
                self.settings = self._with_antenna_of(self._stage.link_settings[self._heard_by].over(time_s)[0][0])
            if isinstance(self.source, Diversity):
                return self.source.receive(time_s)
            reception = self.source.receive(self.settings, time_s)
        in_view, far = self.source.in_view, self.source.ray.far.name
        notes = [(time_s[0], "table_row", self.source.model.note)] * (
            self._was_in_view is None and bool(self.source.model.note)
        )
        rows, self._was_in_view = changed_rows(in_view, self._was_in_view), in_view[-1]
        reception.events = notes + [(time_s[row], "rise" if in_view[row] else "set", far) for row in rows]
        return reception

    def _with_antenna_of(self, victim: LinkSettings) -> LinkSettings:
        antenna = victim.rx_antenna
        if antenna and antenna.kind != "isotropic" and antenna.angles_deg is None and antenna.point_at is None:
            if len(victim.senders) > 1 or isinstance(self._stage.nodes[victim.senders[0]], Fleet):
                raise ScenarioError(f"cannot follow the handovers of {self._heard_by!r}. Aim that link's rx_antenna.")
            antenna = antenna.model_copy(update={"point_at": victim.senders[0]})
        return self.settings.model_copy(update={"rx_antenna": antenna})

    def rx_gain_db(self, time_s: Floats, own: Reception, direction: Floats) -> Floats:
        """The gain of the receiving antenna, as it points for its own signal, along another direction."""
        antenna = self._stage.antenna(self.settings, self.settings.rx_antenna)
        with self._stage.notices.about(f"links.{self.name}"):
            mount = own.rx or self._stage.nodes[self.settings.receivers[0]].at(time_s)
            return antenna.gain_dbi(time_s, mount, own.towards_tx, direction)

    def details(self) -> dict[str, Floats]:
        return self.source.details() if isinstance(self.source, Diversity) else self.source.model.details()
