"""Handovers, link failures and finished files, counted into the rows of the `users` table."""

from typing import Any

import polars as pl

from femtonet.analysis.selection import Selection
from femtonet.logs import reader

MOVES = ["handovers", "ping_pongs", "link_failures"]
FILES = ["files", "file_s", "file_bits"]


class EventCounts:
    """Reads the event log in step with the batches, and adds its counts to the rows that they belong to."""

    def __init__(self, selection: Selection) -> None:
        self._selection = selection
        kinds = ("handover", "radio-link-failure", "file-complete")
        self._events = (event for event in reader.read_events(selection.folder, kinds) if "scheduler" not in event)
        self._next: dict[str, Any] | None = next(self._events, None)

    def attach(self, batch: pl.DataFrame) -> pl.DataFrame:
        last_frame, rows = batch.select(pl.col("last_frame").max().fill_null(-1)).item(), []
        while (event := self._next) and (frame := self._selection.frame_at(event["time_s"])) <= last_frame:
            kind, weight = event["event"], event.get("weight", 1.0)
            counts = kind == "handover", event.get("ping_pong", False), kind == "radio-link-failure"
            for direction in [event["direction"]] if "direction" in event else ["downlink", "uplink"]:
                file = kind == "file-complete", event.get("duration_s", 0.0), event.get("bits", 0.0)
                rows.append((frame, event["user"], direction, *map(int, counts), *(weight * each for each in file)))
            self._next = next(self._events, None)
        on = {"frame": pl.Int64, "user": pl.String, "direction": pl.String}
        schema = {**on, **dict.fromkeys(MOVES, pl.Int64), **dict.fromkeys(FILES, pl.Float64)}
        found = pl.DataFrame(rows, schema=schema, orient="row")
        if self._selection.is_by_window:
            spans = batch.select("user", "direction", "last_frame", first_frame="frame")
            found = (
                found.join_asof(
                    spans, left_on="frame", right_on="first_frame", by=["user", "direction"], check_sortedness=False
                )
                .filter(pl.col("frame") <= pl.col("last_frame"))
                .with_columns(frame="first_frame")
                .select(*schema)
            )
        return batch.join(found.group_by(list(on)).sum(), on=list(on), how="left", maintain_order="left")
