"""GPX: one node for each track. Dates count from the file's first fix."""

import math
from array import array
from collections.abc import Iterable

import numpy as np

from femtonet.errors import InputError
from femtonet.files.xml import Element
from femtonet.scenario.traces.trace_file import TraceFile, check_node_count
from femtonet.scenario.traces.values import attribute, date_us


def parse(elements: Iterable[Element]) -> TraceFile:
    tracks: list[tuple[str, array[float]]] = []
    name, points, time_us = "", array("d"), None
    are_dates: set[bool] = set()
    for element in elements:
        match element.path[1:]:
            case ("trk", "trkseg", "trkpt", "time"):
                time_us, is_date = _time_us(element)
                are_dates.add(is_date)
                if len(are_dates) > 1:
                    raise InputError(f"line {element.line}: some times are dates, and others are seconds")
            case ("trk", "trkseg", "trkpt"):
                if time_us is None:
                    raise InputError(f"line {element.line}: the point has no <time>, so it cannot be replayed")
                # <ele> is above the sea, and says nothing of the height above the ground.
                points.extend((time_us, attribute(element, "lon"), attribute(element, "lat"), math.nan))
                time_us = None
            case ("trk", "name"):
                name = " ".join(element.text.split())
            case ("trk",):
                if points:
                    tracks.append((name, points))
                    check_node_count(len(tracks))
                name, points = "", array("d")
    if not tracks:
        raise InputError("the file has no track points (<trkpt>); routes and waypoints are not replayed")
    rows = [np.array(points).reshape(-1, 4) for _, points in tracks]
    first_us = min(track[:, 0].min() for track in rows) if True in are_dates else 0
    for track in rows:
        track[:, 0] = (track[:, 0] - first_us) / 1e6
    nodes = _node_ids([name for name, _ in tracks])
    file = TraceFile.of(dict(zip(nodes, rows, strict=True)), coordinates="degrees")
    file.refuse_shared_ids("give each node a <trk> of its own")
    return file


def _time_us(element: Element) -> tuple[float, bool]:
    """And whether it is a date. SUMO's traceExporter writes seconds."""
    if (time_us := date_us(element.text)) is not None:
        return time_us, True
    try:
        return float(element.text) * 1e6, False
    except ValueError:
        fault = f"time is {element.text[:40]!r}; expected one like 2026-05-17T08:30:00Z"
        raise InputError(f"line {element.line}: {fault}") from None


def _node_ids(names: list[str]) -> list[str]:
    """The tracks' names if those tell them apart, or else their numbers from 0."""
    are_distinct = all(names) and len(set(names)) == len(names)
    return names if are_distinct else [str(number) for number in range(len(names))]
