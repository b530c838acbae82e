"""Link models: each turns geometry into paths. A new model is one module and one line here."""

from typing import Any

from chansim.links.aeronautical import Aeronautical
from chansim.links.base import Column, Context, Model
from chansim.links.foliage.model import UnderFoliage
from chansim.links.free_space import FreeSpace
from chansim.links.settings import LinkSettings
from chansim.links.street_mask import StreetMask
from chansim.links.tdl import Tdl
from chansim.links.terrain_scatter import TerrainScatter
from chansim.links.three_state import ThreeState
from chansim.links.two_state import TwoState
from chansim.links.vegetation import Vegetation
from chansim.links.wideband import Wideband

MODELS: dict[str, type[Model[Any]]] = {
    "free_space": FreeSpace,
    "three_state": ThreeState,
    "two_state": TwoState,
    "street_mask": StreetMask,
    "wideband": Wideband,
    "tdl": Tdl,
    "aeronautical": Aeronautical,
    "vegetation": Vegetation,
    "terrain_scatter": TerrainScatter,
}


def model_of(settings: LinkSettings, context: Context) -> Model[Any]:
    model = MODELS[settings.model](settings, context)
    return UnderFoliage(model, settings.trees, context) if settings.trees else model


def columns_of(settings: LinkSettings) -> dict[str, Column]:
    return {**MODELS[settings.model].columns, **(UnderFoliage.columns if settings.trees else {})}
