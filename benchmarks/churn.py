"""Mobiles that come and go: each frame, one in twenty leaves and another takes its place."""

import statistics
from typing import Any

from benchmarks.workloads import blocks_scenario, frame_time_s

_FRAMES, _REPEATS = 10, 3


def churning(mobiles: int) -> dict[str, Any]:
    scenario, each_frame = blocks_scenario(20), mobiles // 20
    scenario["topology"]["generators"][0] |= {"mobiles": [], "femtocell": {"access": "open"}}
    scenario["topology"]["mobiles"] = [
        {
            "name": f"mobile-{number}",
            "position_m": [50 + number * 7.31 % 120, number * 3.77 % 70],
            "traffic": {"kind": "constant", "downlink_bps": 1e4},
            "join_s": max(number - mobiles, 0) / each_frame / 100,
            "leave_s": (number + 1) / each_frame / 100,
        }
        for number in range(mobiles + _FRAMES * each_frame)
    ]
    return scenario


def main() -> None:
    few, many = churning(1_000), churning(10_000)
    frame_time_s(few, 2)
    turns = [(frame_time_s(few, _FRAMES), frame_time_s(many, _FRAMES)) for _ in range(_REPEATS)]
    few_s, many_s = map(statistics.median, zip(*turns, strict=True))
    print("| 1,000 mobiles | 10,000 | ratio |\n|---|---|---|")
    print(f"| {1e3 * few_s:.0f} ms | {1e3 * many_s:,.0f} ms | {many_s / few_s:.1f} |")
