"""Fingerprints of everything that can change a result, so that a stale one is never reused."""

import hashlib
import inspect
import sys
import uuid
from collections.abc import Iterator
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from femtonet.deployment.mobility import Replay
from femtonet.plugins.family import Plugin
from femtonet.plugins.options import json_text
from femtonet.radio.path_loss.gain_map import GainMap
from femtonet.scenario.scenario import Scenario


def fingerprint(scenario: Scenario, *more: object) -> str:
    digest = hashlib.sha256(json_text([own_code(), scenario.record(), more]).encode())
    parts = [scenario.settings, scenario.topology.mobiles, scenario.events]
    for plugin in {id(plugin): plugin for plugin in _plugins_in(parts)}.values():
        digest.update(_code_of(plugin))
    return digest.hexdigest()[:24]


@cache
def own_code() -> str:
    """The package's version, and its code in case that was edited."""
    return f"{metadata.version('femtonet')} ({_hash_files(Path(__file__).parents[2])[:12]})"


def _plugins_in(node: object) -> Iterator[Plugin[Any]]:
    if isinstance(node, Plugin):
        yield node
    elif isinstance(node, BaseModel):
        yield from _plugins_in(list(vars(node).values()))
    elif isinstance(node, list | tuple):
        for child in node:
            yield from _plugins_in(child)


def _code_of(plugin: Plugin[Any]) -> bytes:
    """What the scenario's record leaves out. Code that cannot be read counts as always changed."""
    target = plugin.target
    if isinstance(target, Replay):
        return target.track.tobytes()
    if (
        plugin.source
        or isinstance(target, GainMap)
        or (inspect.isclass(target) and target.__module__.startswith("femtonet."))
    ):
        return b""
    package = sys.modules.get(target.__module__.partition(".")[0]) if inspect.isclass(target) else None
    file = getattr(package, "__file__", None)
    if file is None or "<locals>" in target.__qualname__ or target.__module__ == "__main__":
        return uuid.uuid4().bytes
    return _hash_files(Path(file).parent if Path(file).stem == "__init__" else Path(file)).encode()


def _hash_files(root: Path) -> str:
    files = sorted(root.rglob("*.py"), key=Path.as_posix) if root.is_dir() else [root]
    return hashlib.sha256(b"\0".join(file.read_bytes().replace(b"\r\n", b"\n") for file in files)).hexdigest()
