"""What a plan's walls cost: 200 mobiles walk about a floor of 50 walls, and the same floor with 5,000."""

import json
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.workloads import frame_time_s, in_turns

_SIDE_M = 150
_FRAMES = 300
_REPEATS = 5


def rooms_file(folder: Path, walls: int) -> Path:
    """A square of square rooms, in which each side of a room is a line of its own."""
    rooms = round((walls / 2) ** 0.5 - 0.5)
    size_m = _SIDE_M / rooms
    lines = []
    for across in range(rooms + 1):
        for along in range(rooms):
            ends_m = [[across * size_m, along * size_m], [across * size_m, (along + 1) * size_m]]
            lines += [ends_m, [end_m[::-1] for end_m in ends_m]]
    path = folder / f"{walls}.geojson"
    path.write_text(json.dumps({"type": "MultiLineString", "coordinates": lines}))
    return path


def walking(plan: Path, cells: tuple[int, int], link: str) -> dict[str, Any]:
    ceiling = {"kind": "rectangular", "name": "ap", "sites": cells, "area_m": [[0, 0], [_SIDE_M] * 2], "femtocell": {}}
    people = {"kind": "scatter", "name": "person", "count": 200, "plan": plan.stem, "mobility": "random-waypoint"}
    people["traffic"] = {"kind": "constant", "downlink_bps": 1e5, "uplink_bps": 5e4}
    topology = {"plans": [{"file": str(plan), "unit": "m"}], "generators": [ceiling, people]}
    # Walls that take nothing away are counted all the same, and leave both networks with the same work to do.
    path_loss = {"kind": "multi-wall", "inner_wall": 0}
    scenario = {"topology": topology, "radio": {"path_loss": path_loss, "link": link}, "scheduler": "round-robin"}
    if link == "lte":
        scenario["mac"] = {"grants": "frame"}
    return scenario


def main() -> None:
    print("| link | cells | 50 walls | 5,000 | ratio |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        plans = [rooms_file(Path(folder), walls) for walls in (50, 5000)]
        for link in ("lte", "shannon"):
            for cells in ((2, 2), (4, 4), (8, 8)):
                few, many = (partial(frame_time_s, walking(plan, cells, link), _FRAMES) for plan in plans)
                few()
                many_s, few_s, ratio = in_turns(many, few, _REPEATS)
                print(f"| {link} | {cells[0] * cells[1]} | {1e3 * few_s:.2f} ms | {1e3 * many_s:.2f} ms | {ratio} |")
