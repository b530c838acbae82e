"""chansim: a discrete-time radio channel simulator."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from chansim.errors import ScenarioError, ValidityWarning
from chansim.version import __version__

if TYPE_CHECKING:
    from chansim import fading, itu
    from chansim.engine.scenario import Scenario
    from chansim.engine.series import series
    from chansim.engine.simulation import Simulation, simulate
    from chansim.engine.waveform import Channel, open_channel
    from chansim.formats.tracks import read_track
    from chansim.results.paths import Paths
    from chansim.results.run import Run, open_run
    from chansim.results.statistics import Statistics
    from chansim.results.study import Study, open_study
    from chansim.studies.modem import measure_ber
    from chansim.studies.sweep import sweep
    from chansim.world.track import Track

__all__ = [
    "Channel",
    "Paths",
    "Run",
    "Scenario",
    "ScenarioError",
    "Simulation",
    "Statistics",
    "Study",
    "Track",
    "ValidityWarning",
    "__version__",
    "fading",
    "itu",
    "measure_ber",
    "open_channel",
    "open_run",
    "open_study",
    "read_track",
    "series",
    "simulate",
    "sweep",
]

# Names load on first use, so that `chansim --help` does not wait for numba and pandas.
_HOMES = {
    "Channel": "engine.waveform",
    "Paths": "results.paths",
    "Statistics": "results.statistics",
    "Track": "world.track",
    "Run": "results.run",
    "Scenario": "engine.scenario",
    "Simulation": "engine.simulation",
    "open_channel": "engine.waveform",
    "open_run": "results.run",
    "Study": "results.study",
    "measure_ber": "studies.modem",
    "open_study": "results.study",
    "sweep": "studies.sweep",
    "read_track": "formats.tracks",
    "series": "engine.series",
    "simulate": "engine.simulation",
}


def __dir__() -> list[str]:
    return __all__


def _load(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"chansim.{_HOMES[name]}"), name)
    if name in __all__:
        return import_module(f"chansim.{name}")
    raise AttributeError(f"module 'chansim' has no attribute {name!r}")


if not TYPE_CHECKING:  # or a type checker would accept any misspelt name
    __getattr__ = _load
