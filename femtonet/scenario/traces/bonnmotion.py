"""BonnMotion `.movements`: one line a node, of `t x y` or `t x y z` groups."""

import itertools
import math
import operator
import re

from femtonet.deployment.mobility import Waypoint
from femtonet.errors import InputError


def parse(text: str) -> dict[str, list[Waypoint]]:
    nodes: dict[int, list[float]] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if words := line.partition("#")[0].split():
            nodes[number] = [_number(word, number) for word in words]
    marker = re.search(r"(?im)^\s*#\s*([23])d\b", text)
    width = _width(nodes, [int(marker[1]) + 1] if marker else [3, 4])
    return {
        str(node): [
            (values[at], values[at + 1], values[at + 2], values[at + 3] if width == 4 else math.nan)
            for at in range(0, len(values), width)
        ]
        for node, values in enumerate(nodes.values())
    }


def _number(word: str, line: int) -> float:
    try:
        if math.isfinite(value := float(word)):
            return value
    except ValueError:
        pass
    raise InputError(f"line {line}: {word[:40]!r} is not a finite number")


def _width(nodes: dict[int, list[float]], widths: list[int]) -> int:
    """The group size at which every line's times rise: strictly if possible, else with jumps."""
    for in_order in (operator.lt, operator.le):
        misfits = {
            width: [
                line
                for line, values in nodes.items()
                if len(values) % width or not all(itertools.starmap(in_order, itertools.pairwise(values[::width])))
            ]
            for width in widths
        }
        fitting = [width for width, lines in misfits.items() if not lines]
        if len(fitting) == 2:
            raise InputError("the numbers fit both `t x y` and `t x y z`; put #2D or #3D on the first line")
        if fitting:
            return fitting[0]
    line = min(misfits.values(), key=len)[0]
    raise InputError(f"line {line}: expected groups of `t x y` (or `t x y z` after #3D) with rising times")
