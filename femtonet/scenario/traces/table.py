"""Traces as tables: plain CSV, and SUMO's floating-car data."""

import math
import re
from collections import defaultdict
from typing import NamedTuple

from femtonet.deployment.mobility import Waypoint
from femtonet.errors import InputError
from femtonet.files.tables import Row, Table, parse_table


class _Layout(NamedTuple):
    time: str
    node: str
    x: str
    y: str
    z: str


_LAYOUTS = (
    _Layout("time_s", "node", "x_m", "y_m", "z_m"),
    _Layout("timestep_time", "vehicle_id", "vehicle_x", "vehicle_y", "vehicle_z"),
    _Layout("timestep_time", "person_id", "person_x", "person_y", "person_z"),
    _Layout("time", "id", "x", "y", "z"),
)


def parse(text: str) -> dict[str, list[Waypoint]]:
    expected = "the columns time_s, node, x_m and y_m, or a SUMO, ns-2 or BonnMotion trace"
    table = parse_table(text, lambda columns: bool(_layouts_in(columns)), expected)
    layouts = _layouts_in(set(table.columns))
    tracks: dict[str, list[Waypoint]] = defaultdict(list)
    for row in table.rows:
        # SUMO writes a row with nothing but the time for an empty step.
        for layout in layouts:
            if layout.node in row.cells:
                z_m = table.number(row, layout.z) if layout.z in row.cells else math.nan
                point = _time_s(table, row, layout.time), table.number(row, layout.x), table.number(row, layout.y), z_m
                tracks[row.cells[layout.node]].append(point)
            elif layout.x in row.cells or layout.y in row.cells:
                raise InputError(f"line {row.line}: there is a position but {layout.node} is empty")
    return {node: sorted(points, key=lambda point: point[0]) for node, points in tracks.items()}


def _layouts_in(columns: set[str]) -> list[_Layout]:
    return [layout for layout in _LAYOUTS if columns.issuperset(layout[:4])]


def _time_s(table: Table, row: Row, column: str) -> float:
    clock = re.fullmatch(r"(?:(\d+):)?(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)", row.cells.get(column, ""))
    if not clock:
        return table.number(row, column)
    days, hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in clock.groups())
    return ((days * 24 + hours) * 60 + minutes) * 60 + seconds
