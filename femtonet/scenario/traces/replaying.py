"""From a `trace` mobility table to the track that a mobile replays."""

from typing import Any

import numpy as np
from pydantic import ValidationInfo

from femtonet.arrays import Floats
from femtonet.deployment.mobility import Mobility, Replay, Trace, TraceSettings
from femtonet.errors import InputError, suggestion
from femtonet.files.schema import folder_of, validate
from femtonet.files.text import beside
from femtonet.plugins.family import Plugin
from femtonet.scenario.traces import read_trace
from femtonet.scenario.traces.trace_file import TraceFile


def trace_file(trace: TraceSettings, info: ValidationInfo) -> TraceFile:
    """Read once for each scenario, however many mobiles use it."""
    context = info.context or {}
    read: dict[object, TraceFile | InputError] = context.get("traces", {})
    key = beside(folder_of(info), trace.file), context.get("origin"), trace.coordinates
    if key not in read:
        try:
            read[key] = read_trace(*key)
        except InputError as error:
            read[key] = error
    if isinstance(file := read[key], InputError):
        raise InputError(*file.problems)
    return file


def replay(trace: Trace, file: TraceFile) -> Plugin[Mobility]:
    node = next(iter(file.tracks)) if trace.node is None and len(file.tracks) == 1 else trace.node
    if node is None or node not in file.tracks:
        fault = "node is missing" if node is None else f"there is no node {node!r} in {trace.file}"
        raise InputError(f"{fault}; {suggestion(node or '', file.tracks)}")
    track = file.tracks[node] + np.array([0, *trace.offset_m, 0][:4])
    track[:, 0] = shifted_s(track[:, 0], trace)
    # Flat traces write a height of 0, which is the ground and not an antenna's height.
    if trace.flat or not file.has_heights or not (file.from_sumo or np.nan_to_num(track[:, 3]).any()):
        track[:, 3] = np.nan
    return Plugin("trace", Replay(track, z_is_road=file.from_sumo), {**dict(trace), "node": node})


def shifted_s(times_s: Floats, trace: TraceSettings) -> Floats:
    """To the microsecond, because a large shift leaves rounding errors that would miss a frame."""
    return (times_s + trace.offset_s).round(6) if trace.offset_s else times_s


def replay_from_table(options: dict[str, Any], info: ValidationInfo) -> Plugin[Mobility]:
    if type(options.get("node")) is int:
        options["node"] = str(options["node"])
    trace = validate(Trace, options)
    return replay(trace, trace_file(trace, info))
