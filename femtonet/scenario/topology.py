"""A topology: explicit lists, tables and generators, expanded into buildings, cells and mobiles."""

from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import Field

from femtonet.deployment.buildings import Building, Buildings
from femtonet.errors import InputError, Problems
from femtonet.files import limits
from femtonet.files.schema import Schema, fold, pick, salvage, validate
from femtonet.files.text import beside
from femtonet.radio.wrap_around import WrapAround
from femtonet.scenario.generators.generator import Generator, Part
from femtonet.scenario.nodes import Cell, Femtocell, Macrocell, Mobile
from femtonet.scenario.plan_settings import PlanSettings
from femtonet.scenario.readers.degrees import places_look_like_degrees
from femtonet.scenario.readers.plans import read_plan
from femtonet.scenario.readers.projection import Origin
from femtonet.scenario.readers.site_table import Entry, read_site_table

if TYPE_CHECKING:
    from femtonet.deployment.plans.plans import Plans

_LISTS: dict[str, type[Building | Cell | Mobile]] = {
    "buildings": Building,
    "macrocells": Macrocell,
    "femtocells": Femtocell,
    "mobiles": Mobile,
}


class TopologyFile(Schema):
    description: str = Field("", description="Free text.")
    origin: Origin | None = Field(
        None,
        description="The `longitude_deg` and `latitude_deg` of x = 0, y = 0, for files in degrees.",
    )
    buildings: list[Any] = Field([], max_length=limits.BUILDINGS, description="Grids of equal rooms.")
    macrocells: list[Any] = Field([], max_length=limits.CELLS, description="Listed one by one.")
    femtocells: list[Any] = Field([], max_length=limits.CELLS, description="Likewise.")
    mobiles: list[Any] = Field([], max_length=limits.MOBILES, description="Likewise.")
    generators: list[Any] = Field([], max_length=limits.CELLS, description="Rules that place many of those.")
    plans: list[Any] = Field([], max_length=1000, description="[Floor plans and building outlines](plans.md).")
    tables: list[str] = Field([], description="CSV files of further cells, mobiles and buildings.")


@dataclass
class Topology:
    buildings: list[Building] = field(default_factory=list)
    cells: list[Cell] = field(default_factory=list)
    mobiles: list[Mobile] = field(default_factory=list)
    wrap_around: WrapAround | None = None
    origin: Origin | None = None
    plans: "Plans | None" = None
    # Names of entries that had faults, so that references to them raise no second fault.
    broken: set[str] = field(default_factory=set)
    # What it was drawn from: the entries that do not depend on the seed, and the generators.
    recipe: "tuple[Topology, list[Generator]] | None" = None

    def copy(self) -> "Topology":
        return replace(self, buildings=[*self.buildings], cells=[*self.cells], mobiles=[*self.mobiles])

    def redrawn(self, seed: int) -> "Topology":
        if self.recipe is None:
            return self
        listed, generators = self.recipe
        topology = replace(listed.copy(), recipe=self.recipe)
        for generator in generators:
            topology.add(generator.parts(seed))
        if faults := _clashes(topology):
            raise InputError(*faults)
        return topology

    def add(self, parts: Iterable[Part]) -> None:
        for part in parts:
            if isinstance(part, Building):
                self.buildings.append(part)
            elif isinstance(part, Mobile):
                self.mobiles.append(part)
            elif isinstance(part, WrapAround):
                if self.wrap_around is not None:
                    raise InputError("only one generator may have wrap_around")
                if self.plans is not None:
                    raise InputError("wrap_around cannot be used with plans, whose walls do not repeat")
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
        if self.plans:
            record["plans"] = self.plans.record()
        if self.origin:
            record["origin"] = self.origin.model_dump()
        return record | ({"wrap_around_m": [list(shift) for shift in self.wrap_around]} if self.wrap_around else {})


def trace_context(document: object) -> dict[str, Any]:
    """What all of a scenario's traces share: the files read so far, and the origin in this topology document."""
    context: dict[str, Any] = {"traces": {}, "origin": None}
    for key, value in document.items() if isinstance(document, Mapping) else ():
        with suppress(InputError):  # `build_topology` reports it
            if fold(key) == "origin":
                context["origin"] = validate(Origin, value)
    return context


def build_topology(
    document: object, where: str, folder: Path, seed: int, problems: Problems, context: Mapping[str, Any]
) -> Topology:
    """Faults go to `problems`, and whatever is sound is kept, so that later checks can still run."""
    topology = Topology(origin=context["origin"])
    entries = _entries(document, where, folder, problems, topology)
    generators: list[Generator] = []
    context = {**context, "plans": topology.plans}
    for group, place, data in entries:
        faults = len(problems.found)
        with problems.at(place):
            if group == "generators":
                from femtonet.scenario.generators.kinds import GENERATORS  # their models are slow to build

                generators.append(pick(GENERATORS, "kind", data, folder, **context))
            else:
                topology.add([validate(_LISTS[group], data, folder, **context)])
        if len(problems.found) > faults:
            name = data.get("name") if isinstance(data, Mapping) and group != "generators" else None
            topology.broken.add(name.strip() if isinstance(name, str) else "*")
    with problems.at(where):
        _refuse_degrees(topology)
    with problems.at(where):
        explicit = len(topology.buildings), len(topology.cells), len(topology.mobiles)
        check_size(*map(sum, zip(explicit, *(generator.size() for generator in generators), strict=True)))
        topology.recipe = topology.copy(), generators
        for generator in generators:
            topology.add(generator.parts(seed))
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
    topology.plans = _plans(file.plans, where, folder, problems, topology.origin)
    entries: list[Entry] = []
    for group in (*_LISTS, "generators"):
        for index, data in enumerate(getattr(file, group)):
            name = data.get("name") if isinstance(data, Mapping) else None
            label = f" ({name[:40]!r})" if isinstance(name, str) else ""
            entries.append((group, f"{where}: {group}[{index}]{label}", data))
    for table in file.tables:
        with problems.at():
            entries += read_site_table(beside(folder, table), topology.origin, problems)
    if len(problems.found) > faults:
        topology.broken.add("*")
    return entries


def _plans(tables: list[Any], where: str, folder: Path, problems: Problems, origin: Origin | None) -> "Plans | None":
    plans = []
    for index, table in enumerate(tables):
        with problems.at(f"{where}: plans[{index}]"):
            plans.append(read_plan(validate(PlanSettings, table, folder), folder, origin))
    if not plans:
        return None
    from femtonet.deployment.plans.plans import Plans

    return Plans(plans)


def _refuse_degrees(topology: Topology) -> None:
    xy = np.array([part.position_m[:2] for part in [*topology.cells, *topology.mobiles] if part.position_m])
    if places_look_like_degrees(xy):
        x, y = xy[xy.any(axis=1)][0]
        raise InputError(
            f"positions such as ({x:.9g}, {y:.9g}) lie within one unit of each other, like longitude and latitude. "
            "If they are, put them in a site list's columns longitude and latitude; if they are metres, move "
            "x = 0, y = 0 next to them"
        )


def _clashes(topology: Topology) -> list[str]:
    faults = [
        f"the name {name!r} is used {count} times"
        for parts in ([*topology.cells, *topology.mobiles], topology.buildings)
        for name, count in Counter(part.name for part in parts).items()
        if count > 1
    ]
    return faults + [f"the buildings {a!r} and {b!r} overlap" for a, b in Buildings(topology.buildings).overlaps()]
