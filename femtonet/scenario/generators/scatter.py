"""Mobiles spread over an area."""

from collections.abc import Iterator

from pydantic import Field

from femtonet.files.schema import Area, NonNegative
from femtonet.scenario.generators.generator import Generator, MobileCount, Part, mobile_like, place
from femtonet.scenario.nodes import (
    MOBILE_HEIGHT_M,
    MobileSettings,
)


class Scatter(MobileSettings, Generator):
    """Mobiles spread uniformly over an area."""

    count: MobileCount = Field(description="How many.")
    area_m: Area = Field(description="[[x_min, y_min], [x_max, y_max]].")
    height_m: NonNegative = Field(MOBILE_HEIGHT_M, description="Above the ground.")

    def size(self) -> tuple[int, int, int]:
        return 0, 0, self.count

    def generate(self, seed: int) -> Iterator[Part]:
        for number in range(1, self.count + 1):
            name = f"{self.name}-{number}"
            yield mobile_like(self, name=name, position_m=place(seed, name, self.area_m, self.height_m))
