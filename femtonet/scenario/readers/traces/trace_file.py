"""What every trace format is read into."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from femtonet.arrays import Bools, Floats
from femtonet.errors import InputError
from femtonet.files import limits

Coordinates = Literal["metres", "degrees"]

_LATEST_START_S = 1e11  # the most that `offset_s` can take away


@dataclass(frozen=True)
class TraceFile:
    """`tracks[node]` is [point, (time_s, x, y, z_m)], in time order. z is NaN where the file has none."""

    tracks: dict[str, Floats]
    nodes_leave: bool  # whether a track's last point is a departure
    coordinates: Coordinates | None  # of x and y; None if the format does not say
    from_sumo: bool = False  # whose z is the road's level, and not the antenna's
    gaps_s: dict[str, Floats] = field(default_factory=dict)  # when a node was last seen before each absence

    @cached_property
    def has_heights(self) -> bool:
        return any(np.nan_to_num(track[:, 3]).any() for track in self.tracks.values())

    def is_absent_after(self, node: str) -> Bools:
        """For each of its points, whether it is absent from then until its next."""
        times_s = self.tracks[node][:, 0]
        return np.isin(times_s, self.gaps_s.get(node, [])) & (np.diff(times_s, append=times_s[-1]) > 0)

    @classmethod
    def of(
        cls,
        points: Mapping[str, ArrayLike],
        *,
        nodes_leave: bool = True,
        coordinates: Coordinates | None,
        from_sumo: bool = False,
    ) -> Self:
        """From each node's points, in any order."""
        if not points:
            raise InputError("the trace has no positions")
        check_node_count(len(points))
        tracks = {}
        for node, values in points.items():
            track = np.asarray(values, dtype=np.float64).reshape(-1, 4)
            if np.isnan(track[:, :3]).any() or np.isinf(track).any():
                raise InputError(f"node {node[:40]!r} has a time or position that is not a finite number")
            if (np.abs(track[:, 1:]) > limits.COORDINATE_M).any():
                raise InputError(f"node {node[:40]!r} goes beyond {limits.COORDINATE_M:g} m from the origin")
            if (np.abs(track[:, 0]) > 1e15).any():
                raise InputError(f"node {node[:40]!r} has a time beyond 1e15; expected seconds")
            is_in_order = (np.diff(track[:, 0]) >= 0).all()  # spares a long trace a copy
            tracks[node] = track if is_in_order else track[np.argsort(track[:, 0], kind="stable")]
        if (first_s := min(track[0, 0] for track in tracks.values())) > _LATEST_START_S:
            raise InputError(f"the earliest time is {first_s:.15g}; expected seconds. Is it in milliseconds?")
        return cls(tracks, nodes_leave, coordinates, from_sumo)

    def refuse_shared_ids(self, advice: str) -> None:
        """Two points at one time make a jump. But a node that keeps jumping there and back is two nodes."""
        for node, track in self.tracks.items():
            twice = np.flatnonzero(np.diff(track[:-1, 0]) == 0)
            before, jumped, after = (track[twice + ahead, 1:3] for ahead in range(3))
            returns = twice[np.hypot(*(after - before).T) < np.hypot(*(after - jumped).T) / 2]
            if len(returns) >= max(2, len(track) / 8):
                raise InputError(f"node {node[:40]!r} is in two places from {track[returns[0], 0]:g} s on; {advice}")


def check_node_count(count: int) -> None:
    if count > limits.MOBILES:
        raise InputError(f"the trace has more nodes than the limit of {limits.MOBILES:,}")
