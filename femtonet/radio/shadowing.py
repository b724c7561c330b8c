"""Random fields over the plane with Gudmundson's correlation, exp(-distance / decorrelation distance).

One periodic map is drawn for each run. Every site reads it at its own offset and rotation, so a value
depends only on the seed, the site's name and the mobile's position.
"""

import math
from functools import cache

import numpy as np

from femtonet.arrays import Floats, Ints, Keys, Singles
from femtonet.compiled import kernel, leaf
from femtonet.compiled.prefetching import prefetch
from femtonet.radio.walls import FLOOR
from femtonet.randomness import scramble

_SIDE = 512  # samples; a power of two, so that wrapping is a mask
_SAMPLES_PER_DECORRELATION = 8
_ALONG_EDGE = math.exp(-1 / _SAMPLES_PER_DECORRELATION)
_ALONG_DIAGONAL = math.exp(-math.sqrt(2) / _SAMPLES_PER_DECORRELATION)
# Each floor reads a far-away part of the map.
_FLOOR_SHIFT = 191.0
_AHEAD = 24  # paths, whose samples are on their way from memory


@cache
def _filter() -> Floats:
    lag = np.minimum(np.arange(_SIDE), _SIDE - np.arange(_SIDE)) / _SAMPLES_PER_DECORRELATION
    return np.asarray(np.sqrt(np.fft.rfft2(np.exp(-np.hypot(lag[:, None], lag))).real.clip(min=0)))


def draw_map(rng: np.random.Generator) -> Singles:
    """White noise, filtered to the exponential correlation and scaled to unit variance."""
    field = np.fft.irfft2(np.fft.rfft2(rng.standard_normal((_SIDE, _SIDE))) * _filter())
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
        views[index, 2] = math.cos(angle)
        views[index, 3] = math.sin(angle)
    return views


@kernel
def to_uniform(field: Singles) -> Singles:
    uniform = np.empty_like(field)
    for row in range(_SIDE):
        for column in range(_SIDE):
            uniform[row, column] = math.erfc(field[row, column] / math.sqrt(2)) / 2
    return uniform


@kernel
def to_map(position_m: Floats, places: Ints, mobiles: Ints, decorrelation_m: Floats) -> tuple[Floats, Floats]:
    """Each path's mobile, in samples of the map. `decorrelation_m` has one entry, or one for each path."""
    x, y = np.empty(mobiles.size), np.empty(mobiles.size)
    for path in range(mobiles.size):
        mobile = np.uint64(mobiles[path])
        scale = _SAMPLES_PER_DECORRELATION / decorrelation_m[path if decorrelation_m.size > 1 else 0]
        x[path] = position_m[mobile, 0] * scale + _FLOOR_SHIFT * places[mobile, FLOOR]
        y[path] = position_m[mobile, 1] * scale
    return x, y


@kernel
def uniform(field: Singles, views: Floats, cells: Ints, x: Floats, y: Floats) -> Floats:
    values = np.empty(cells.size)
    for path in range(cells.size):
        _prefetch_ahead(field, views, cells, x, y, path, 1)
        row, column = _seen(views, cells[path], x[path], y[path])
        values[path] = field[_wrapped(np.floor(row)), _wrapped(np.floor(column))]
    return values


@kernel
def normal(field: Singles, views: Floats, common: Floats, cells: Ints, x: Floats, y: Floats) -> Floats:
    """`common[cell]` is the share of the variance that comes from the last view, which sites share."""
    values = np.empty(cells.size)
    for path in range(cells.size):
        _prefetch_ahead(field, views, cells, x, y, path, 2)
        values[path] = _interpolate(field, *_seen(views, cells[path], x[path], y[path]))
    for path in range(cells.size):
        share = common[cells[path]]
        if share > 0:
            shared = _interpolate(field, *_seen(views, len(views) - 1, x[path], y[path]))
            values[path] = math.sqrt(1 - share) * values[path] + math.sqrt(share) * shared
    return values


@leaf
def _prefetch_ahead(field: Singles, views: Floats, cells: Ints, x: Floats, y: Floats, path: int, rows: int) -> None:
    later = min(path + _AHEAD, cells.size - 1)
    row, column = _seen(views, cells[later], x[later], y[later])
    for below in range(rows):
        prefetch(field, _wrapped(np.floor(row) + below) * np.uint64(_SIDE) + _wrapped(np.floor(column)))


@leaf
def _seen(views: Floats, view: int, x: float, y: float) -> tuple[float, float]:
    at = np.uint64(view)
    return views[at, 1] + x * views[at, 3] + y * views[at, 2], views[at, 0] + x * views[at, 2] - y * views[at, 3]


@leaf
def _wrapped(index: float) -> np.uint64:
    return np.uint64(np.int64(index) & (_SIDE - 1))


@leaf
def _interpolate(field: Singles, row: float, column: float) -> float:
    """Bilinear, then scaled back up: averaging neighbours would otherwise lose variance."""
    down, right = row - np.floor(row), column - np.floor(column)
    top, bottom = _wrapped(np.floor(row)), _wrapped(np.floor(row) + 1)
    left, far = _wrapped(np.floor(column)), _wrapped(np.floor(column) + 1)
    upper = field[top, left] * (1 - right) + field[top, far] * right
    lower = field[bottom, left] * (1 - right) + field[bottom, far] * right
    mixed_rows = 2 * down * (1 - down)
    mixed_columns = 2 * right * (1 - right)
    on_diagonal = mixed_rows * mixed_columns
    on_edge = mixed_rows + mixed_columns - 2 * on_diagonal
    variance = 1 - on_edge * (1 - _ALONG_EDGE) - on_diagonal * (1 - _ALONG_DIAGONAL)
    return float((upper * (1 - down) + lower * down) / math.sqrt(variance))
