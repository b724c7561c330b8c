"""A topology from a spreadsheet: one row for each cell, mobile or building."""

import warnings
from pathlib import Path
from typing import Any

from femtonet.errors import InputError, InputWarning, Problems, blaming, suggestion
from femtonet.files.schema import fold
from femtonet.files.tables import Row, Table, column_name, parse_table
from femtonet.files.text import read_text

_LISTS = {
    "macrocell": "macrocells",
    "macro": "macrocells",
    "femtocell": "femtocells",
    "femto": "femtocells",
    "mobile": "mobiles",
    "building": "buildings",
}
_TEXT = ("name", "home", "access", "on")
_NUMBERS = (
    *("tx_power_dbm", "antenna_gain_dbi", "azimuth_deg", "beamwidth_deg", "front_to_back_db", "tilt_deg"),
    *("sectors", "bias_db", "max_guests", "join_s", "leave_s", "floors", "floor_height_m"),
)
_PAIRS = {"rooms": ("rooms_x", "rooms_y"), "room_size_m": ("room_size_x_m", "room_size_y_m")}
_RATES = ("downlink_bps", "uplink_bps")
COLUMNS = (
    *("kind", "x_m", "y_m", "z_m", *_TEXT, "allow", *_NUMBERS),
    *(column for pair in _PAIRS.values() for column in pair),
    *("traffic", "service", *_RATES),
)

# An entry of one of a topology's lists, with where it came from.
Entry = tuple[str, str, Any]


def read_site_table(path: Path, problems: Problems) -> list[Entry]:
    text = read_text(path)
    with blaming(path):
        table = parse_table(text, {"name", "x_m", "y_m"}.issubset, "the columns kind, name, x_m and y_m")
        if "kind" not in table.columns and "type" not in table.columns:
            raise InputError("the column kind is missing: macrocell, femtocell, mobile or building")
        if not table.rows:
            raise InputError("the table has no rows")
    for column in table.columns:
        if column not in (*COLUMNS, "type") and not column.startswith(("note", "comment", "remark")):
            if (hint := suggestion(column, COLUMNS)).endswith("?"):
                problems.add(f"{path}: unknown column {column!r}; {hint}")
            else:
                warnings.warn(f"{path}: the column {column!r} is not known, and is skipped", InputWarning, stacklevel=2)
    entries = []
    for row in table.rows:
        with problems.at(str(path)):
            kind = fold(row.cells.get("kind", row.cells.get("type", "")))
            if column_name(kind).replace("_", "") not in _LISTS:
                raise InputError(f"line {row.line}: kind is {kind!r}; {suggestion(kind, _LISTS)}")
            group = _LISTS[column_name(kind).replace("_", "")]
            entries.append((group, f"{path}: line {row.line}", _entry(table, row, group)))
    return entries


def _entry(table: Table, row: Row, group: str) -> dict[str, Any]:
    entry: dict[str, Any] = {column: row.cells[column] for column in _TEXT if column in row.cells}
    entry |= {column: table.number(row, column) for column in _NUMBERS if column in row.cells}
    axes = ["x_m", "y_m", "z_m"][: 3 if "z_m" in row.cells else 2]
    entry["corner_m" if group == "buildings" else "position_m"] = [table.number(row, axis) for axis in axes]
    for key, pair in _PAIRS.items():
        if row.cells.keys() & pair:
            entry[key] = [table.number(row, column) for column in pair]
    if "allow" in row.cells:
        entry["allow"] = row.cells["allow"].split("+")
    traffic: dict[str, Any] = {column: table.number(row, column) for column in _RATES if column in row.cells}
    if "service" in row.cells:
        traffic["service"] = row.cells["service"]
    if traffic or "traffic" in row.cells:
        entry["traffic"] = {"kind": row.cells.get("traffic", "constant"), **traffic}
    return entry
