"""What it costs the learners to do without messages, on the four blocks on the LTE link."""

from pathlib import Path

import polars as pl

from benchmarks import blocks

_LOCAL = {"name": "cce", "information": "local"}
_SCHEDULERS = [
    {"name": "proportional-fair"},
    {"name": "proportional-fair", "power_step": True},
    _LOCAL,
    _LOCAL | {"loss_tolerance": 1},  # no triage
    _LOCAL | {"name": "best-response"},
    {"name": "cce"},
    {"name": "cce", "loss_tolerance": 0.03},
]


def main() -> None:
    print(blocks.HEADING.replace("`coordinated`", "`proportional-fair`"))
    runs = []
    for block in blocks.BLOCKS:
        scenario = str(Path(blocks.__file__).with_name(f"{block}.toml"))
        runs.append(blocks.results(scenario, f"{block}-locality", _SCHEDULERS, [1, 2, 3], **{"radio.link": "lte"}))
        blocks.show(block, blocks.paired(runs[-1], _SCHEDULERS))
    blocks.show("all", blocks.paired(pl.concat(runs), _SCHEDULERS))
