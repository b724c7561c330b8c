"""Random fields over the plane with Gudmundson's correlation, exp(-distance / decorrelation distance).

One periodic map is drawn for each run. Every site reads it at its own offset and rotation, so a value
depends only on the seed, the site's name and the mobile's position.
"""

import math

import numpy as np

from femtonet.arrays import Floats, Ints, Keys, Singles
from femtonet.compiled import kernel, leaf
from femtonet.randomness import scramble

_SIDE = 1024  # samples; a power of two, so that wrapping is a mask
_SAMPLES_PER_DECORRELATION = 8
_ALONG_EDGE = math.exp(-1 / _SAMPLES_PER_DECORRELATION)
_ALONG_DIAGONAL = math.exp(-math.sqrt(2) / _SAMPLES_PER_DECORRELATION)
# Each floor reads a far-away part of the map.
_FLOOR_SHIFT = 383.0


def draw_map(rng: np.random.Generator) -> Singles:
    """White noise, filtered to the exponential correlation and scaled to unit variance."""
    lag = np.minimum(np.arange(_SIDE), _SIDE - np.arange(_SIDE)) / _SAMPLES_PER_DECORRELATION
    spectrum = np.fft.rfft2(np.exp(-np.hypot(lag[:, None], lag))).real.clip(min=0)
    field = np.fft.irfft2(np.fft.rfft2(rng.standard_normal((_SIDE, _SIDE))) * np.sqrt(spectrum))
    return np.asarray((field - field.mean()) / field.std(), dtype=np.float32)


@kernel
def draw_views(keys: Keys, purpose: np.uint64) -> Floats:
    """For each key, an offset into the map and the cosine and sine of a rotation."""
    views = np.empty((keys.size, 4))
    for index in range(keys.size):
        bits = scramble(keys[index] ^ purpose)
        views[index, 0] = (bits & np.uint64(0xFFFFF)) / 2.0**20 * _SIDE
        views[index, 1] = ((bits >> np.uint64(20)) & np.uint64(0xFFFFF)) / 2.0**20 * _SIDE
        angle = (bits >> np.uint64(40)) / 2.0**24 * 2 * math.pi
        views[index, 2], views[index, 3] = math.cos(angle), math.sin(angle)
    return views


@kernel
def sample(
    field: Singles,
    views: Floats,
    cells: Ints,
    position_m: Floats,
    floors: Ints,
    mobiles: Ints,
    decorrelation_m: Floats,
) -> Floats:
    """A standard normal value for each path. `decorrelation_m` has one entry, or one for each path."""
    values = np.empty(cells.size)
    for path in range(cells.size):
        view, mobile = cells[path], mobiles[path]
        scale = _SAMPLES_PER_DECORRELATION / decorrelation_m[path if decorrelation_m.size > 1 else 0]
        x, y = position_m[mobile, 0] * scale, position_m[mobile, 1] * scale
        column = views[view, 0] + x * views[view, 2] - y * views[view, 3] + _FLOOR_SHIFT * floors[mobile]
        row = views[view, 1] + x * views[view, 3] + y * views[view, 2] + _FLOOR_SHIFT / 3 * floors[mobile]
        values[path] = _interpolate(field, row, column)
    return values


@leaf
def _interpolate(field: Singles, row: float, column: float) -> float:
    """Bilinear, then scaled back up: averaging neighbours would otherwise lose variance."""
    top, left = math.floor(row), math.floor(column)
    down, right = row - top, column - left
    bottom, far = (top + 1) & (_SIDE - 1), (left + 1) & (_SIDE - 1)
    top, left = top & (_SIDE - 1), left & (_SIDE - 1)
    upper = field[top, left] * (1 - right) + field[top, far] * right
    lower = field[bottom, left] * (1 - right) + field[bottom, far] * right
    mixed_rows, mixed_columns = 2 * down * (1 - down), 2 * right * (1 - right)
    on_diagonal = mixed_rows * mixed_columns
    on_edge = mixed_rows + mixed_columns - 2 * on_diagonal
    variance = 1 - on_edge * (1 - _ALONG_EDGE) - on_diagonal * (1 - _ALONG_DIAGONAL)
    return float((upper * (1 - down) + lower * down) / math.sqrt(variance))
