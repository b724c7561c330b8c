"""A frame's slots in one direction, summed up as a `Reception`."""

import math

import numpy as np

from femtonet.arrays import Floats, Ints, Records
from femtonet.compiled import leaf
from femtonet.simulation.phy.air import Sums
from femtonet.simulation.phy.transmission import USAGE, Transmission


def mean_use(
    plan: Transmission, sums: Sums, flow_mobile: Ints, serving: Ints, active_s: Floats
) -> tuple[Transmission, Records, Floats]:
    """Each subchannel's mean power and the flow that sent most on it, and a `Reception`'s `usage` and `load`."""
    assignment = np.empty(plan.cap_w.shape, np.int64)
    holder = np.empty(plan.cap_w.shape, np.int64)
    power_w = np.empty(plan.power_w.shape)
    usage = np.zeros(sums.use.shape, USAGE)
    load = np.empty(plan.cap_w.shape)
    _fill_cells(power_w, load, sums.power_j, sums.used_s, plan.cap_w, active_s)
    _fill_flows(usage, assignment, holder, sums.use, plan.cap_w, flow_mobile, serving, active_s)
    sent = Transmission(assignment, holder, power_w, plan.cap_w, plan.full_power_w, plan.power_scale, plan.noise_w)
    return sent, usage, load


@leaf
def _fill_cells(
    power_w: Floats, load: Floats, power_j: Floats, used_s: Floats, cap_w: Floats, active_s: Floats
) -> None:
    """The limits are against rounding."""
    for cell in range(len(load)):
        for subchannel in range(load.shape[1]):
            load[cell, subchannel] = min(used_s[cell, subchannel] / active_s[cell], 1.0)
            for tier in range(2):
                mean_w = power_j[tier, cell, subchannel] / active_s[cell]
                power_w[tier, cell, subchannel] = min(mean_w, cap_w[cell, subchannel])


@leaf
def _fill_flows(
    usage: Records,
    assignment: Ints,
    holder: Ints,
    use: Records,
    cap_w: Floats,
    flow_mobile: Ints,
    serving: Ints,
    active_s: Floats,
) -> None:
    assignment.fill(-1)
    holder.fill(-1)
    for row, mobile in enumerate(flow_mobile):
        cell = serving[mobile]
        for subchannel, sums in enumerate(use[row]):
            if sums["used_s"] == 0:
                continue
            used = usage[row, subchannel]
            used["power_w"] = min(sums["power_j"] / active_s[cell], cap_w[cell, subchannel])
            used["sinr"] = math.exp(sums["log_sinr_s"] / sums["used_s"])
            used["share"] = sums["used_s"] / active_s[cell]
            rival = holder[cell, subchannel]
            if rival < 0 or sums["used_s"] > use[rival, subchannel]["used_s"]:
                holder[cell, subchannel] = row
                assignment[cell, subchannel] = mobile
