"""Macro sites on a hexagonal grid."""

import math
from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from femtonet.deployment.buildings import SizeM
from femtonet.files.schema import Corner, Whole
from femtonet.scenario.generators.generator import Generator, Part
from femtonet.scenario.nodes import (
    Macrocell,
    MacrocellSettings,
)


class Hexagonal(Generator):
    """Macro sites on a hexagonal grid."""

    centre_m: Corner = Field((0, 0), description="[x, y] of the middle site.")
    rings: Annotated[Whole, Field(ge=0, le=30)] = Field(1, description="0, 1 and 2 rings have 1, 7 and 19 sites.")
    spacing_m: SizeM = Field(500, description="Between neighbouring sites.")
    macrocell: MacrocellSettings = Field(MacrocellSettings(), description="Their settings.")

    def size(self) -> tuple[int, int, int]:
        return 0, (1 + 3 * self.rings * (self.rings + 1)) * self.macrocell.sectors, 0

    def generate(self, seed: int) -> Iterator[Part]:
        steps = range(-self.rings, self.rings + 1)
        sites = sorted((max(abs(a), abs(b), abs(a + b)), a, b) for a in steps for b in steps)
        for number, (_, a, b) in enumerate((site for site in sites if site[0] <= self.rings), 1):
            x_m = self.centre_m[0] + self.spacing_m * (a + b / 2)
            y_m = self.centre_m[1] + self.spacing_m * b * math.sqrt(3) / 2
            yield Macrocell(name=f"{self.name}-{number}", position_m=(x_m, y_m), **dict(self.macrocell))
