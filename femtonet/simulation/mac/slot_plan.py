"""What a frame's plan leaves to its slots, with slot grants."""

from typing import NamedTuple

import numpy as np

from femtonet.arrays import Floats, Ints
from femtonet.compiled import leaf
from femtonet.schedulers.built_in import BuiltIn
from femtonet.schedulers.interface import Scheduler
from femtonet.schedulers.slot_rules import SlotRule, decides_each_slot
from femtonet.simulation.frame_state import FrameState
from femtonet.simulation.mac.demand import Demand


class SlotPlan(NamedTuple):
    rule: Ints  # [cell], of `SlotRule`
    power_w: Floats  # [cell, subchannel], whoever gets it, and before a mobile's `power_scale`
    flows: Ints  # those that may send, cell by cell
    first: Ints  # [cell], into `flows`, and one more for the end


def blank_slot_plan(frame: FrameState, demands: list[Demand]) -> SlotPlan:
    """With the flows, and no power yet."""
    cells = len(frame.cells.names)
    ready = np.concatenate([np.zeros(0, np.int64), *(demand.ready_flows for demand in demands)])
    flows = np.empty(ready.size, np.int64)
    first = np.zeros(cells + 1, np.int64)
    _sort_by_cell(ready, frame.serving[frame.flows.mobile[ready]], flows, first)
    return SlotPlan(np.zeros(cells, np.int64), np.zeros((cells, frame.cells.subchannels)), flows, first)


@leaf
def _sort_by_cell(ready: Ints, ready_cell: Ints, flows: Ints, first: Ints) -> None:
    """By counting. Each cell's flows keep their order."""
    for cell in ready_cell:
        first[cell] += 1
    for cell in range(1, first.size):
        first[cell] += first[cell - 1]
    for index in range(ready.size - 1, -1, -1):
        first[ready_cell[index]] -= 1
        flows[first[ready_cell[index]]] = ready[index]


def slot_rule_of(scheduler: Scheduler) -> SlotRule:
    if decides_each_slot(scheduler):
        return SlotRule.SCHEDULER
    return scheduler.slot_rule() if isinstance(scheduler, BuiltIn) else SlotRule.PLAN
