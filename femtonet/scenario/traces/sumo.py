"""SUMO's floating-car data: its XML, and the naming of persons and vehicles in any of its formats."""

import math
import re
from array import array
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from femtonet.errors import InputError
from femtonet.files.xml import Element
from femtonet.scenario.traces.trace_file import Coordinates, TraceFile, check_node_count
from femtonet.scenario.traces.values import attribute, clock_s, finite

Traveller = tuple[str, bool]  # its id, and whether it is a person


def parse(elements: Iterable[Element], preamble: str) -> TraceFile:
    points: dict[Traveller, array[float]] = {}
    for element in elements:
        if element.path[1:] not in (("timestep", "vehicle"), ("timestep", "person")):
            continue
        traveller = element.attributes.get("id", "").strip(), element.path[2] == "person"
        if traveller not in points:
            if not traveller[0]:
                raise InputError(f"line {element.line}: <{element.path[2]}> has no id")
            points[traveller] = array("d")
            check_node_count(len(points))
        z_m = attribute(element, "z") if "z" in element.attributes else math.nan
        points[traveller].extend((_time_s(element), attribute(element, "x"), attribute(element, "y"), z_m))
    # SUMO lists its options in a comment.
    is_geo = re.search(r'<fcd-output\.geo value="(true|1|yes|on|x|t)"', preamble, re.IGNORECASE)
    return trace_of(points, "degrees" if is_geo else None)


def trace_of(points: Mapping[Traveller, ArrayLike], coordinates: Coordinates | None) -> TraceFile:
    """Persons and vehicles are numbered apart. A person with a vehicle's id becomes `person-ID`."""
    taken = {node for node, _ in points}
    named = {}
    for (node, is_person), track in points.items():
        if is_person and (node, False) in points:
            while node in taken:
                node = f"person-{node}"
            taken.add(node)
        named[node] = track
    file = TraceFile.of(named, coordinates=coordinates, from_sumo=True)
    for node, track in file.tracks.items():
        steps = np.diff(track[:, :3], axis=0)
        twice = np.flatnonzero((steps[:, 0] == 0) & steps[:, 1:].any(axis=1))
        if twice.size:
            raise InputError(
                f"{node[:40]!r} is in two places at {track[twice[0], 0]:g} s. If a person and a vehicle share the id, "
                "let SUMO write XML, or the attributes edge and type"
            )
    return file


def _time_s(element: Element) -> float:
    text = element.parent_attributes.get("time", "")
    time_s = clock_s(text) if ":" in text else None
    return finite(text, "the timestep's time", element.line) if time_s is None else time_s
