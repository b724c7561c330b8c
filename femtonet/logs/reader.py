"""Reading a run folder, whole or partial."""

import json
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import polars as pl
from pydantic import ConfigDict

from femtonet.errors import InputError, blaming
from femtonet.files.documents import read_document
from femtonet.files.schema import Count, Schema, validate
from femtonet.logs import folder as files
from femtonet.logs.schema import EVERY_FRAME, completed, polars_schema


class _Manifest(Schema):
    model_config = ConfigDict(extra="allow")

    status: str
    frames: int
    planned_frames: int
    frame_s: float
    scenario: str
    seed: int
    inputs: dict[str, Any]
    is_estimate: bool = False
    resolution_frames: Count = 1


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / files.RUN_MANIFEST
    if not path.is_file():
        why = f"it has no {files.RUN_MANIFEST}" if folder.is_dir() else "there is no such folder"
        raise InputError(f"{folder} is not a run folder: {why}")
    manifest = read_document(path, "run", keep_format=True)
    with blaming(path):
        checked = validate(_Manifest, manifest)
    return manifest | {"is_estimate": checked.is_estimate, "resolution_frames": checked.resolution_frames}


def parts(folder: Path, table: str, frames: int) -> list[Path]:
    """A table's files in order. One that the manifest does not count yet is left out."""
    found = sorted((folder / table).glob("*.parquet"))
    return [path for path in found if path.stem.isdecimal() and int(path.stem) < frames]


def check_whole(folder: Path, frames: int, resolution_frames: int) -> None:
    """Every flush writes one file of each table, so a gap means that files were lost or damaged."""
    names = {table: [path.name for path in parts(folder, table, frames)] for table in EVERY_FRAME}
    try:
        spans = (pl.col("frame") // resolution_frames).n_unique()
        written = scan(folder, "timing", frames).select(spans).collect(engine="streaming").item()
        for table in ("users", "cells"):
            scan(folder, table, frames).select(pl.len()).collect(engine="streaming")
    except (pl.exceptions.PolarsError, OSError) as error:
        raise InputError(f"{folder} has a damaged Parquet file: {str(error).splitlines()[0]}") from None
    if written != -(-frames // resolution_frames) or not names["users"] == names["cells"] == names["timing"]:
        raise InputError(f"{folder} has lost files: its tables do not hold the {frames} frames of its manifest")


def scan(folder: Path, table: str, frames: int) -> pl.LazyFrame:
    paths = parts(folder, table, frames)
    return scan_parts(table, *paths) if paths else no_rows(table)


def no_rows(table: str) -> pl.LazyFrame:
    return pl.LazyFrame(schema=polars_schema(table))


def scan_parts(table: str, *paths: Path) -> pl.LazyFrame:
    rows = pl.scan_parquet([path.resolve() for path in paths], glob=False, hive_partitioning=False)
    return completed(rows, table)


def read_events(folder: Path, kinds: Collection[str] | None = None) -> Iterator[dict[str, Any]]:
    """One at a time, in order. A last line that was cut off by a crash is skipped."""
    path = folder / files.EVENTS
    try:
        with path.open("rb") as file:
            for number, line in enumerate(file, 1):
                if line.endswith(b"\n") and line.strip():
                    try:
                        event = json.loads(line)
                    except ValueError:
                        raise InputError(f"{path}, line {number}: this is not JSON") from None
                    if kinds is None or event["event"] in kinds:
                        yield event
    except OSError as error:
        raise InputError(f"{path}: cannot read the file ({error.strerror})") from None
