"""The worst-served users, and why."""

import polars as pl

from femtonet.analysis.selection import HAS_DEMAND, IS_MET, Selection, Totals
from femtonet.units import from_db

_FLOW = ["user", "direction"]
_STALE_DB = 3.0


def worst_served(selection: Selection, count: int) -> pl.DataFrame:
    """The flows that missed QoS most often, each with the commonest cause among its missed frames."""
    keys = [*_FLOW, "cell", "cause"]
    total = Totals(keys)
    for batch in selection.batches("users"):
        rows = batch.filter(HAS_DEMAND).with_columns(cause=pl.when(~IS_MET).then(_cause(selection)))
        sums = rows.group_by(keys).agg(pl.col("required_bps", "rate_bps").sum(), frames=pl.len().cast(pl.Int64))
        total.add(sums)
    missed, frames = pl.col("cause").is_not_null(), pl.col("frames")
    flows = (
        total.table.sort(missed, frames, "cause", "cell", descending=True)
        .group_by(_FLOW)
        .agg(
            pl.col("cell").first(),
            qos_met=frames.filter(~missed).sum() / frames.sum(),
            required_bps=pl.col("required_bps").sum() / frames.sum(),
            rate_bps=pl.col("rate_bps").sum() / frames.sum(),
            cause=pl.col("cause").first(),
        )
    )
    return flows.filter(missed).sort("qos_met", *_FLOW).head(count)


def _cause(selection: Selection) -> pl.Expr:
    """Ask what the link could carry at its cap, and what removing each obstacle alone would add.

    A link with over half of the efficiency that it would have alone was short of subchannels: load.
    """
    radio = selection.manifest["inputs"]["radio"]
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
