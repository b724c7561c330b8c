"""Whether each flow got what its user would notice, and whether the run was long enough to tell."""

from itertools import pairwise

import polars as pl

from femtonet.analysis.metrics.selection import WINDOW, Selection

IS_FULL_BUFFER = pl.col("traffic") == "full-buffer"
SENDS_FILES = pl.col("traffic").is_in(["ftp1", "ftp3"])
HAS_BUDGET = ~IS_FULL_BUFFER & ~SENDS_FILES
ENOUGH = pl.col("reliability").fill_null(0.98)

_CHANCE = 0.05  # with which a flow that is just short of its reliability may lose no packet
_BUDGETS_TO_SETTLE = 2  # a scheduler may let a queue grow for a budget on purpose

# Of a flow's rows of the `users` table. `SUMS` add up, and `STATES` are taken from its last row.
SUMS = {
    "in_time_bits": (HAS_BUDGET * pl.col("delivered_bits")).sum(),
    "late_bits": (HAS_BUDGET * pl.col("dropped_bits")).sum(),
    "in_time_packets": (HAS_BUDGET * pl.col("delivered_packets")).sum(),
    "late_packets": (HAS_BUDGET * pl.col("dropped_packets")).sum(),
    "waiting_frames": (HAS_BUDGET * pl.col("demand_frames")).sum(),
    "full_buffer_bits": (IS_FULL_BUFFER * pl.col("delivered_bits")).sum(),
    "full_buffer_bps": (IS_FULL_BUFFER * pl.col("required_bps") * pl.col("frames")).sum(),
    "file_dropped_bits": (SENDS_FILES * pl.col("dropped_bits")).sum(),
    "unlogged_targets": (SENDS_FILES & pl.col("file_target_bps").is_null()).cast(pl.Int64).sum(),
}
STATES = ["file_target_bps", "late_file_bits", "late_file_s", "reliability", "delay_budget_s"]
# Its shortest queue in each of the span's last three quarters. A burst passes, but overload raises this floor.
BACKLOGS = ["second_backlog_bits", "third_backlog_bits", "fourth_backlog_bits"]

_PACKETS = pl.col("in_time_packets") + pl.col("late_packets")
_GOES_BY_PACKETS = pl.col("reliability").is_not_null() & (_PACKETS > 0)


def backlogs(selection: Selection) -> dict[str, pl.Expr]:
    """The `BACKLOGS` of a flow's rows in one window."""
    first = (pl.col(WINDOW) / selection.frame_s - 1e-6).ceil()
    frames = selection.frames.stop - first
    if selection.window_s is not None:
        frames = frames.clip(upper_bound=selection.window_s / selection.frame_s)
    quarter = (4 * (pl.col("last_frame") - first) / frames).floor()
    return {
        name: pl.when(HAS_BUDGET & (quarter == number)).then("queued_bits").min()
        for number, name in enumerate(BACKLOGS, 1)
    }


def is_satisfied(selection: Selection) -> pl.Expr:
    """From a flow's `SUMS`, `STATES` and `BACKLOGS`. Null if there is nothing to judge it by."""
    return pl.min_horizontal(_is_in_budget(selection), _is_at_target(selection.frame_s), _has_fast_files())


def is_undecided(selection: Selection) -> pl.Expr:
    """Whether it counts as satisfied on too little evidence. Null where the column `satisfied` is."""
    simulated = 1.0
    if sampling := selection.manifest["inputs"].get("sampling"):
        simulated = sampling["for_s"] / sampling["every_s"]
    has_few_packets = _GOES_BY_PACKETS & (ENOUGH ** (_PACKETS * simulated) > _CHANCE)
    satisfied = pl.col("satisfied")
    return pl.when(satisfied.is_not_null()).then(satisfied & (has_few_packets | _is_falling_behind()))


def _is_in_budget(selection: Selection) -> pl.Expr:
    decided_bits = pl.col("in_time_bits") + pl.col("late_bits")
    has_settled = pl.col("frames") * selection.frame_s >= _BUDGETS_TO_SETTLE * pl.col("delay_budget_s") - 1e-9
    return (
        pl.when(_is_falling_behind() & has_settled)
        .then(False)
        .when(_GOES_BY_PACKETS)
        .then(pl.col("in_time_packets") >= ENOUGH * _PACKETS - 1e-9)
        .when(decided_bits > 0)
        .then(pl.col("in_time_bits") >= ENOUGH * decided_bits)
        # In a span shorter than the budget, nothing has expired yet.
        .when(pl.col("waiting_frames") == pl.col("frames"))
        .then(False)
    )


def _is_falling_behind() -> pl.Expr:
    """Its backlog grows faster than it may lose bits, so it would fail in a longer run."""
    allowed_bits = (1 - ENOUGH) * pl.col("offered_bits") / 4
    rises = (pl.col(later) - pl.col(earlier) > allowed_bits for earlier, later in pairwise(BACKLOGS))
    return pl.all_horizontal(rises).fill_null(False)


def _is_at_target(frame_s: float) -> pl.Expr:
    due_bits = pl.col("full_buffer_bps") * frame_s
    return pl.when(due_bits > 0).then(pl.col("full_buffer_bits") >= ENOUGH * due_bits)


def _has_fast_files() -> pl.Expr:
    bits = pl.col("file_bits") + pl.col("late_file_bits")
    time_s = pl.col("file_s") + pl.col("late_file_s")
    is_fast = bits >= ENOUGH * pl.col("file_target_bps") * time_s
    loses_little = ENOUGH * pl.col("file_dropped_bits") <= (1 - ENOUGH) * bits
    has_files = (pl.col("file_target_bps") > 0) & (time_s + pl.col("file_dropped_bits") > 0)
    return pl.when(has_files).then(is_fast & loses_little)
