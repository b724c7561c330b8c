"""The small map of coverage that a run folder may hold, to be drawn beneath its floor plan."""

from pathlib import Path

import polars as pl

from femtonet.logs import folder as files

_FILE = "coverage_map.parquet"
_SCHEMA = pl.Schema(dict.fromkeys(("x_m", "y_m", "grid_m", "sinr_db", "open_sinr_db"), pl.Float64))


def write(folder: Path, grid: pl.DataFrame, grid_m: float) -> None:
    """Only the ground floor is kept."""
    ground = grid.filter(floor=0).with_columns(grid_m=grid_m).select(_SCHEMA.names())
    files.write_whole(folder / _FILE, files.parquet_bytes(ground))


def read(folder: Path) -> pl.DataFrame:
    """Empty if there is none, or it is damaged: no result depends on it."""
    try:
        return pl.read_parquet(folder / _FILE, glob=False).select(_SCHEMA.names())
    except (OSError, pl.exceptions.PolarsError):
        return pl.DataFrame(schema=_SCHEMA)


def remove(folder: Path) -> None:
    files.remove([folder / _FILE])
