"""Percentiles of packet delay, from the histograms in the `delays` table."""

import polars as pl

from femtonet.analysis.selection import Selection
from femtonet.logs.tallies import DELAY_BIN

PERCENTS = (50, 95, 99)


def delay_percentiles(selection: Selection) -> pl.DataFrame:
    """A row for each group that has any. A histogram counts if all of its span lies in the window."""
    keys, low_s, high_s, bits = selection.keys, pl.col("from_s"), pl.col("to_s"), pl.col("bits")
    first_frame = pl.col("frame") - pl.col("frames") + 1
    is_inside = selection.window_of(first_frame) == selection.window_of(pl.col("frame"))
    merged: list[pl.DataFrame] = []
    for batch in selection.batches("delays"):
        rows = batch.filter(is_inside, first_frame >= selection.frames.start)
        rows = rows.select(*keys, DELAY_BIN.alias("bin"), bits, low_s, high_s, bit_seconds=bits * pl.col("mean_s"))
        by_bin = pl.concat([*merged, rows]).group_by(*keys, "bin", maintain_order=True)
        merged = [by_bin.agg(bits.sum(), low_s.min(), high_s.max(), pl.col("bit_seconds").sum())]
    # Within a bin, delays are taken to be even over the widest range about their mean that fits.
    mean_s = pl.col("bit_seconds") / bits
    reach_s = pl.min_horizontal(mean_s - low_s, high_s - mean_s)

    def percentile(percent: int) -> pl.Expr:
        into_bin = 1 - (bits.cum_sum() - percent / 100 * bits.sum()) / bits
        return (mean_s + (2 * into_bin - 1) * reach_s).filter(into_bin <= 1).first().alias(f"delay_p{percent}_s")

    return merged[0].filter(bits > 0).sort("bin").group_by(keys).agg(*map(percentile, PERCENTS))
