"""What one tier is asked for in one direction of one frame."""

from typing import NamedTuple

import numpy as np

from femtonet.arrays import Bools, Floats, Ints, Records
from femtonet.compiled import kernel
from femtonet.scenario.nodes import DEFAULT_MOBILE_POWER_DBM
from femtonet.schedulers.interface import FLOW_STATUS
from femtonet.simulation.mac.frame_state import FrameState
from femtonet.units import from_dbm

_DEFAULT_MOBILE_W = from_dbm(DEFAULT_MOBILE_POWER_DBM)


class Demand(NamedTuple):
    """The users that can be served and need a rate. Rates are scaled up by the direction's share of the frame."""

    users: Ints  # rows of `Mobiles`
    user_cell: Ints
    is_voice: Bools
    required_bps: Floats
    status: Records
    cap_w: Floats


def demand_on(frame: FrameState, tier: int, direction: int, mobile_max_w: Floats) -> Demand:
    cells, own = frame.cells, frame.cells.tiers[tier]
    share = frame.structure.shares[direction]
    users, user_cell, *needs = _gather(frame.queues.flows, direction, share, frame.serving, frame.is_paused, own.place)
    if direction == 0:
        full_w = cells.subchannel_w[own.cells]
    else:
        # An uplink cap of limit / subchannels keeps a mobile within its limit, whatever it is assigned.
        full_w = _weakest_w(own.cells.size, users, user_cell, mobile_max_w) / cells.subchannels
    is_voice, required_bps, status = needs
    return Demand(users, user_cell, is_voice, required_bps, status, full_w[:, None].repeat(cells.subchannels, axis=1))


@kernel
def _gather(
    flows: Records, direction: int, share: float, serving: Ints, is_paused: Bools, place: Ints
) -> tuple[Ints, Ints, Bools, Floats, Records]:
    users, count = np.empty(serving.size, dtype=np.int64), 0
    for mobile, cell in enumerate(serving):
        if cell >= 0 and place[cell] >= 0 and not is_paused[mobile] and flows[mobile, direction]["required_bps"] > 0:
            users[count] = mobile
            count += 1
    user_cell, is_voice = np.empty(count, dtype=np.int64), np.empty(count, dtype=np.bool_)
    required_bps, status = np.empty(count), np.empty(count, FLOW_STATUS)
    for user in range(count):
        flow, own = flows[users[user], direction], status[user]
        user_cell[user], is_voice[user] = place[serving[users[user]]], flow["is_voice"]
        required_bps[user] = flow["required_bps"] / share
        own["queued_bits"], own["average_rate_bps"] = flow["waiting_bits"], flow["average_bps"] / share
    return users[:count], user_cell, is_voice, required_bps, status


@kernel
def _weakest_w(cells: int, users: Ints, user_cell: Ints, mobile_max_w: Floats) -> Floats:
    weakest_w = np.zeros(cells)
    for user, cell in enumerate(user_cell):
        weakest_w[cell] = min(weakest_w[cell] or np.inf, mobile_max_w[users[user]])
    for cell in range(cells):
        weakest_w[cell] = weakest_w[cell] or _DEFAULT_MOBILE_W
    return weakest_w
