"""Mobiles that follow a trace."""

import math
import warnings
from collections.abc import Iterator
from typing import Self

from pydantic import PrivateAttr, ValidationInfo, model_validator

from femtonet.deployment.mobility import Trace, TraceSettings
from femtonet.errors import InputError, InputWarning
from femtonet.scenario.generators.generator import Generator, Part, mobile_like
from femtonet.scenario.nodes import MobileSettings
from femtonet.scenario.traces.replaying import replay, shifted_s, trace_file
from femtonet.scenario.traces.trace_file import TraceFile


class TraceGroup(TraceSettings, MobileSettings, Generator):
    """One mobile, NAME-NODE, for each node of a trace. It joins with its track, and in most formats leaves with it."""

    _file: TraceFile = PrivateAttr()
    _spans_s: dict[str, tuple[float, float | None]] = PrivateAttr()  # when each node joins and leaves

    @model_validator(mode="after")
    def _read(self, info: ValidationInfo) -> Self:
        if self.mobility is not None:
            raise InputError("mobility cannot be given: these mobiles follow the trace")
        self._file, self._spans_s = trace_file(self, info), {}
        for node, track in self._file.tracks.items():
            first_s, last_s = shifted_s(track[[0, -1], 0], self).tolist()
            if not self._file.nodes_leave:
                self._spans_s[node] = max(first_s, 0.0), None
            elif last_s >= 0:
                # Just after its last point, so that a frame at that very time still has it.
                self._spans_s[node] = max(first_s, 0.0), max(last_s + 1e-6, math.nextafter(last_s, math.inf))
        if not self._spans_s:
            start_s = min(track[0, 0] for track in self._file.tracks.values())
            message = f"the trace {self.file} ends before the run starts, so its mobiles never appear"
            warnings.warn(
                f"{message}; offset_s = {0 - start_s:.15g} starts it with the run", InputWarning, stacklevel=2
            )
        return self

    def size(self) -> tuple[int, int, int]:
        return 0, 0, len(self._spans_s)

    def generate(self, seed: int) -> Iterator[Part]:
        settings = {key: getattr(self, key) for key in TraceSettings.model_fields}
        for node, (join_s, leave_s) in self._spans_s.items():
            mobility = replay(Trace(**settings, node=node), self._file)
            yield mobile_like(self, name=f"{self.name}-{node}", mobility=mobility, join_s=join_s, leave_s=leave_s)
