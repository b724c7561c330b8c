"""Mobiles that follow a trace."""

from collections.abc import Iterator
from typing import Self

from pydantic import Field, PrivateAttr, ValidationInfo, model_validator

from femtonet.deployment.mobility import Trace
from femtonet.errors import InputError
from femtonet.files.schema import Point
from femtonet.scenario.generators.generator import Generator, Part, mobile_like
from femtonet.scenario.nodes import (
    MobileSettings,
)
from femtonet.scenario.traces import TraceFile
from femtonet.scenario.traces.replaying import replay, trace_file


class TraceGroup(MobileSettings, Generator):
    """One mobile, NAME-NODE, for each node of a trace. It joins and leaves with its track."""

    file: str = Field(description="The trace file.")
    offset_m: Point = Field((0, 0), description="Added to every position.")

    _file: TraceFile = PrivateAttr()

    @model_validator(mode="after")
    def _read(self, info: ValidationInfo) -> Self:
        if self.mobility is not None:
            raise InputError("mobility cannot be given: these mobiles follow the trace")
        self._file = trace_file(self.file, info)
        return self

    def size(self) -> tuple[int, int, int]:
        return 0, 0, len(self._file.tracks)

    def generate(self, seed: int) -> Iterator[Part]:
        for node, track in self._file.tracks.items():
            first_s, last_s = max(float(track[0, 0]), 0.0), float(track[-1, 0])
            mobility = replay(Trace(file=self.file, node=node, offset_m=self.offset_m), self._file)
            # Just after its last point, so that a frame at that very time still has it.
            leave_s = max(last_s, first_s) + 1e-6 if self._file.nodes_leave else None
            yield mobile_like(self, name=f"{self.name}-{node}", mobility=mobility, join_s=first_s, leave_s=leave_s)
