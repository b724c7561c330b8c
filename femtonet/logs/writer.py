"""Streaming a run folder to disk. Whatever stops the run, the folder holds whole frames up to the last flush."""

import time
from collections.abc import Callable
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

from femtonet.errors import InputError, RunError
from femtonet.files.documents import format_tag
from femtonet.logs import folder as files
from femtonet.logs.blocks import Block, to_table
from femtonet.logs.schema import TABLES

_FLUSH_AFTER_S = 2.0
_FLUSH_AFTER_ROWS = 50_000
_PART = "[0-9]" * 9 + ".parquet"


class RunWriter:
    def __init__(self, folder: Path, overwrite: bool, frame_ticks: int, facts: dict[str, Any]) -> None:
        self.folder = folder
        self._frame_ticks = frame_ticks
        self._head = {"format": format_tag("run"), "version": metadata.version("femtonet")}
        self._facts = facts
        self._frames: list[dict[str, list[Block]]] = []
        self._lines: list[str] = []
        self._rows = self._written_frames = self._event_bytes = 0
        self._flushed_at_s = time.monotonic()
        is_used = files.claim(folder, files.RUN_MANIFEST, "run")
        if is_used and not overwrite:
            raise InputError(f"{folder} already holds a run; choose another folder, or ask to overwrite it")
        try:
            self._write_manifest("running", 0, 0.0, None)
            files.remove([folder / files.REPORT, *(part for table in TABLES for part in (folder / table).glob(_PART))])
            (folder / files.EVENTS).write_bytes(b"")
        except OSError as error:
            raise RunError(f"cannot write to {folder}: {error.strerror}") from error

    def add_event(self, line: str) -> None:
        self._lines.append(line)

    def add_frame(self, blocks: dict[str, list[Block]]) -> bool:
        """Take all the rows of one frame. Returns whether it is time to flush."""
        self._frames.append(blocks)
        for block in blocks["users"] + blocks["cells"] + blocks["subchannels"]:
            self._rows += block.figures.shape[1]
        return self._rows >= _FLUSH_AFTER_ROWS or time.monotonic() - self._flushed_at_s >= _FLUSH_AFTER_S

    def flush(self, loop_s: Callable[[], float], status: str = "running", error: str | None = None) -> None:
        """Tables first and the manifest last, so that it never counts a frame that is not on disk."""
        parts = []
        frames = self._frames[-1]["timing"][0].frame + 1 if self._frames else self._written_frames
        try:
            for table in TABLES:
                if not (blocks := [block for frame in self._frames for block in frame[table]]):
                    continue
                parts.append(self.folder / table / f"{self._written_frames:09d}.parquet")
                parts[-1].parent.mkdir(exist_ok=True)
                files.write_whole(parts[-1], files.parquet_bytes(to_table(table, blocks, self._frame_ticks)))
            event_bytes = self._append_events()
            self._write_manifest(status, frames, loop_s(), error)
        except OSError as cause:
            self._give_up(parts, loop_s(), message := f"cannot write to {self.folder}: {cause.strerror}")
            raise RunError(f"{message}; its first {self._written_frames} frames are kept") from cause
        self._frames, self._lines, self._written_frames, self._event_bytes = [], [], frames, event_bytes
        self._rows, self._flushed_at_s = 0, time.monotonic()

    def _append_events(self) -> int:
        # Writing at a known offset lets an interrupted flush be repeated.
        with (self.folder / files.EVENTS).open("r+b") as file:
            file.seek(self._event_bytes)
            file.write("".join(f"{line}\n" for line in self._lines).encode())
            return file.truncate()

    def _give_up(self, parts: list[Path], loop_s: float, error: str) -> None:
        self._frames, self._lines = [], []
        with suppress(OSError):
            files.remove(parts)
            self._append_events()
            self._write_manifest("failed", self._written_frames, loop_s, error)

    def _write_manifest(self, status: str, frames: int, loop_s: float, error: str | None) -> None:
        progress = {"status": status, "error": error, "frames": frames, "loop_s": loop_s}
        files.write_whole(self.folder / files.RUN_MANIFEST, files.json_bytes(self._head | progress | self._facts))
