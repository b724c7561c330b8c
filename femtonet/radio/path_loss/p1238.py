"""ITU-R P.1238, for links inside buildings."""

import math
from typing import Literal

import numpy as np
from pydantic import Field

from femtonet.arrays import Floats
from femtonet.files.schema import LossDb, Positive, Schema
from femtonet.radio.paths import Paths

# Distance coefficient, loss of the first floor, loss of each further floor.
_BUILDINGS = {"residential": (28, 4, 4), "office": (30, 15, 4), "commercial": (22, 6, 3)}


class P1238(Schema):
    """20 lg f_MHz + N lg d + floor loss - 28. Pair it with a `macro_path_loss` for outdoor sites."""

    building: Literal["residential", "office", "commercial"] = Field(
        "residential", description="`residential`, `office` or `commercial`."
    )
    inner_wall_db: LossDb = Field(0, description="Added for each wall between rooms; ns-3 adds 5.")
    outer_wall_db: LossDb = Field(7, description="Added for each outer wall.")
    sigma_db: LossDb = Field(8, description="Shadowing.")
    decorrelation_m: Positive = Field(3, description="Its decorrelation distance (unverified).")

    def loss_db(self, paths: Paths) -> Floats:
        coefficient, first_floor_db, next_floor_db = _BUILDINGS[self.building]
        floors_db = np.where(paths.floors > 0, first_floor_db + next_floor_db * (paths.floors - 1), 0)
        walls_db = self.inner_wall_db * paths.inner_walls + self.outer_wall_db * paths.outer_walls
        loss_db: Floats = 20 * math.log10(paths.carrier_hz / 1e6) + coefficient * np.log10(paths.distance_m) - 28
        return loss_db + floors_db + walls_db + paths.shadowing_db(self.sigma_db, self.decorrelation_m)
