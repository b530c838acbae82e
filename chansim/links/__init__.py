"""Link models: each turns geometry into paths. A new model is one module and one line here."""

from typing import Any

from chansim.links.aeronautical import Aeronautical
from chansim.links.base import Model
from chansim.links.free_space import FreeSpace
from chansim.links.street_mask import StreetMask
from chansim.links.tdl import Tdl
from chansim.links.three_state import ThreeState
from chansim.links.two_state import TwoState
from chansim.links.wideband import Wideband

MODELS: dict[str, type[Model[Any]]] = {
    "free_space": FreeSpace,
    "three_state": ThreeState,
    "two_state": TwoState,
    "street_mask": StreetMask,
    "wideband": Wideband,
    "tdl": Tdl,
    "aeronautical": Aeronautical,
}
