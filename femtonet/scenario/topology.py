"""A topology: explicit lists, tables and generators, expanded into buildings, cells and mobiles."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from femtonet.deployment.buildings import Building, Buildings
from femtonet.errors import InputError, Problems
from femtonet.files import limits
from femtonet.files.schema import Schema, pick, salvage, validate
from femtonet.files.text import beside
from femtonet.radio.wrap_around import WrapAround
from femtonet.scenario.degrees import refuse_degrees
from femtonet.scenario.generators import GENERATORS
from femtonet.scenario.generators.generator import Generator, Part
from femtonet.scenario.nodes import Cell, Femtocell, Macrocell, Mobile
from femtonet.scenario.site_table import Entry, read_site_table

_LISTS: dict[str, type[Building | Cell | Mobile]] = {
    "buildings": Building,
    "macrocells": Macrocell,
    "femtocells": Femtocell,
    "mobiles": Mobile,
}


class TopologyFile(Schema):
    description: str = Field("", description="Free text.")
    buildings: list[Any] = Field([], max_length=limits.BUILDINGS, description="See below.")
    macrocells: list[Any] = Field([], max_length=limits.CELLS, description="See below.")
    femtocells: list[Any] = Field([], max_length=limits.CELLS, description="See below.")
    mobiles: list[Any] = Field([], max_length=limits.MOBILES, description="See below.")
    generators: list[Any] = Field([], max_length=limits.CELLS, description="See below.")
    tables: list[str] = Field([], description="CSV files of further cells, mobiles and buildings.")


@dataclass
class Topology:
    buildings: list[Building] = field(default_factory=list)
    cells: list[Cell] = field(default_factory=list)
    mobiles: list[Mobile] = field(default_factory=list)
    wrap_around: WrapAround | None = None
    # Names of entries that had faults, so that references to them raise no second fault.
    broken: set[str] = field(default_factory=set)

    def add(self, parts: Iterable[Part]) -> None:
        for part in parts:
            if isinstance(part, Building):
                self.buildings.append(part)
            elif isinstance(part, Mobile):
                self.mobiles.append(part)
            elif isinstance(part, WrapAround):
                if self.wrap_around is not None:
                    raise InputError("only one generator may have wrap_around")
                self.wrap_around = part
            else:
                self.cells += part.split() if isinstance(part, Macrocell) else [part]

    def record(self) -> dict[str, Any]:
        groups: dict[str, list[Any]] = {
            "buildings": self.buildings,
            "macrocells": [cell for cell in self.cells if isinstance(cell, Macrocell)],
            "femtocells": [cell for cell in self.cells if isinstance(cell, Femtocell)],
            "mobiles": self.mobiles,
        }
        record: dict[str, Any] = {
            key: [part.model_dump(mode="json") for part in parts] for key, parts in groups.items()
        }
        return record | ({"wrap_around_m": [list(shift) for shift in self.wrap_around]} if self.wrap_around else {})


def build_topology(document: object, where: str, folder: Path, seed: int, problems: Problems) -> Topology:
    """Faults go to `problems`, and whatever is sound is kept, so that later checks can still run."""
    topology = Topology()
    context: dict[str, Any] = {"traces": {}}
    entries = _entries(document, where, folder, problems, topology)
    generators: list[Generator] = []
    for group, place, data in entries:
        faults = len(problems.found)
        with problems.at(place):
            if group == "generators":
                generators.append(pick(GENERATORS, "kind", data, folder, **context))
            else:
                topology.add([validate(_LISTS[group], data, folder, **context)])
        if len(problems.found) > faults:
            name = data.get("name") if isinstance(data, Mapping) and group != "generators" else None
            topology.broken.add(name.strip() if isinstance(name, str) else "*")
    with problems.at(where):
        points = [part.position_m[:2] for part in [*topology.cells, *topology.mobiles] if part.position_m]
        refuse_degrees(np.array(points))
    with problems.at(where):
        explicit = len(topology.buildings), len(topology.cells), len(topology.mobiles)
        check_size(*map(sum, zip(explicit, *(generator.size() for generator in generators), strict=True)))
        for generator in generators:
            topology.add(generator.generate(seed if generator.seed is None else generator.seed))
    for fault in _clashes(topology):
        problems.add(f"{where}: {fault}")
    return topology


def check_size(buildings: int, cells: int, mobiles: int) -> None:
    for count, limit, noun in (
        (buildings, limits.BUILDINGS, "buildings"),
        (cells, limits.CELLS, "cells"),
        (mobiles, limits.MOBILES, "mobiles"),
        (cells * mobiles, limits.LINKS, "cell-mobile pairs"),
    ):
        if count > limit:
            raise InputError(f"there are {count:,} {noun}; the limit is {limit:,}")


def _entries(document: object, where: str, folder: Path, problems: Problems, topology: Topology) -> list[Entry]:
    faults = len(problems.found)
    file = salvage(TopologyFile, document, where, folder, problems) or TopologyFile()
    entries: list[Entry] = []
    for group in (*_LISTS, "generators"):
        for index, data in enumerate(getattr(file, group)):
            name = data.get("name") if isinstance(data, Mapping) else None
            label = f" ({name[:40]!r})" if isinstance(name, str) else ""
            entries.append((group, f"{where}: {group}[{index}]{label}", data))
    for table in file.tables:
        with problems.at():
            entries += read_site_table(beside(folder, table), problems)
    if len(problems.found) > faults:
        topology.broken.add("*")
    return entries


def _clashes(topology: Topology) -> list[str]:
    faults = [
        f"the name {name!r} is used {count} times"
        for parts in ([*topology.cells, *topology.mobiles], topology.buildings)
        for name, count in Counter(part.name for part in parts).items()
        if count > 1
    ]
    return faults + [f"the buildings {a!r} and {b!r} overlap" for a, b in Buildings(topology.buildings).overlaps()]
