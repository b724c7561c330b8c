"""What NR and several antennas cost, for each slot, beside one antenna on 5 MHz of LTE."""

import warnings
from functools import partial

import femtonet
from benchmarks.workloads import TWO_BY_TWO, frame_time_s, in_turns, lte_scenario
from femtonet.schedulers.registry import SCHEDULERS

_FRAMES = 30
_REPEATS = 3
_ONE_ANTENNA = {f"radio.{node}_antennas": 1 for node in ("mobile", "femtocell", "macrocell")}
_TWO_ANTENNAS = {f"radio.{key}": value for key, value in TWO_BY_TWO.items()}


def _nr_over_lte(scheduler: str) -> str:
    """nr-block is apartment-block with twenty times its band and load, and twice its slots."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*receiver has no effect", femtonet.InputWarning)
        nr_s, lte_s, ratio = in_turns(
            lambda: frame_time_s("nr-block", _FRAMES, scheduler, _ONE_ANTENNA) / 20,
            lambda: frame_time_s("apartment-block", _FRAMES, scheduler) / 10,
            _REPEATS,
        )
    return f"| `{scheduler}` | {1e3 * lte_s:.2f} ms | {1e3 * nr_s:.2f} ms | {ratio} |"


def main() -> None:
    print("| a slot under | 5 MHz of LTE | 100 MHz of NR | ratio |\n|---|---|---|---|")
    for scheduler in SCHEDULERS.builtins:
        if scheduler != "exhaustive":  # it refuses a problem of this size
            print(_nr_over_lte(scheduler), flush=True)

    print("\n| a frame of | one antenna | 2x2 with IRC | ratio |\n|---|---|---|---|")
    cases = {
        "21 cells in the open, `proportional-fair`": partial(frame_time_s, lte_scenario(20), 100, None),
        "apartment-block, `m-lwdf`": partial(frame_time_s, "apartment-block", 100, "m-lwdf"),
        "apartment-block, `coordinated`": partial(frame_time_s, "apartment-block", 100, "coordinated"),
    }
    for name, frame_s in cases.items():
        two_s, one_s, ratio = in_turns(partial(frame_s, _TWO_ANTENNAS), frame_s, _REPEATS)
        print(f"| {name} | {1e3 * one_s:.1f} ms | {1e3 * two_s:.1f} ms | {ratio} |", flush=True)
