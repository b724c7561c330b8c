"""Mobility traces. The format is recognised from the content."""

import itertools
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from pathlib import Path

from numpy.typing import ArrayLike

from femtonet.errors import InputError, Warn, blaming, warning_about
from femtonet.files import limits
from femtonet.files.tables import column_name
from femtonet.files.text import as_text, read_chunks
from femtonet.files.xml import XmlStream, is_xml
from femtonet.scenario.readers.projection import Origin
from femtonet.scenario.readers.traces import bonnmotion, gpx, ns2, sumo
from femtonet.scenario.readers.traces.layouts import layouts_in
from femtonet.scenario.readers.traces.placing import in_metres
from femtonet.scenario.readers.traces.trace_file import Coordinates, TraceFile


def read_trace(path: Path, origin: Origin | None = None, coordinates: Coordinates | None = None) -> TraceFile:
    """The file's tracks, in metres. `coordinates` is what its x and y are, if the user has said."""
    warn = warning_about(path)
    file = _read(path, warn)
    with blaming(path):
        return in_metres(file, origin, coordinates, warn)


def _read(path: Path, warn: Warn) -> TraceFile:
    with blaming(path), closing(read_chunks(path, limits.FILE_BYTES)) as rest:
        head = next(rest, b"")
        if is_xml(head):
            return _parse_xml(itertools.chain([head], rest), warn)
        raw = b"".join([head, *rest])
    if raw.startswith(b"PAR1"):
        from femtonet.scenario.readers.traces import table, table_files  # Polars is slow to import

        with blaming(path):
            return table.trace_of(*table_files.parquet_rows(raw, warn))
    text = as_text(raw, path)
    del raw  # a long trace is large
    with blaming(path):
        if (points := _parse_movements(text)) is not None:
            return TraceFile.of(points, nodes_leave=False, coordinates="metres")
        from femtonet.scenario.readers.traces import table, table_files

        rows, layouts = table_files.csv_rows(text, _reading_again(path, text), warn)
        del text
        return table.trace_of(rows, layouts)


def _reading_again(path: Path, text: str) -> Callable[[], str]:
    if not path.is_file():  # a pipe can be read only once
        return lambda: text
    return lambda: as_text(b"".join(read_chunks(path, limits.FILE_BYTES)), path)


def _parse_xml(chunks: Iterable[bytes], warn: Warn) -> TraceFile:
    stream = XmlStream(chunks)
    rest = iter(stream)
    first = next(rest)
    elements = itertools.chain([first], rest)
    if first.path[0] == "gpx":
        return gpx.parse(elements, warn)
    if first.path[0] == "fcd-export":
        return sumo.parse(elements, stream.preamble)
    raise InputError(f"the XML is <{first.path[0][:40]}>; expected <gpx>, or <fcd-export> from SUMO's --fcd-output")


def _parse_movements(text: str) -> Mapping[str, ArrayLike] | None:
    """Those of ns-2 or BonnMotion. None for a table."""
    first = re.search(r"(?m)^[ \t]*([^#\s].*)", text)
    if first is None:
        raise InputError("the trace is empty")
    if "$" in text and "$node_(" in text.lower():
        return ns2.parse(text)
    is_numbers = re.fullmatch(r"[-+.\deE]+([ \t]+[-+.\deE]+){2,}\s*", first[1].partition("#")[0])
    # A table may have its header in a comment.
    comment = [column_name(word) for word in text[: first.start()].strip().rpartition("\n")[2][1:].split()]
    if is_numbers and not (layouts_in(comment) and len(comment) == len(is_numbers[0].split())):
        return bonnmotion.parse(text)
    return None
