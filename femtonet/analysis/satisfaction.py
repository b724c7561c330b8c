"""Whether each flow got what its user would notice."""

import polars as pl

_ENOUGH = 0.98

_IS_FULL_BUFFER = pl.col("traffic") == "full-buffer"
_SENDS_FILES = pl.col("traffic").is_in(["ftp1", "ftp3"])
_HAS_BUDGET = ~_IS_FULL_BUFFER & ~_SENDS_FILES

# Of a flow's rows of the `users` table. `SUMS` add up, and `STATES` are taken from its last row.
SUMS = {
    "in_time_bits": (_HAS_BUDGET * pl.col("delivered_bits")).sum(),
    "late_bits": (_HAS_BUDGET * pl.col("dropped_bits")).sum(),
    "waiting_frames": (_HAS_BUDGET * pl.col("demand_frames")).sum(),
    "full_buffer_bits": (_IS_FULL_BUFFER * pl.col("delivered_bits")).sum(),
    "full_buffer_bps": (_IS_FULL_BUFFER * pl.col("required_bps") * pl.col("frames")).sum(),
    "file_dropped_bits": (_SENDS_FILES * pl.col("dropped_bits")).sum(),
    "unlogged_targets": (_SENDS_FILES & pl.col("file_target_bps").is_null()).cast(pl.Int64).sum(),
}
STATES = ["file_target_bps", "late_file_bits", "late_file_s"]


def is_satisfied(frame_s: float) -> pl.Expr:
    """From a flow's `SUMS` and `STATES`. Null if there is nothing to judge it by."""
    column, decided_bits = pl.col, pl.col("in_time_bits") + pl.col("late_bits")
    in_budget = (
        pl.when(decided_bits > 0)
        .then(column("in_time_bits") >= _ENOUGH * decided_bits)
        # In a span shorter than the budget, nothing has expired yet.
        .when(column("waiting_frames") == column("frames"))
        .then(False)
    )
    due_bits = column("full_buffer_bps") * frame_s
    at_target = pl.when(due_bits > 0).then(column("full_buffer_bits") >= _ENOUGH * due_bits)
    bits, time_s = column("file_bits") + column("late_file_bits"), column("file_s") + column("late_file_s")
    is_fast = (bits >= _ENOUGH * column("file_target_bps") * time_s) & (
        _ENOUGH * column("file_dropped_bits") <= (1 - _ENOUGH) * bits
    )
    files = pl.when((column("file_target_bps") > 0) & (time_s + column("file_dropped_bits") > 0)).then(is_fast)
    return pl.min_horizontal(in_budget, at_target, files)
