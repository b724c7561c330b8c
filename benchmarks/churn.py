"""Mobiles that come and go: each frame, one in twenty leaves and another takes its place."""

from functools import partial
from typing import Any

from benchmarks.workloads import blocks_scenario, frame_time_s, in_turns

_FRAMES, _REPEATS = 10, 5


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
    few, many = (partial(frame_time_s, churning(mobiles), _FRAMES) for mobiles in (1_000, 10_000))
    few()
    many_s, few_s, ratio = in_turns(many, few, _REPEATS)
    print("| 1,000 mobiles | 10,000 | ratio |\n|---|---|---|")
    print(f"| {1e3 * few_s:.0f} ms | {1e3 * many_s:,.0f} ms | {ratio} |")
