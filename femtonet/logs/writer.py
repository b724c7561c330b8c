"""Streaming a run folder to disk. Whatever stops the run, the folder holds whole frames up to the last flush."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any

from femtonet.errors import InputError, RunError
from femtonet.files.documents import format_tag
from femtonet.logs import folder as files
from femtonet.logs.blocks import Block, to_table
from femtonet.logs.schema import EVERY_FRAME, TABLES

_FLUSH_AFTER_S = 2.0
_FLUSH_AFTER_ROWS = 60_000
_PART = "[0-9]" * 9 + ".parquet"


@dataclass
class _Batch:
    """What is not on disk yet, and where it goes. It is swapped in one step, so an interrupted flush can be redone."""

    first_frame: int
    first_event_byte: int
    frames: int = 0
    rows: int = 0
    blocks: dict[str, list[Block]] = field(default_factory=lambda: {table: [] for table in TABLES})
    lines: list[str] = field(default_factory=list)
    due_s: float = field(default_factory=lambda: time.monotonic() + _FLUSH_AFTER_S)


class RunWriter:
    def __init__(self, folder: Path, overwrite: bool, frame_ticks: int, facts: dict[str, Any]) -> None:
        self._folder, self._facts = folder, files.json_bytes(facts)
        self._frame_ticks = frame_ticks
        self._head = {"format": format_tag("run"), "version": metadata.version("femtonet")}
        self._batch = _Batch(0, 0)
        if files.claim(folder, files.RUN_MANIFEST, "run") and not overwrite:
            raise InputError(f"{folder} already holds a run; choose another folder, or ask for --overwrite")
        try:
            self._write_manifest("running", 0, 0.0, None)
            files.remove([folder / files.REPORT, *(part for table in TABLES for part in (folder / table).glob(_PART))])
            (folder / files.EVENTS).write_bytes(b"")
        except OSError as error:
            raise RunError(f"cannot write to {folder}: {error.strerror}") from error

    def add_events(self, lines: list[str]) -> None:
        self._batch.lines += lines

    def add_frame(self, blocks: dict[str, list[Block]]) -> bool:
        """Take all the rows of one frame. Returns whether it is time to flush."""
        batch = self._batch
        for table, own in blocks.items():
            batch.blocks[table] += own
            for block in own:
                batch.rows += block.rows.size
        batch.frames += 1
        return batch.rows >= _FLUSH_AFTER_ROWS or time.monotonic() >= batch.due_s

    def flush(self, loop_s: Callable[[], float], status: str = "running", error: str | None = None) -> None:
        """Tables first and the manifest last, so that it never counts a frame that is not on disk."""
        batch, parts = self._batch, []
        frames = batch.first_frame + batch.frames
        try:
            for table, blocks in batch.blocks.items():
                # An interruption can leave a frame partly added.
                whole = [block for block in blocks if block.frame < frames]
                if batch.frames and (table in EVERY_FRAME or whole):
                    parts.append(self._folder / table / f"{batch.first_frame:09d}.parquet")
                    parts[-1].parent.mkdir(exist_ok=True)
                    files.write_whole(parts[-1], files.parquet_bytes(to_table(table, whole, self._frame_ticks)))
            event_bytes = self._write_events(batch.lines)
            self._write_manifest(status, frames, loop_s(), error)
        except OSError as cause:
            message = f"cannot write to {self._folder}: {cause.strerror}"
            self._batch = _Batch(batch.first_frame, batch.first_event_byte)
            with suppress(OSError):
                files.remove(parts)
                self._write_events([])
                self._write_manifest("failed", batch.first_frame, loop_s(), message)
            raise RunError(message) from cause
        self._batch = _Batch(frames, event_bytes)

    def _write_events(self, lines: list[str]) -> int:
        with (self._folder / files.EVENTS).open("r+b") as file:
            file.seek(self._batch.first_event_byte)
            file.write("".join(f"{line}\n" for line in lines).encode())
            return file.truncate()

    def _write_manifest(self, status: str, frames: int, loop_s: float, error: str | None) -> None:
        head = files.json_bytes(self._head | {"status": status, "error": error, "frames": frames, "loop_s": loop_s})
        # The facts can be megabytes, so they are encoded once and joined on.
        files.write_whole(self._folder / files.RUN_MANIFEST, head.removesuffix(b"\n}\n") + b"," + self._facts[1:])
