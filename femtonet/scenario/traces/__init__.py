"""Mobility traces. The format is recognised from the content."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from femtonet.arrays import Floats
from femtonet.errors import InputError, blaming
from femtonet.files import limits
from femtonet.files.text import read_text
from femtonet.scenario.degrees import refuse_degrees
from femtonet.scenario.traces import bonnmotion, ns2, table


@dataclass(frozen=True)
class TraceFile:
    """`tracks[node]` is [point, (time_s, x_m, y_m, z_m)], in time order. z is NaN where the file has none."""

    tracks: dict[str, Floats]
    nodes_leave: bool  # whether a track's last point is a departure


def read_trace(path: Path) -> TraceFile:
    text = read_text(path)
    with blaming(path):
        return parse_trace(text)


def parse_trace(text: str) -> TraceFile:
    first = re.search(r"(?m)^[ \t]*([^#\s].*)", text)
    if first is None:
        raise InputError("the trace is empty")
    is_ns2 = "$node_(" in text.lower()
    is_numbers = re.fullmatch(r"[-+.\deE]+([ \t]+[-+.\deE]+){2,}\s*", first[1])
    points = ns2.parse(text) if is_ns2 else bonnmotion.parse(text) if is_numbers else table.parse(text)
    if not points:
        raise InputError("the trace has no positions")
    if len(points) > limits.MOBILES:
        raise InputError(f"the trace has {len(points):,} nodes; the limit is {limits.MOBILES:,}")
    tracks = {node: np.array(rows, dtype=np.float64) for node, rows in points.items()}
    for node, track in tracks.items():
        if (
            not (np.abs(np.nan_to_num(track[:, 1:])) <= limits.COORDINATE_M).all()
            or not np.isfinite(track[:, :3]).all()
        ):
            raise InputError(f"node {node!r} goes beyond {limits.COORDINATE_M:g} m from the origin")
    refuse_degrees(np.concatenate([track[:, 1:3] for track in tracks.values()]))
    # Flat traces write a height of 0, which is the ground and not an antenna's height.
    if not any(np.nan_to_num(track[:, 3]).any() for track in tracks.values()):
        for track in tracks.values():
            track[:, 3] = np.nan
    return TraceFile(tracks, nodes_leave=not is_ns2)
