"""Sector antennas (TR 36.814)."""

import math

import numpy as np

from femtonet.arrays import Floats, Ints
from femtonet.compiled import kernel

# Columns of `antennas`, which has one row a cell. NaN means no azimuth (omnidirectional) or no tilt.
GAIN_DBI, AZIMUTH_DEG, BEAMWIDTH_DEG, FRONT_TO_BACK_DB, TILT_DEG = range(5)

_VERTICAL_BEAMWIDTH_DEG = 10.0
_VERTICAL_FLOOR_DB = 20.0


@kernel
def gain_dbi(antennas: Floats, cell_m: Floats, mobile_m: Floats, cells: Ints, mobiles: Ints) -> Floats:
    """Boresight gain less min(12 (angle / beamwidth)^2, floor) in each plane, for each path."""
    gain = np.empty(cells.size)
    for path in range(cells.size):
        cell, mobile = cells[path], mobiles[path]
        east_m, north_m = mobile_m[mobile, 0] - cell_m[cell, 0], mobile_m[mobile, 1] - cell_m[cell, 1]
        loss_db = 0.0
        if not np.isnan(antennas[cell, AZIMUTH_DEG]):
            off_deg = (math.degrees(math.atan2(north_m, east_m)) - antennas[cell, AZIMUTH_DEG] + 180) % 360 - 180
            loss_db += 12 * (off_deg / antennas[cell, BEAMWIDTH_DEG]) ** 2
        if not np.isnan(antennas[cell, TILT_DEG]):
            below = math.atan2(cell_m[cell, 2] - mobile_m[mobile, 2], math.sqrt(east_m**2 + north_m**2))
            off_deg = math.degrees(below) - antennas[cell, TILT_DEG]
            loss_db += min(12 * (off_deg / _VERTICAL_BEAMWIDTH_DEG) ** 2, _VERTICAL_FLOOR_DB)
        gain[path] = antennas[cell, GAIN_DBI] - min(loss_db, antennas[cell, FRONT_TO_BACK_DB])
    return gain
