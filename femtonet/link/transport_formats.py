"""An MCS table laid out for a band: the block for each scheme and number of subchannels, and a rate model to match."""

import numpy as np

from femtonet.allocation.rates import RateModel, rate_model
from femtonet.arrays import Records, record
from femtonet.link.block_errors import sinr_db_for
from femtonet.link.mcs_table import McsTable
from femtonet.units import from_db

_TABLE_HZ, _TABLE_SLOT_S = 180e3, 1e-3

# `needed_sinr` is the linear effective SINR at which blocks fail as often as the target allows.
FORMAT = record(mcs=float, bits=float, sinr10_db=float, sigma_db=float, beta=float, needed_sinr=float)


def transport_formats(table: McsTable, subchannels: int, bandwidth_hz: float, slot_s: float, bler: float) -> Records:
    """[scheme, number of subchannels], for a whole slot.

    Sizes are linear between the table's columns, and curves are linear in the logarithm of the size.
    """
    formats, counts = np.zeros((len(table.schemes), subchannels + 1), FORMAT), np.arange(subchannels + 1)
    for row, scheme in zip(formats, table.schemes, strict=True):
        listed = np.interp(counts, [0, *scheme.block_bits], [0, *scheme.block_bits.values()])
        bits = np.where(counts > max(scheme.block_bits), counts * scheme.bits_per_subchannel, listed)
        row["mcs"] = scheme.number
        row["bits"] = np.maximum(np.floor(bits * (bandwidth_hz / _TABLE_HZ) * (slot_s / _TABLE_SLOT_S) + 1e-6), 1)
        block_bits, *parameters = np.transpose(scheme.curves)
        for name, values in zip(("sinr10_db", "sigma_db", "beta"), parameters, strict=True):
            row[name] = np.interp(np.log(row["bits"]), np.log(block_bits), values)
    formats["needed_sinr"] = from_db(sinr_db_for(bler, formats["sinr10_db"], formats["sigma_db"]))
    return formats


def matching_rate_model(formats: Records, slot_s: float) -> RateModel:
    """The B log2(1 + SINR / gap) nearest to the table's steps, by least squares in the logarithm of the rate.

    B is what is left of a subchannel after overhead. The floor and the cap are the table's first and last step.
    """
    subchannels = formats.shape[1] - 1
    sinr, rate_bps = formats[:, -1]["needed_sinr"], formats[:, -1]["bits"] / (subchannels * slot_s)
    gaps = from_db(np.arange(-10, 15, 0.05))
    log_bandwidth = np.log(rate_bps) - np.log(np.log2(1 + sinr / gaps[:, None]))
    best = log_bandwidth.var(axis=1).round(12).argmin()
    bandwidth_hz = float(np.exp(log_bandwidth[best].mean()))
    return rate_model(bandwidth_hz, gaps[best], rate_bps.max() / bandwidth_hz, 10 * np.log10(sinr[0]), False)
