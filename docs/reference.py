"""Fills the docs' tables from the code: `make reference`. A test fails when they are out of date.

A table stands between `<!-- NAME -->` and `<!-- end -->`, where NAME is a key of `SECTIONS`.
"""

import inspect
import json
import re
from collections.abc import Callable, Collection, Iterable, Mapping

from docs.api import api
from docs.contents import DOCS, contents
from femtonet.analysis.metrics.totals import METRICS
from femtonet.analysis.text import wording
from femtonet.controllers import CONTROLLERS
from femtonet.deployment.buildings import Building
from femtonet.deployment.mobility import MOBILITY
from femtonet.deployment.traffic import TRAFFIC
from femtonet.experiments.studies.sweep_file import SweepFile
from femtonet.files import limits
from femtonet.files.schema import Schema
from femtonet.link.mac_settings import Mac
from femtonet.link.settings import Link
from femtonet.logs.dataset_folder import ARRAYS
from femtonet.logs.schema import TABLES
from femtonet.plugins.family import Family
from femtonet.radio.energy import EnergyModel, MacroEnergyModel
from femtonet.radio.path_loss import PATH_LOSS
from femtonet.rl.observations import FEATURES
from femtonet.rl.options import Options
from femtonet.scenario import nodes, processes, settings
from femtonet.scenario.events import EVENTS
from femtonet.scenario.generators.generator import Generator
from femtonet.scenario.generators.hexagonal import Drop
from femtonet.scenario.generators.homes import Residents, Visitors
from femtonet.scenario.generators.kinds import GENERATORS
from femtonet.scenario.plan_settings import PlanSettings
from femtonet.scenario.readers.site_table import COLUMNS
from femtonet.scenario.topology import TopologyFile
from femtonet.schedulers.registry import SCHEDULERS

_UNITS = wording.UNITS | {
    "m": "m",
    "hz": "Hz",
    "dbm": "dBm",
    "dbi": "dBi",
    "mps": "m/s",
    "deg": "degrees",
    "bits": "bit",
}
_RATIOS = {"per_s": "1/s", "bits_per_hz": "bit/s/Hz", "db_per_m": "dB/m"}


def _table(headings: list[str], rows: Iterable[Iterable[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [headings, ["---"] * len(headings), *rows])


def _keys(model: type[Schema], skip: Collection[str] = ()) -> str:
    rows = []
    for name, field in model.model_fields.items():
        if name in skip:
            continue
        ratio = next((unit for ending, unit in _RATIOS.items() if name.endswith(ending)), None)
        is_blank = field.default is None or isinstance(field.default, Schema | dict | list) or field.default in ((), "")
        text = f"{field.default:g}" if type(field.default) is float else json.dumps(field.default, default=str)
        default = "required" if field.is_required() else "" if is_blank else f"`{text}`"
        rows.append([f"`{name}`", ratio or _UNITS.get(name.rpartition("_")[2], ""), default, field.description or ""])
    return _table(["key", "unit", "default", "meaning"], rows) if rows else ""


def _each(models: Mapping[str, type[Schema]], skip: Collection[str] = ()) -> str:
    """Keys that all the models share are given once."""
    fields = [
        {(name, repr(field.default), field.description) for name, field in model.model_fields.items()}
        for model in models.values()
    ]
    shared = {name for name, *_ in set.intersection(*fields)}
    first = next(iter(models.values()))
    common = _keys(first, {*skip, *first.model_fields.keys() - shared})
    parts = [f"All of them take:\n\n{common}"] if common else []
    for name, model in models.items():
        parts.append(
            f"**`{name}`**: {inspect.getdoc(model).splitlines()[0]}\n\n{_keys(model, {*skip, *shared})}".strip()
        )
    return "\n\n".join(parts)


def _family(family: Family) -> str:
    return _each({name: family.find(name)[0] for name in family.builtins})


def _scheduler_options() -> str:
    users: dict[tuple[str, str, str], list[str]] = {}
    for name in SCHEDULERS.builtins:
        for option, field in SCHEDULERS.find(name)[0].model_fields.items():
            users.setdefault((option, json.dumps(field.default), field.description), []).append(name)
    rows = [
        (f"`{option}`", f"`{default}`", ", ".join(names), meaning)
        for (option, default, meaning), names in users.items()
    ]
    return _table(["option", "default", "of", "meaning"], sorted(rows))


def _columns(table: str) -> str:
    return _table(["column", "meaning"], ([f"`{name}`", column.meaning] for name, column in TABLES[table].items()))


def _limits() -> str:
    return (
        f"A file may hold {limits.FILE_BYTES // 2**20} MiB once unzipped ({limits.TOML_BYTES // 2**20} MiB for TOML), "
        f"nested {limits.NESTING} deep. A scenario may have {limits.CELLS:,} cells, {limits.MOBILES:,} mobiles, "
        f"{limits.LINKS:,} cell-mobile pairs, {limits.BUILDINGS:,} buildings, {limits.SUBCHANNELS:,} subchannels, "
        f"{limits.GAINS:,} per-subchannel gains and {limits.FRAMES:,} frames. A study may have {limits.RUNS:,} runs."
    )


def _plan_limits() -> str:
    return (
        f"A plan may hold {limits.PLAN_BYTES // 2**20} MiB, {limits.PLAN_ENTITIES:,} entities or features (also once "
        f"its blocks are expanded), blocks nested {limits.BLOCK_NESTING} deep, and {limits.PLAN_LINES:,} straight "
        f"lines in its walls. An antenna file may hold {limits.ANTENNA_BYTES // 2**20} MiB."
    )


_MODELS = {
    "scenario": settings.Settings, "radio": settings.Radio, "link": Link, "mac": Mac, "macro": settings.Macro,
    "backhaul": settings.Backhaul, "handover": settings.Handover,
    "energy": settings.Energy, "femto energy": EnergyModel, "macro energy": MacroEnergyModel, "logs": settings.Logs,
    "profile": processes.Load, "sampling": settings.Sampling,
    "arrivals": processes.Arrivals, "failures": processes.Failures,
    "plan": PlanSettings,
    "topology": TopologyFile, "building": Building, "mobile": nodes.Mobile, "sweep": SweepFile,
    "rl options": Options,
}  # fmt: skip
_CROWDS = {"residents": Residents, "visitors": Visitors, "drop": Drop}
_HOMES = {kind: model for kind, model in GENERATORS.items() if "visitors" in model.model_fields}
_SITES = {kind: model for kind, model in GENERATORS.items() if kind not in _HOMES}
_SAID_ONCE = (*Generator.model_fields, *nodes.MobileSettings.model_fields)

SECTIONS: dict[str, Callable[[], str]] = {
    **{name: lambda model=model: _keys(model) for name, model in _MODELS.items()},
    **{f"{table} table": lambda table=table: _columns(table) for table in TABLES},
    "cells": lambda: _each({"femtocells": nodes.Femtocell, "macrocells": nodes.Macrocell}),
    "events": lambda: _each(EVENTS, ("at_s", "action")),
    "generator": lambda: _keys(Generator, ("kind",)),
    "home generators": lambda: _each(_HOMES, _SAID_ONCE),
    "generators": lambda: _each(_SITES, _SAID_ONCE),
    **{name: lambda model=model: _keys(model, nodes.MobileSettings.model_fields) for name, model in _CROWDS.items()},
    "site columns": lambda: ", ".join(f"`{column}`" for column in COLUMNS),
    "path loss": lambda: _family(PATH_LOSS),
    "controllers": lambda: _family(CONTROLLERS),
    "mobility": lambda: _family(MOBILITY),
    "traffic": lambda: _family(TRAFFIC),
    "schedulers": lambda: _table(
        ["name", "what it does"],
        ([f"`{name}`", inspect.getdoc(SCHEDULERS.find(name)[0])] for name in SCHEDULERS.builtins),
    ),
    "scheduler options": _scheduler_options,
    "metrics": lambda: _table(["metric", "definition"], ([f"`{name}`", text] for name, text in METRICS.items())),
    "limits": _limits,
    "plan limits": _plan_limits,
    "python": api,
    "manual": lambda: _table(
        ["part", "pages"],
        ([part, ", ".join(f"[{page.title}]({page.path})" for page in pages)] for part, pages in contents().items()),
    ),
    "rl features": lambda: _table(
        ["array", "feature, in order", "meaning"],
        ([f"`{array}`", f"`{name}`", text] for array, features in FEATURES.items() for name, text in features.items()),
    ),
    "dataset arrays": lambda: _table(
        ["array", "axes", "meaning"],
        ([f"`{name}`", ", ".join(each.axes), each.meaning] for name, each in ARRAYS.items()),
    ),
}


def filled(page: str) -> str:
    def fill(found: re.Match[str]) -> str:
        return f"<!-- {found[1]} -->\n{SECTIONS[found[1]]()}\n<!-- end -->"

    return re.sub(r"(?s)<!-- (?!end )([a-z ]+) -->\n.*?<!-- end -->", fill, page)


if __name__ == "__main__":
    for path in [DOCS.parent / "README.md", *DOCS.glob("*.md")]:
        path.write_text(filled(path.read_text(encoding="utf-8")), encoding="utf-8")
