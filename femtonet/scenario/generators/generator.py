"""What all generators share. Every draw is keyed by a name, so a larger count keeps what a smaller one placed."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from femtonet import randomness
from femtonet.deployment.buildings import Building, point_in
from femtonet.files import limits
from femtonet.files.schema import Area, Name, Schema, Whole, validate
from femtonet.radio.wrap_around import WrapAround
from femtonet.scenario.nodes import (
    Cell,
    Mobile,
    MobileSettings,
)

Part = Building | Cell | Mobile | WrapAround
MobileCount = Annotated[Whole, Field(ge=0, le=limits.MOBILES)]
CellCount = Annotated[Whole, Field(ge=0, le=limits.CELLS)]

WALL_CLEARANCE_M = 0.5


class Generator(Schema):
    kind: str
    name: Name = Field(description="The start of every name that it makes.")
    seed: Annotated[Whole, Field(ge=0)] | None = Field(
        None, description="Fixes the layout. Left out: it follows the run's seed."
    )
    group: Name | None = Field(None, description="The group of its mobiles, unless they have their own.")

    def parts(self, seed: int) -> Iterator[Part]:
        for part in self.generate(seed if self.seed is None else self.seed):
            if self.group and isinstance(part, Mobile) and not part.group:
                part = part.model_copy(update={"group": self.group})
            yield part

    def size(self) -> tuple[int, int, int]:
        """How many buildings, cells and mobiles it will make."""
        raise NotImplementedError

    def generate(self, seed: int) -> Iterator[Part]:
        raise NotImplementedError


def mobile_like(settings: MobileSettings, **own: object) -> Mobile:
    shared = {key: getattr(settings, key) for key in MobileSettings.model_fields}
    return validate(Mobile, {**shared, **own})


def place(seed: int, name: str, area_m: Area, height_m: float) -> tuple[float, float, float]:
    return *point_in(area_m, randomness.stream(seed, "placement", name), WALL_CLEARANCE_M), height_m
