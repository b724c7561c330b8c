"""Which rows of a run to look at, and how to group them. Rows are read one file at a time."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import polars as pl

from femtonet.errors import InputError, suggestion
from femtonet.logs import reader
from femtonet.logs.folder import NAMED_FLOWS_FORMAT
from femtonet.logs.tallies import HAS_DEMAND as HAS_DEMAND
from femtonet.logs.tallies import IS_MET as IS_MET
from femtonet.logs.tallies import tallied
from femtonet.units import ticks

LOGGED_KEYS = ("cell", "user", "tier", "traffic", "service", "direction", "group", "flow")
KEYS = (*LOGGED_KEYS, "flow_name")
FLOW = ["user", "flow", "direction"]  # the columns that tell one flow from another
WINDOW = "window_start_s"
NO_GROUP = "no group"

Choice = str | Sequence[str]
_Found = TypeVar("_Found")

# What flows of different mobiles have in common: NAME in USER/NAME, or a lone flow's traffic model.
_FLOW_NAME = (
    pl.when(pl.col("flow") == pl.col("user"))
    .then("traffic")
    .otherwise(pl.col("flow").str.strip_prefix(pl.col("user") + "/"))
)
_MOST_KEPT_BYTES = 2**18  # of a Parquet file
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
    found: dict[object, Any] = field(default_factory=dict, compare=False, repr=False)  # shared with those made from it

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
        for name in ("start_s", "end_s", "window_s"):
            # A time beyond the end cuts nothing.
            if (time_s := getattr(self, name)) and self.frame_at(time_s) < self.manifest["frames"]:
                check_resolution(name, time_s, self.resolution_frames, self.frame_s)

    @property
    def is_by_window(self) -> bool:
        """Whether a row may stand for more than a frame."""
        return self.is_estimate or bool(self.manifest["inputs"]["logs"].get("window_s"))

    @property
    def has_named_flows(self) -> bool:
        return bool(self.manifest["format"] == NAMED_FLOWS_FORMAT)

    @property
    def is_estimate(self) -> bool:
        return bool(self.manifest["is_estimate"])

    @property
    def resolution_frames(self) -> int:
        return int(self.manifest["resolution_frames"])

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
        """The same span, cut into at most so many windows that the logs can resolve."""
        frames = max(-(-len(self.frames) // (most * self.resolution_frames)), 1) * self.resolution_frames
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
        """The chosen rows, with their tallies and window added. No frame is split between batches."""
        frames = self.frames
        paths = reader.parts(self.folder, table, self.manifest["frames"])
        ends = [*(int(path.stem) for path in paths[1:]), frames.stop]
        spans = zip(paths, ends, strict=False)
        chosen = [path for path, end in spans if int(path.stem) < frames.stop and end > frames.start]
        if not chosen:
            yield self._choose(tallied(reader.no_rows(table), table, self.manifest["inputs"]), columns)
        for path in chosen:
            yield self._choose(self._rows_in(path, table, is_only_part=len(paths) == 1), columns)

    def unmatched(self) -> str | None:
        """Words for the filters or the span, if no row of `users` passes them."""
        rows = reader.scan(self.folder, "users", self.manifest["frames"])
        if self._choose(rows, ["frame"], most=1).height or not self.manifest["frames"]:
            return None
        for key, values in self.where.items():
            known = (
                self._with_flow_names(rows).select(pl.col(key).drop_nulls().unique()).collect()[key].sort().to_list()
            )
            for value in set(values) - set(known):
                return f"no user has {key} {value!r}; {suggestion(value, known)}"
        if not self.frames:
            return f"the run ends at {self.manifest['frames'] * self.frame_s:g} s, before {self.start_s:g} s"
        return "no user passes all these filters in that time" if self.where else None

    def _rows_in(self, path: Path, table: str, is_only_part: bool) -> pl.LazyFrame:
        """A small table is kept. A report goes over it twenty times, and opening it takes longer than that does."""
        if path not in self.found:
            rows = tallied(reader.scan_parts(table, path), table, self.manifest["inputs"])
            if not is_only_part or path.stat().st_size > _MOST_KEPT_BYTES:
                return rows
            self.found[path] = rows.collect()
        return cast(pl.DataFrame, self.found[path]).lazy()

    def _with_flow_names(self, rows: pl.LazyFrame) -> pl.LazyFrame:
        is_needed = "flow_name" in (*self.by, *self.where) and "traffic" in rows.collect_schema()
        return rows.with_columns(flow_name=_FLOW_NAME) if is_needed else rows

    def _choose(self, rows: pl.LazyFrame, columns: Sequence[str] | None, most: int | None = None) -> pl.DataFrame:
        rows = self._with_flow_names(rows)
        known = rows.collect_schema()
        rows = rows.filter(
            pl.col("frame").is_between(self.frames.start, self.frames.stop, closed="left"),
            *(pl.col(key).is_in(list(values)) for key, values in self.where.items() if key in known),
        )
        return (
            rows.with_columns(self.window_of(pl.col("frame")).alias(WINDOW))
            .select(columns or pl.all())
            .slice(0, most)
            .collect()
        )


def remembered(find: Callable[[Selection], _Found]) -> Callable[[Selection], _Found]:
    """Read the logs for it once, however many of a report's figures and findings need it."""

    @wraps(find)
    def recall(selection: Selection) -> _Found:
        where = tuple((key, *values) for key, values in selection.where.items())
        key = find.__name__, tuple(selection.by), where, selection.start_s, selection.end_s, selection.window_s
        if key not in selection.found:
            selection.found[key] = find(selection)
        return cast(_Found, selection.found[key])

    return recall


def listed(choice: Choice) -> list[str]:
    return [choice] if isinstance(choice, str) else list(choice)


def check_resolution(name: str, time_s: float, resolution_frames: int, frame_s: float) -> None:
    if resolution_frames > 1 and ticks(time_s) % (resolution_frames * ticks(frame_s)):
        raise InputError(
            f"{name} is {time_s:g}; expected a multiple of {resolution_frames * frame_s:g} s, "
            "which is as fine as logs.window_s or sampling.every_s lets this run be cut"
        )


class Totals:
    """Running sums by key. A selection always gives at least one batch, so `table` has its columns."""

    def __init__(self, keys: Sequence[str], latest: Sequence[str] = (), least: Sequence[str] = ()) -> None:
        """The columns in `latest` keep their last value, and those in `least` their lowest."""
        self._keys = keys
        self._not_summed = {name: pl.col(name).last() for name in latest} | {name: pl.col(name).min() for name in least}
        self.table = pl.DataFrame()

    def add(self, sums: pl.DataFrame) -> None:
        both = pl.concat([self.table, sums]) if self.table.width else sums
        self.table = both.group_by(self._keys, maintain_order=True).agg(
            self._not_summed.get(name, pl.col(name).sum()) for name in both.columns if name not in self._keys
        )
