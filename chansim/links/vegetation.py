"""A link through trees and nothing else."""

from typing import Literal, Self

from pydantic import model_validator

from chansim.links.foliage.settings import FoliageSettings
from chansim.links.free_space import FreeSpace
from chansim.links.settings import LinkSettings
from chansim.schema import mistake


class VegetationSettings(FoliageSettings, LinkSettings):
    """Free space and foliage. It takes the keys of the table `foliage` as its own."""

    live = LinkSettings.live

    model: Literal["vegetation"]

    @model_validator(mode="after")
    def _one_foliage(self) -> Self:
        if self.foliage is not None:
            raise mistake("foliage", "is for the other models. Put its keys on this link itself.")
        return self

    @property
    def trees(self) -> FoliageSettings:
        return self


class Vegetation(FreeSpace):
    settings_type = VegetationSettings
