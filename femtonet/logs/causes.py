"""Why a user missed its rate in a frame. It takes the frame's own row, so logs by window count it as they go."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from femtonet.units import from_db

_STALE_DB = 3.0


def cause(radio: Mapping[str, Any]) -> pl.Expr:
    """Ask what the link could carry at its cap, and what removing each obstacle alone would add.

    A link with over half of the efficiency that it would have alone was short of subchannels: load.
    """
    gap: float = from_db(radio["snr_gap_db"])
    signal_w, noise_w, allowed = pl.col("full_signal_w"), pl.col("noise_w"), pl.col("cap_fraction")
    femto_w, macro_w = pl.col("femto_interference_w"), pl.col("macro_interference_w")

    def bits_per_hz(sinr: pl.Expr) -> pl.Expr:
        return (1 + sinr / gap).log(2).clip(upper_bound=radio["max_bits_per_hz"])

    alone, now = bits_per_hz(signal_w / noise_w), bits_per_hz(allowed * signal_w / (noise_w + femto_w + macro_w))
    interference_factor = 1 + (femto_w + macro_w) / noise_w
    cap_is_cure = bits_per_hz(signal_w / (noise_w * interference_factor)) > alone / 2
    # Null on the ideal link, which never gives these two causes.
    wasted = (
        pl.max_horizontal("block_errors", "retransmissions") / (pl.col("blocks") + pl.col("retransmissions"))
    ).fill_nan(0)
    errors_explain_it = (wasted > 0) & (pl.col("rate_bps") >= (1 - wasted) * pl.col("required_bps") * 0.999)
    is_stale = pl.col("report_error_db") > _STALE_DB
    return (
        pl.when(pl.col("cell").is_null() | (alone < radio["max_bits_per_hz"] / 4))
        .then(pl.lit("weak signal"))
        .when("paused")
        .then(pl.lit("handover or waking"))
        .when(is_stale & (errors_explain_it | (now > alone / 2)))
        .then(pl.lit("stale reports"))
        .when(errors_explain_it)
        .then(pl.lit("block errors"))
        .when(now > alone / 2)
        .then(pl.lit("load"))
        .when(cap_is_cure | (1 / allowed > interference_factor))
        .then(pl.lit("power cap"))
        .when(femto_w > macro_w)
        .then(pl.lit("femto interference"))
        .otherwise(pl.lit("macro interference"))
    )
