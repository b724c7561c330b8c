"""The worst-served users, and why."""

import polars as pl

from femtonet.analysis.selection import HAS_DEMAND, IS_MET, Selection, Totals
from femtonet.logs.causes import cause
from femtonet.logs.schema import CAUSES

_FLOW = ["user", "direction"]


def worst_served(selection: Selection, count: int) -> pl.DataFrame:
    """The flows that missed QoS most often, each with the commonest cause among its missed frames."""
    keys = [*_FLOW, "cell", "cause"]
    total = Totals(keys)
    for batch in selection.batches("users"):
        rows = _by_cause(batch.filter(HAS_DEMAND), selection)
        total.add(rows.group_by(keys).agg(pl.col("required_bps", "rate_bps", "frames").sum()))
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


def _by_cause(rows: pl.DataFrame, selection: Selection) -> pl.DataFrame:
    """Rows of `frames` with one cause, which is null for those that were met. Their rates are sums over them."""
    if "missed_load" not in rows.columns:
        return rows.with_columns(cause=pl.when(~IS_MET).then(cause(selection.manifest["inputs"]["radio"])))
    rates = pl.col("required_bps", "rate_bps")
    return (
        rows.with_columns(rates * pl.col("frames") / pl.col("demand_frames"))
        .unpivot(["met_frames", *CAUSES.values()], index=[*_FLOW, "cell", "required_bps", "rate_bps"])
        .filter(pl.col("value") > 0)
        .with_columns(
            rates * pl.col("value"),
            frames="value",
            cause=pl.col("variable").replace_strict(list(CAUSES.values()), list(CAUSES), default=None),
        )
    )
