"""A topology from a spreadsheet: one row for each cell, mobile or building."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from femtonet.errors import InputError, InputWarning, Problems, blaming, suggestion
from femtonet.files.schema import fold
from femtonet.files.tables import Row, Table, column_name, parse_table
from femtonet.files.text import read_text
from femtonet.scenario.degrees import degree_columns
from femtonet.scenario.projection import Origin, origin_advice

_LISTS = {
    "macrocell": "macrocells",
    "macro": "macrocells",
    "femtocell": "femtocells",
    "femto": "femtocells",
    "mobile": "mobiles",
    "building": "buildings",
}
_TEXT = ("name", "home", "access", "on", "entry_loss", "group")
_NUMBERS = (
    *("tx_power_dbm", "antenna_gain_dbi", "azimuth_deg", "beamwidth_deg", "front_to_back_db", "tilt_deg"),
    *("elements", "electrical_tilt_deg", "indoor_m"),
    *("sectors", "bias_db", "max_guests", "join_s", "leave_s", "floors", "floor_height_m"),
)
_PAIRS = {"rooms": ("rooms_x", "rooms_y"), "room_size_m": ("room_size_x_m", "room_size_y_m")}
_RATES = ("downlink_bps", "uplink_bps")
COLUMNS = (
    *("kind", "x_m", "y_m", "longitude_deg", "latitude_deg", "z_m", *_TEXT, "allow", *_NUMBERS),
    *(column for pair in _PAIRS.values() for column in pair),
    *("traffic", "service", *_RATES),
)
# A stored list may have a column of its own that is close to one of these, such as `indoor`, and must still open.
_LATER_COLUMNS = ("longitude_deg", "latitude_deg", "elements", "electrical_tilt_deg", "indoor_m", "entry_loss", "group")

# An entry of one of a topology's lists, with where it came from.
Entry = tuple[str, str, Any]


def read_site_table(path: Path, origin: Origin | None, problems: Problems) -> list[Entry]:
    text = read_text(path)
    with blaming(path):
        table = parse_table(text, _is_header, "the columns kind, name, and x_m and y_m or longitude and latitude")
        if "kind" not in table.columns and "type" not in table.columns:
            raise InputError("the column kind is missing: macrocell, femtocell, mobile or building")
        if not table.rows:
            raise InputError("the table has no rows")
    _check_columns(table, path, problems)
    in_degrees = [row for row in table.rows if _is_in_degrees(table, row)]
    if in_degrees:
        with blaming(path):
            if origin is None:
                advice = origin_advice(np.array([_degrees(table, row) for row in in_degrees]))
                raise InputError(f"the positions are longitude and latitude; {advice}")
            origin.project(np.zeros((1, 2)))  # a missing pyproj is one fault, and not one a row
    entries = []
    for row in table.rows:
        with problems.at(str(path)):
            kind = fold(row.cells.get("kind", row.cells.get("type", "")))
            if column_name(kind).replace("_", "") not in _LISTS:
                raise InputError(f"line {row.line}: kind is {kind!r}; {suggestion(kind, _LISTS)}")
            group = _LISTS[column_name(kind).replace("_", "")]
            entries.append((group, f"{path}: line {row.line}", _entry(table, row, group, origin)))
    return entries


def _is_header(columns: set[str]) -> bool:
    return "name" in columns and (columns >= {"x_m", "y_m"} or degree_columns(columns) is not None)


def _check_columns(table: Table, path: Path, problems: Problems) -> None:
    degrees = degree_columns(table.columns) or ()
    for column in table.columns:
        if column in (*COLUMNS, *degrees, "type") or column.startswith(("note", "comment", "remark")):
            continue
        if (hint := suggestion(column, [name for name in COLUMNS if name not in _LATER_COLUMNS])).endswith("?"):
            problems.add(f"{path}: unknown column {column!r}; {hint}")
        else:
            hint = suggestion(column, _LATER_COLUMNS)
            _warn(f"{path}: the column {column!r} is not known, and is skipped" + f"; {hint}" * hint.endswith("?"))
    for row in table.rows:
        if row.cells.keys() & degrees and not _is_in_degrees(table, row):
            _warn(f"{path}: longitude and latitude are skipped in rows that have x_m and y_m, as line {row.line} does")
            break


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)


def _is_in_degrees(table: Table, row: Row) -> bool:
    return degree_columns(table.columns) is not None and row.cells.keys().isdisjoint(("x_m", "y_m"))


def _degrees(table: Table, row: Row) -> list[float]:
    return [table.number(row, column, under_1000=True) for column in degree_columns(table.columns) or ()]


def _position_m(table: Table, row: Row, origin: Origin | None) -> list[float]:
    z_m = [table.number(row, "z_m")] if "z_m" in row.cells else []
    if origin is None or not _is_in_degrees(table, row):
        return [table.number(row, "x_m"), table.number(row, "y_m"), *z_m]
    degrees = _degrees(table, row)
    xy_m = origin.project(np.array([degrees]))[0]
    if np.isnan(xy_m).any():
        raise InputError(f"line {row.line}: {origin.out_of_reach(*degrees)}")
    return [*xy_m.tolist(), *z_m]


def _entry(table: Table, row: Row, group: str, origin: Origin | None) -> dict[str, Any]:
    entry: dict[str, Any] = {column: row.cells[column] for column in _TEXT if column in row.cells}
    entry |= {column: table.number(row, column) for column in _NUMBERS if column in row.cells}
    entry["corner_m" if group == "buildings" else "position_m"] = _position_m(table, row, origin)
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
