"""What a row counts for. A frame's row is a window of one frame, so one set of sums serves both kinds of log."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from femtonet.logs.schema import DELAY_BINS_PER_OCTAVE, DELAY_KNEE_S
from femtonet.units import QOS_MET_RATIO

HAS_DEMAND = pl.col("required_bps") > 0
IS_MET = HAS_DEMAND & (pl.col("rate_bps") >= QOS_MET_RATIO * pl.col("required_bps"))
DELAY_BIN = ((1 + (pl.col("from_s") + pl.col("to_s")) / (2 * DELAY_KNEE_S)).log(2) * DELAY_BINS_PER_OCTAVE).ceil()

_IS_SCHEDULED = pl.col("subchannels") > 0
_RISE = 1 + pl.col("femto_interference_w") / (pl.col("noise_w") + pl.col("macro_interference_w"))
_OF_A_USER = {
    "demand_frames": HAS_DEMAND.cast(pl.Int64),
    "met_frames": IS_MET.cast(pl.Int64),
    "scheduled_frames": _IS_SCHEDULED.cast(pl.Int64),
    "timed_bits": pl.col("delay_s").is_not_null() * pl.col("delivered_bits"),
    "macro_harm_db": pl.when(_IS_SCHEDULED & (pl.col("tier") == "macro")).then(10 * _RISE.log10()),
}


def tallied(rows: pl.LazyFrame, table: str, inputs: Mapping[str, Any]) -> pl.LazyFrame:
    """Rows of single frames get the counts that the rows of windows have already."""
    if "frames" in rows.collect_schema():
        return rows
    rows = rows.with_columns(last_frame="frame", frames=pl.repeat(1, pl.len(), dtype=pl.Int64))
    if table != "users":
        return rows
    threshold_db = inputs["logs"].get("sinr_threshold_db", -6.0)  # release 0.1.0 had none
    is_low = (pl.col("sinr_db") < threshold_db).fill_null(False)
    return rows.with_columns(**_OF_A_USER, low_sinr_frames=is_low.cast(pl.Int64))
