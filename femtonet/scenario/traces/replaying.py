"""From a `trace` mobility table to the track that a mobile replays."""

from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationInfo

from femtonet.deployment.mobility import Mobility, Replay, Trace
from femtonet.errors import InputError, suggestion
from femtonet.files.schema import folder_of, validate
from femtonet.files.text import beside
from femtonet.plugins.family import Plugin
from femtonet.scenario.traces import TraceFile, read_trace


def trace_file(name: str, info: ValidationInfo) -> TraceFile:
    """Read once for each scenario, however many mobiles use it."""
    read: dict[Path, TraceFile] = (info.context or {}).get("traces", {})
    path = beside(folder_of(info), name)
    if path not in read:
        read[path] = read_trace(path)
    return read[path]


def replay(trace: Trace, file: TraceFile) -> Plugin[Mobility]:
    node = next(iter(file.tracks)) if trace.node is None and len(file.tracks) == 1 else trace.node
    if node is None or node not in file.tracks:
        fault = "node is missing" if node is None else f"there is no node {node!r} in {trace.file}"
        raise InputError(f"{fault}; {suggestion(node or '', file.tracks)}")
    track = file.tracks[node] + np.array([0, *trace.offset_m, 0][:4])
    return Plugin("trace", Replay(track), {**dict(trace), "node": node})


def replay_from_table(options: dict[str, Any], info: ValidationInfo) -> Plugin[Mobility]:
    if type(options.get("node")) is int:
        options["node"] = str(options["node"])
    trace = validate(Trace, options)
    return replay(trace, trace_file(trace.file, info))
