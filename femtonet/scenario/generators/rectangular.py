"""Open sites in rows and columns, as on an office ceiling."""

from collections.abc import Iterator

import numpy as np
from pydantic import Field

from femtonet.deployment.buildings import Rooms, SizeM
from femtonet.files.schema import Corner, NonNegative
from femtonet.scenario.generators.generator import Generator, Part
from femtonet.scenario.nodes import Macrocell, MacrocellSettings


class Rectangular(Generator):
    """Macro sites in rows and columns."""

    centre_m: Corner = Field((0, 0), description="[x, y] of the middle of the grid.")
    sites: tuple[Rooms, Rooms] = Field(description="How many along x and along y.")
    spacing_m: SizeM = Field(20, description="Between neighbouring sites.")
    height_m: NonNegative = Field(3, description="Of the antennas.")
    macrocell: MacrocellSettings = Field(MacrocellSettings(), description="Their settings.")

    def size(self) -> tuple[int, int, int]:
        return 0, self.sites[0] * self.sites[1] * self.macrocell.sectors, 0

    def generate(self, seed: int) -> Iterator[Part]:
        for number, place in enumerate(np.ndindex(self.sites), 1):
            x_m, y_m = (self.centre_m + self.spacing_m * (place - (np.array(self.sites) - 1) / 2)).tolist()
            yield Macrocell(name=f"{self.name}-{number}", position_m=(x_m, y_m, self.height_m), **dict(self.macrocell))
