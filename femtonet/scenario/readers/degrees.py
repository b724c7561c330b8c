"""Telling longitude and latitude from metres, by a column's name or else by the numbers."""

from collections.abc import Collection

import numpy as np

from femtonet.arrays import Floats

LONGITUDES = ("longitude_deg", "longitude", "lon_deg", "lon", "long", "lng")
LATITUDES = ("latitude_deg", "latitude", "lat_deg", "lat")
# The columns that give the sign of a longitude, and of a latitude.
HEMISPHERES = tuple(
    (*letters, *(f"{name}_{end}" for name in names for end in ("dir", "direction", "ref", "hemisphere")))
    for letters, names in ((("e_w", "ew"), ("lon", "longitude")), (("n_s", "ns"), ("lat", "latitude")))
)

_TOWN_DEG = 0.25  # from its middle
_FASTEST_DEG_PER_S = 0.003  # 330 m/s; and as metres, 3 mm/s, at which nobody travels


def degree_columns(columns: Collection[str]) -> tuple[str, str] | None:
    longitude = next((name for name in LONGITUDES if name in columns), None)
    latitude = next((name for name in LATITUDES if name in columns), None)
    return (longitude, latitude) if longitude and latitude else None


def is_south_or_west(hemisphere: str) -> bool:
    return hemisphere.casefold() in ("s", "south", "w", "west")


def places_look_like_degrees(xy: Floats, most_strays: float = np.inf) -> bool:
    """Degrees of one town lie within one unit of each other, and need many decimals to tell apart.

    Up to a third of the distinct places may be strays, such as lost fixes.
    """
    if len(xy) < 2:
        return False
    spread = np.ptp(xy, axis=0).max()
    if _in_range(xy) and 0 < spread < (1 if _share_with_decimals(xy) > 0.4 else 0.1):
        return True
    # A town has at most two whole numbers. This settles a long trace in metres without sorting it.
    if np.unique(np.floor(xy[:: 1 + len(xy) // 1000, 0])).size > 2 + most_strays:
        return False
    places = np.unique(xy, axis=0)
    town = places[np.abs(places - np.median(places, axis=0)).max(axis=1) < _TOWN_DEG]
    is_most = len(town) >= max(2, len(places) * 2 / 3, len(places) - most_strays)
    return is_most and _in_range(town) and _share_with_decimals(town) > 0.6


def tracks_look_like_degrees(tracks: Collection[Floats]) -> bool:
    """As for places, or else by their pace, which holds however far they go and however many fixes are lost."""
    if places_look_like_degrees(np.concatenate([track[:, 1:3] for track in tracks]), most_strays=3):
        return True
    moves = 0
    slow_ends = []
    for track in tracks:
        # Receivers write a lost fix as whole numbers: 0, 0 or 181, 91.
        fixes = track[(track[:, 1:3] % 1).any(axis=1), :3]
        steps = np.abs(np.diff(fixes, axis=0))
        length = np.hypot(steps[:, 1], steps[:, 2])
        is_slow = (length > 0) & (length < np.minimum(_FASTEST_DEG_PER_S * steps[:, 0], 0.1))
        moves += int(np.count_nonzero(length))
        slow_ends.append(fixes[1:, 1:][is_slow])
    reached = np.concatenate(slow_ends)
    return 2 * len(reached) > moves and _in_range(reached) and _share_with_decimals(reached) > 0.4


def _in_range(xy: Floats) -> bool:
    """In either order, and clear of the origin, where small numbers of metres are likelier than the open sea."""
    largest = np.maximum(xy.max(axis=0), -xy.min(axis=0))
    return bool(2 < largest.max() <= 180 and largest.min() <= 90)


def _share_with_decimals(xy: Floats) -> float:
    return float(np.mean(np.abs(xy - xy.round(2)) > 1e-9))
