"""One frame's results, laid out as the log tables' columns."""

import math

import numpy as np

from femtonet.allocation.rates import cell_alphas, link_gain
from femtonet.arrays import Bools, Floats, Ints
from femtonet.compiled import kernel
from femtonet.logs.blocks import value_columns
from femtonet.simulation.mac.transmission import FEMTO, MACRO, Transmission

TIERS = ("femto", "macro", "unserved")
SERVICES = ("data", "voice")

USER, CELL, TIER, TRAFFIC, SERVICE, REQUIRED_BPS, RATE_BPS, BOOKS = range(8)
DELIVERED_BITS = BOOKS + 1
SINR_DB, SUBCHANNELS, POWER_W, SIGNAL_W, CAP_FRACTION = range(BOOKS + 5, BOOKS + 10)
NOISE_W, FEMTO_W, MACRO_W, PAUSED, POSITION_M = range(BOOKS + 10, BOOKS + 15)
_USER_FIGURES, _CELL_FIGURES = len(value_columns("users")), len(value_columns("cells"))


@kernel
def user_rows(
    sent: Transmission,
    sinr: Floats,
    rate_bps: Floats,
    gain: Floats,
    totals: Floats,
    required_bps: Floats,
    is_voice: Bools,
    serving: Ints,
    is_paused: Bools,
    is_macro: Bools,
    position_m: Floats,
) -> Floats:
    """Signal and interference are means over a user's subchannels, or over all if it has none."""
    figures = np.empty((_USER_FIGURES, serving.size))
    for mobile, cell in enumerate(serving):
        row = figures[:, mobile]
        row[USER], row[CELL], row[TIER] = mobile, cell, int(is_macro[cell]) if cell >= 0 else 2
        row[TRAFFIC], row[SERVICE], row[PAUSED] = mobile, is_voice[mobile], is_paused[mobile]
        row[REQUIRED_BPS], row[RATE_BPS], row[NOISE_W] = required_bps[mobile], rate_bps[mobile], sent.noise_w[mobile]
        for entry in range(len(totals)):
            row[BOOKS + entry] = totals[entry, mobile]
        for axis in range(3):
            row[POSITION_M + axis] = position_m[mobile, axis]
        held, sent_w, sinr_product, sinr_decades = 0, 0.0, 1.0, 0.0
        for subchannel in range(sinr.shape[1] if cell >= 0 else 0):
            if sent.assignment[cell, subchannel] == mobile:
                held, sent_w = held + 1, sent_w + sent.power_w[MACRO if is_macro[cell] else FEMTO, cell, subchannel]
                # One logarithm of a product is much cheaper than a sum of logarithms.
                sinr_product *= max(sinr[cell, subchannel], 1e-100)
                if not 1e-100 < sinr_product < 1e100:
                    sinr_decades, sinr_product = sinr_decades + math.log10(sinr_product), 1.0
        row[SUBCHANNELS], row[POWER_W] = held, sent_w
        row[SINR_DB] = 10 * (sinr_decades + math.log10(sinr_product)) / held if held else np.nan
        count, direct, cap_w, femto_w, macro_w = 0, 0.0, 0.0, 0.0, 0.0
        for subchannel in range(sinr.shape[1] if cell >= 0 else 0):
            if held == 0 or sent.assignment[cell, subchannel] == mobile:
                count += 1
                direct += link_gain(gain, mobile, 0, subchannel)
                cap_w += sent.cap_w[cell, subchannel]
                femto_w += sent.interference_w[FEMTO, mobile, subchannel]
                macro_w += sent.interference_w[MACRO, mobile, subchannel]
        full_w, each = (sent.full_power_w[cell], 1 / count) if count else (np.nan, np.nan)
        row[SIGNAL_W], row[CAP_FRACTION] = full_w * direct * each, min(cap_w * each / full_w, 1.0) if count else np.nan
        row[FEMTO_W], row[MACRO_W] = femto_w * each, macro_w * each
    return figures


@kernel
def cell_rows(
    power_w: Floats,
    users: Floats,
    serving: Ints,
    is_voice: Bools,
    present: Bools,
    is_macro: Bools,
    state: Ints,
    idle_w: Floats,
    slope: Floats,
    idle_s: float,
    radiating_s: float,
) -> Floats:
    _, cells, subchannels = power_w.shape
    alpha = cell_alphas(cells, serving, is_voice, users[RATE_BPS], users[REQUIRED_BPS])
    demanding, delivered_bits = np.zeros(cells), np.zeros(cells)
    for mobile, cell in enumerate(serving):
        if cell >= 0:
            demanding[cell] += users[REQUIRED_BPS, mobile] > 0
            delivered_bits[cell] += users[DELIVERED_BITS, mobile]
    figures, count = np.empty((_CELL_FIGURES, cells)), 0
    for cell in range(cells):
        sent_w, used = 0.0, 0
        for subchannel in range(subchannels):
            own_w = power_w[MACRO if is_macro[cell] else FEMTO, cell, subchannel]
            sent_w, used = sent_w + own_w, used + (own_w > 0)
        row = figures[:, count]
        row[0], row[1], row[2], row[3], row[4] = cell, is_macro[cell], state[cell], demanding[cell], alpha[cell]
        row[5], row[6], row[7] = sent_w, used / subchannels, delivered_bits[cell]
        row[8] = idle_w[cell] * idle_s + slope[cell] * sent_w * radiating_s
        count += present[cell]
    return figures[:, :count]


def subchannel_rows(sent: Transmission, sinr: Floats) -> Floats:
    cell, subchannel = used = np.nonzero(sent.assignment >= 0)
    user, power_w = sent.assignment[used], sent.power_w.sum(axis=0)[used]
    sinr_db = 10 * np.log10(np.maximum(sinr[used], 1e-100))
    macro_w, femto_w = sent.interference_w[:, user, subchannel]
    return np.array([cell, subchannel, user, power_w, sent.cap_w[used], sinr_db, femto_w, macro_w])
