"""Tables that a run keeps only on request, because they are large."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from chansim.arrays import Floats
from chansim.engine.branch import Keep
from chansim.engine.diversity import Diversity
from chansim.engine.link import Link
from chansim.engine.network import Labeller, Table, as_stored
from chansim.engine.reception import Reception
from chansim.engine.stage import Stage
from chansim.errors import ScenarioError
from chansim.links.settings import LinkSettings

_REPLAY_ROWS = 2**13


def satellites_table(link: Link, time_s: Floats, reception: Reception) -> Table | None:
    """A row for each time and satellite in view."""
    if not isinstance(link.source, Diversity):
        raise ScenarioError(f"Link {link.name!r} has one satellite, whose series is the link's own table.")
    parts = [as_stored(part) for part in link.source.satellites]
    if not parts:
        return None
    table = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    order = np.lexsort((table["satellite"], table["time_s"]))
    return {name: values[order] for name, values in table.items()}


def paths_table(link: Link, time_s: Floats, reception: Reception) -> Table:
    """A row for each time and path that is present."""
    channel = reception.channel
    gain, delay_s = (np.broadcast_to(x, (len(channel.gain), len(time_s))).T for x in (channel.gain, channel.delay_s))
    present = gain != 0
    (row, path), found = np.nonzero(present), gain[present]
    columns = {"path": path.astype(np.int16), "gain_re": found.real, "gain_im": found.imag, "delay_s": delay_s[present]}
    return as_stored({"time_s": time_s[row], **columns})


EXTRAS = {"paths": paths_table, "satellites": satellites_table}


def to_store(settings: LinkSettings) -> Keep:
    return tuple(kind for kind in EXTRAS if getattr(settings, f"store_{kind}"))


def replay(stage: Stage, name: str, kind: str, rows: range) -> Iterator[dict[str, Any]]:
    """Work an extra table out after the run. The stage remembers every event, so the channel is the same."""
    link = Link(stage, name, (kind,))
    labelled = Labeller(link)
    for first in rows[::_REPLAY_ROWS]:
        block_s = np.arange(first, min(first + _REPLAY_ROWS, rows.stop), dtype=float) * stage.scenario.step_s
        for time_s in stage.between_events(block_s):
            if (table := EXTRAS[kind](link, time_s, link.receive(time_s))) is not None:
                yield labelled(table)
