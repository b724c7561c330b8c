"""What one tier is asked for in one direction of one frame."""

from typing import NamedTuple

import numpy as np

from femtonet.arrays import Bools, Floats, Ints
from femtonet.compiled import kernel
from femtonet.scenario.nodes import DEFAULT_MOBILE_POWER_DBM
from femtonet.simulation.network import Network
from femtonet.simulation.traffic.queues import AVERAGE_BPS, REQUIRED_BPS, WAITING_BITS
from femtonet.units import from_dbm

_DEFAULT_MOBILE_W = from_dbm(DEFAULT_MOBILE_POWER_DBM)


class Demand(NamedTuple):
    """The users that can be served and need a rate. Rates are scaled up by the direction's share of the frame."""

    users: Ints  # rows of `Mobiles`
    user_cell: Ints
    is_voice: Bools
    required_bps: Floats
    queued_bits: Floats
    average_rate_bps: Floats
    cap_w: Floats


def demand_on(network: Network, tier: int, direction: int, tick: int, full_power_w: Floats) -> Demand:
    """Also fills in the tier's part of `full_power_w`."""
    attached, backlog, cells = network.attachment.rows, network.queues.rows, network.cells.tiers[tier]
    parts = _gather(
        backlog.needs,
        backlog.is_voice,
        direction,
        network.shares[direction],
        attached.serving,
        attached.silent_until,
        tick,
        cells.cells,
        cells.place,
        network.cells.subchannel_w,
        network.mobiles.max_power_w,
        network.cells.subchannels,
        full_power_w,
    )
    return Demand(*parts)


@kernel
def _gather(
    needs: Floats,
    calls: Bools,
    direction: int,
    share: float,
    serving: Ints,
    silent_until: Ints,
    tick: int,
    cells: Ints,
    place: Ints,
    cell_subchannel_w: Floats,
    mobile_max_w: Floats,
    subchannels: int,
    full_power_w: Floats,
) -> tuple[Ints, Ints, Bools, Floats, Floats, Floats, Floats]:
    users, count = np.empty(serving.size, dtype=np.int64), 0
    for mobile, cell in enumerate(serving):
        if (
            cell >= 0
            and place[cell] >= 0
            and silent_until[mobile] <= tick
            and needs[mobile, direction, REQUIRED_BPS] > 0
        ):
            users[count] = mobile
            count += 1
    user_cell, is_voice = np.empty(count, dtype=np.int64), np.empty(count, dtype=np.bool_)
    required_bps, queued_bits, average_bps = np.empty(count), np.empty(count), np.empty(count)
    weakest_w = np.full(cells.size, np.inf)
    for user, mobile in enumerate(users[:count]):
        user_cell[user], is_voice[user] = place[serving[mobile]], calls[mobile]
        required_bps[user] = needs[mobile, direction, REQUIRED_BPS] / share
        average_bps[user] = needs[mobile, direction, AVERAGE_BPS] / share
        queued_bits[user] = needs[mobile, direction, WAITING_BITS]
        weakest_w[user_cell[user]] = min(weakest_w[user_cell[user]], mobile_max_w[mobile])
    cap_w = np.empty((cells.size, subchannels))
    for index, cell in enumerate(cells):
        # An uplink cap of limit / subchannels keeps a mobile within its limit, whatever it is assigned.
        mobile_w = weakest_w[index] if weakest_w[index] < np.inf else _DEFAULT_MOBILE_W
        full_w = full_power_w[cell] = mobile_w / subchannels if direction == 1 else cell_subchannel_w[cell]
        for subchannel in range(subchannels):
            cap_w[index, subchannel] = full_w
    return users[:count], user_cell, is_voice, required_bps, queued_bits, average_bps, cap_w
