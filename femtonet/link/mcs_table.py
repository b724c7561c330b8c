"""Modulation and coding schemes: each one's block sizes and block-error curve, read from CSV."""

import hashlib
import itertools
import math
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

from femtonet.errors import InputError, Problems, blaming, suggestion
from femtonet.files.tables import Row, Table, parse_table
from femtonet.files.text import read_text
from femtonet.units import from_db

DATA_ELEMENTS = 120  # of the 168 in 180 kHz and 1 ms; the rest carry control and reference signals

_MAX_SCHEMES = 256
_NUMBERING = ("mcs", "cqi")
_SIZE_COLUMN = re.compile(r"tbs_?([1-9]\d{0,3})_?p?rbs?")
_BETA_COLUMNS = ("eesm_beta", "eesm_beta_derived")
_RANGES = {"sinr10_db": (-30, 60), "sigma_db": (0.001, 10), "efficiency": (0.01, 16), "block_bits": (1, 1e7)}
_RANGES |= dict.fromkeys(_BETA_COLUMNS, (0.1, 1e6)) | dict.fromkeys(_NUMBERING, (0, 10_000))


class Curve(NamedTuple):
    """Block errors at one block size."""

    block_bits: float
    sinr10_db: float  # where one block in ten fails
    sigma_db: float
    eesm_beta: float


class Scheme(NamedTuple):
    number: int
    curves: list[Curve]  # by rising size
    block_bits: dict[int, float]  # in 1 ms, by the number of subchannels of 180 kHz

    @property
    def bits_per_subchannel(self) -> float:
        return self.block_bits[max(self.block_bits)] / max(self.block_bits)


@dataclass(frozen=True)
class McsTable:
    name: str
    schemes: list[Scheme]  # from the most robust

    def record(self) -> dict[str, str]:
        """As a manifest holds it."""
        return {"file": self.name, "sha256": hashlib.sha256(repr(self.schemes).encode()).hexdigest()}


@cache
def lte_table() -> McsTable:
    return read_mcs_table(Path(__file__).with_name("lte_mcs.csv"))


def read_mcs_table(path: Path) -> McsTable:
    text = read_text(path)
    with blaming(path):
        table = parse_table(text, _is_header, "the columns mcs, sinr10_db, sigma_db, and efficiency or tbs_25rb")
        _check_columns(table.columns)
        problems, schemes = Problems(), dict[int, Scheme]()
        for row in table.rows:
            if len(problems.found) < 20:
                with problems.at():
                    _add_row(schemes, table, row)
        problems.raise_any()
        if not 0 < len(schemes) <= _MAX_SCHEMES:
            raise InputError(f"there are {len(schemes)} schemes; expected 1 to {_MAX_SCHEMES}")
        ordered = [schemes[number] for number in sorted(schemes)]
        _check_order(ordered)
    return McsTable(path.name, ordered)


def _is_header(columns: set[str]) -> bool:
    return len(columns) > 1 and not columns.isdisjoint([*_NUMBERING, "sinr10_db", "sigma_db"])


def _check_columns(columns: list[str]) -> None:
    has_sizes = any(map(_SIZE_COLUMN.fullmatch, columns))
    for choices in (_NUMBERING, ("sinr10_db",), ("sigma_db",), *([] if has_sizes else [("efficiency", "tbs_25rb")])):
        if set(choices).isdisjoint(columns):
            raise InputError(f"the column {' or '.join(choices)} is missing; there are {', '.join(columns)}")
    # Other columns are notes, but one that is nearly an optional column's name is a typing error.
    for column in set(columns) - set(_RANGES):
        if (hint := suggestion(column, ["block_bits", "eesm_beta"])).endswith("?"):
            raise InputError(f"unknown column {column!r}; {hint}")


def _add_row(schemes: dict[int, Scheme], table: Table, row: Row) -> None:
    def value(column: str, limits: tuple[float, float] | None = None) -> float:
        number, (low, high) = table.number(row, column), limits or _RANGES[column]
        if not low <= number <= high:
            raise InputError(f"line {row.line}: {column} is {number:g}; expected {low:g} to {high:g}")
        return number

    number = value(next(column for column in _NUMBERING if column in table.columns))
    if number % 1:
        raise InputError(f"line {row.line}: the MCS is {number:g}; expected a whole number")
    sinr10_db = value("sinr10_db")
    # Without a beta, take the one at which EESM bends as Shannon's formula does.
    beta = next((value(column) for column in _BETA_COLUMNS if column in table.columns), 1 + from_db(sinr10_db))
    curve = Curve(value("block_bits") if "block_bits" in table.columns else 1.0, sinr10_db, value("sigma_db"), beta)
    counts = sorted((int(found[1]), found[0]) for found in map(_SIZE_COLUMN.fullmatch, table.columns) if found)
    sizes = {count: value(column, (count, 16 * 168 * count)) for count, column in counts}
    sizes = sizes or {1: DATA_ELEMENTS * value("efficiency")}
    if list(sizes.values()) != sorted(sizes.values()):
        raise InputError(f"line {row.line}: a block is smaller on more subchannels")
    scheme = schemes.setdefault(int(number), Scheme(int(number), [], sizes))
    if scheme.block_bits != sizes:
        raise InputError(f"line {row.line}: MCS {number:g} has other block sizes than on its first line")
    if any(math.isclose(curve.block_bits, known.block_bits) for known in scheme.curves):
        raise InputError(f"line {row.line}: MCS {number:g} is given twice for one value of block_bits")
    scheme.curves[:] = sorted([*scheme.curves, curve])


def _check_order(schemes: list[Scheme]) -> None:
    for lower, higher in itertools.pairwise(schemes):
        if higher.curves[-1].sinr10_db <= lower.curves[-1].sinr10_db:
            raise InputError(f"MCS {higher.number} needs no more SINR than MCS {lower.number}; sinr10_db must rise")
        # NR's table steps back by a third of a percent where the modulation changes.
        if higher.bits_per_subchannel < 0.98 * lower.bits_per_subchannel:
            raise InputError(f"MCS {higher.number} carries less than MCS {lower.number}; block sizes must not fall")
