"""Schema fields that hold a plug-in: a name, or a table with its options beside the name."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import PlainSerializer, PlainValidator, ValidationInfo

from femtonet.deployment.mobility import MOBILITY, Mobility, Replay, Trace
from femtonet.deployment.traffic import TRAFFIC, Traffic
from femtonet.errors import InputError, suggestion
from femtonet.files.schema import fold, folder_of, validate
from femtonet.files.text import beside
from femtonet.plugins.family import Plugin
from femtonet.radio.path_loss import PATH_LOSS, PathLoss
from femtonet.scenario.traces import TraceFile, read_trace
from femtonet.schedulers.interface import Scheduler
from femtonet.schedulers.registry import SCHEDULERS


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


def _mobility(value: Any, info: ValidationInfo) -> Plugin[Mobility]:
    options = {fold(key): entry for key, entry in value.items()} if isinstance(value, Mapping) else {"kind": value}
    if fold(options.pop("kind", "")) != "trace":
        return MOBILITY.from_table(value, "kind", folder_of(info))
    if type(options.get("node")) is int:
        options["node"] = str(options["node"])
    trace = validate(Trace, options)
    return replay(trace, trace_file(trace.file, info))


def _traffic(value: Any, info: ValidationInfo) -> Plugin[Traffic]:
    plugin = TRAFFIC.from_table(value, "kind", folder_of(info))
    model = plugin.build()
    for name in ("delay_budget_s", "max_queue_bits"):
        if not isinstance(amount := getattr(model, name, 1), int | float) or not amount > 0:
            raise InputError(f"{plugin.name}: {name} is {amount!r}; expected a number above 0")
    if (service := getattr(model, "service", "data")) not in ("data", "voice"):
        raise InputError(f"{plugin.name}: service is {service!r}; expected 'data' or 'voice'")
    return plugin


def _path_loss(value: Any, info: ValidationInfo) -> Plugin[PathLoss]:
    return PATH_LOSS.from_table(value, "kind", folder_of(info))


def _scheduler(value: Any, info: ValidationInfo) -> Plugin[Scheduler]:
    return SCHEDULERS.from_table(value, "name", folder_of(info))


_BY_KIND = PlainSerializer(lambda plugin: plugin.record("kind"))
_BY_NAME = PlainSerializer(lambda plugin: plugin.record("name"))

MobilityField = Annotated[Plugin[Mobility], PlainValidator(_mobility), _BY_KIND]
TrafficField = Annotated[Plugin[Traffic], PlainValidator(_traffic), _BY_KIND]
PathLossField = Annotated[Plugin[PathLoss], PlainValidator(_path_loss), _BY_KIND]
SchedulerField = Annotated[Plugin[Scheduler], PlainValidator(_scheduler), _BY_NAME]
