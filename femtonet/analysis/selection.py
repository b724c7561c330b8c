"""Which rows of a run to look at, and how to group them. Rows are read one file at a time."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import polars as pl

from femtonet.errors import InputError, suggestion
from femtonet.logs import reader
from femtonet.units import QOS_MET_RATIO, ticks

KEYS = ("cell", "user", "tier", "traffic", "service", "direction")
WINDOW = "window_start_s"

HAS_DEMAND = pl.col("required_bps") > 0
IS_MET = HAS_DEMAND & (pl.col("rate_bps") >= QOS_MET_RATIO * pl.col("required_bps"))

_CHOICES = {"tier": ("femto", "macro", "unserved"), "direction": ("downlink", "uplink"), "service": ("voice", "data")}


@dataclass(frozen=True)
class Selection:
    folder: Path
    manifest: Mapping[str, Any]
    by: Sequence[str] = ()
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    start_s: float = 0.0
    end_s: float | None = None
    window_s: float | None = None

    def __post_init__(self) -> None:
        for key in [*self.by, *self.where]:
            if key not in KEYS:
                raise InputError(f"cannot group or filter by {key!r}; {suggestion(key, KEYS)}")
        for key, choices in _CHOICES.items():
            for value in set(self.where.get(key, ())) - set(choices):
                raise InputError(f"{key} is {value!r}; {suggestion(value, choices)}")
        if not 0 <= self.start_s < math.inf or not (self.end_s is None or self.start_s < self.end_s < math.inf):
            raise InputError(f"the time span is {self.start_s} to {self.end_s} s; expected 0 <= start < end")
        if self.window_s is not None and not self.frame_s <= self.window_s < math.inf:
            raise InputError(f"window_s is {self.window_s}; expected at least one frame, {self.frame_s:g} s")

    @property
    def frame_s(self) -> float:
        return float(self.manifest["frame_s"])

    @property
    def frames(self) -> range:
        """Those that start within the span."""
        last = self.manifest["frames"] if self.end_s is None else self.frame_at(self.end_s)
        return range(self.frame_at(self.start_s), min(last, self.manifest["frames"]))

    @property
    def keys(self) -> list[str]:
        """The grouping columns. There is always a window, if only the whole span."""
        return [WINDOW, *dict.fromkeys(self.by)]

    def in_windows(self, most: int) -> "Selection":
        """The same span, cut into at most so many windows of whole frames."""
        frames = max(-(-len(self.frames) // most), 1)
        return replace(self, window_s=frames * self.frame_s)

    def frame_at(self, time_s: float) -> int:
        return -(-ticks(time_s) // ticks(self.frame_s))

    def frames_in_window(self, window_start_s: float) -> int:
        if self.window_s is None:
            return len(self.frames)
        return min(self.frame_at(window_start_s + self.window_s), self.frames.stop) - self.frame_at(window_start_s)

    def window_of(self, frame: pl.Expr) -> pl.Expr:
        """The start of the window that holds a frame."""
        if self.window_s is None:
            return pl.lit(float(self.start_s))
        number = (frame * ticks(self.frame_s) - ticks(self.start_s)) // ticks(self.window_s)
        return (self.start_s + number * self.window_s).round(9)

    def batches(self, table: str, columns: Sequence[str] | None = None) -> Iterator[pl.DataFrame]:
        """The chosen rows, with the window column added. No frame is split between batches."""
        frames, paths = self.frames, reader.parts(self.folder, table, self.manifest["frames"])
        ends = [*(int(path.stem) for path in paths[1:]), frames.stop]
        spans = zip(paths, ends, strict=False)
        chosen = [path for path, end in spans if int(path.stem) < frames.stop and end > frames.start]
        for path in chosen:
            yield self._choose(reader.scan_parts(table, path), columns)
        if not chosen:
            yield self._choose(reader.scan(self.folder, table, 0), columns)

    def _choose(self, rows: pl.LazyFrame, columns: Sequence[str] | None) -> pl.DataFrame:
        known = rows.collect_schema()
        rows = rows.filter(
            pl.col("frame").is_between(self.frames.start, self.frames.stop, closed="left"),
            *(pl.col(key).is_in(list(values)) for key, values in self.where.items() if key in known),
        )
        return rows.with_columns(self.window_of(pl.col("frame")).alias(WINDOW)).select(columns or pl.all()).collect()


class Totals:
    """Running sums by key. A selection always gives at least one batch, so `table` has its columns."""

    def __init__(self, keys: Sequence[str], latest: Sequence[str] = ()) -> None:
        """The columns in `latest` keep their last value."""
        self._keys, self._latest = keys, latest
        self.table = pl.DataFrame()

    def add(self, sums: pl.DataFrame) -> None:
        both = pl.concat([self.table, sums]) if self.table.width else sums
        self.table = both.group_by(self._keys, maintain_order=True).agg(
            pl.col(name).last() if name in self._latest else pl.col(name).sum()
            for name in both.columns
            if name not in self._keys
        )
