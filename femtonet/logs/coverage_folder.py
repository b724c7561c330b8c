"""The folder that `femtonet coverage` writes."""

from pathlib import Path
from typing import Any

import polars as pl

from femtonet.errors import InputError, blaming
from femtonet.files.documents import format_tag, read_document
from femtonet.files.schema import Schema, validate
from femtonet.logs import folder as files

MANIFEST = "coverage.json"
MOBILE_COLUMNS = ("seed", "user", "cell", "x_m", "y_m", "z_m", "coupling_gain_db", "sinr_db", "sir_db")


class Manifest(Schema):
    version: str
    scenario: str
    seeds: list[int]
    grid_m: float
    inputs: dict[str, Any]  # of the first seed, whose drop the grid shows


def write(folder: Path, manifest: Manifest, mobiles: pl.DataFrame, grid: pl.DataFrame) -> None:
    files.write_whole(folder / MANIFEST, files.json_bytes({"format": format_tag("coverage"), **dict(manifest)}))
    files.write_whole(folder / "mobiles.parquet", files.parquet_bytes(mobiles.select(MOBILE_COLUMNS)))
    files.write_whole(folder / "grid.parquet", files.parquet_bytes(grid))


def read(folder: Path) -> tuple[Manifest, pl.DataFrame, pl.DataFrame]:
    if not (folder / MANIFEST).is_file():
        raise InputError(f"{folder} is not a coverage folder: it has no {MANIFEST}")
    document = read_document(folder / MANIFEST, "coverage")
    with blaming(folder):
        try:
            mobiles, grid = (pl.read_parquet(folder / f"{name}.parquet", glob=False) for name in ("mobiles", "grid"))
        except (OSError, pl.exceptions.PolarsError) as error:
            raise InputError(f"cannot read its tables ({error})") from None
        return validate(Manifest, document), mobiles, grid
