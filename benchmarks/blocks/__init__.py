"""The coordinating schedulers against the strongest baseline, on four blocks on the LTE link.

Every baseline is tried in each of its settings on a few short runs. On each block the two that satisfy most
flows, and the one with the least voice outage, then meet the others on ten seeds. Results are kept under
`runs/`, so an interrupted benchmark resumes.
"""

import json
from pathlib import Path
from typing import Any

import polars as pl
from scipy import stats

import femtonet

BLOCKS = ("steady", "dense", "files", "video")
_SETTINGS = [
    *({"name": name} for name in ("round-robin", "proportional-fair", "m-lwdf", "max-min", "wmmse")),
    *({"name": "fixed-reuse", "reuse": reuse} for reuse in (2, 3)),
    *({"name": "home-power", "offset_db": offset_db} for offset_db in (50, 70)),
    *({"name": "coloring", "rotate": False, "min_sir_db": sir_db} for sir_db in (-5, 5)),
]
BASELINES = [setting | {"power_step": step} for setting in _SETTINGS for step in (False, True)]
BASELINES += [{"name": "water-filling"}]
_COORDINATING = [{"name": "coordinated"}, {"name": "pareto"}]
_METRICS = "satisfied", "delivered", "voice_outage", "qos_met", "femto_radiated_w", "femto_energy_j"


def label(scheduler: dict[str, Any]) -> str:
    options = ", ".join(f"{key}={json.dumps(value)}" for key, value in scheduler.items() if key != "name")
    return f"`{scheduler['name']}`" + (f" ({options})" if options else "")


def results(
    scenario: str, name: str, schedulers: list[dict[str, Any]], seeds: list[int], **settings: Any
) -> pl.DataFrame:
    """A row for each scheduler and seed."""
    definition = {"scenario": scenario, "seeds": seeds, "set": settings, "grid": {"scheduler": schedulers}}
    study = femtonet.sweep(definition, out=Path("runs", "benchmarks", name))
    return study.results.select("point", "seed", *_METRICS, scenario=pl.lit(name))


def paired(runs: pl.DataFrame, schedulers: list[dict[str, Any]]) -> pl.DataFrame:
    """A row for each scheduler. Its `difference` in `satisfied` is from the first, paired by scenario and seed."""
    first = pl.col("satisfied").first().over("scenario", "seed")
    runs = runs.sort("point").with_columns(difference=pl.when(pl.col("point") > 0).then(pl.col("satisfied") - first))
    pairs = len(runs) // len(schedulers)
    margin = pl.col("difference").std() * float(stats.t.ppf(0.975, pairs - 1)) / pairs**0.5
    table = runs.group_by("point", maintain_order=True).agg(pl.col(*_METRICS, "difference").mean(), margin=margin)
    return table.with_columns(label=pl.Series(list(map(label, schedulers))))


def means(
    scenario: str, name: str, schedulers: list[dict[str, Any]], seeds: list[int], **settings: Any
) -> pl.DataFrame:
    return paired(results(scenario, name, schedulers, seeds, **settings), schedulers)


def finalists(scenario: str, name: str, **settings: Any) -> list[dict[str, Any]]:
    trials = means(scenario, f"{name}-trials", BASELINES, [11, 12], **settings | {"duration_s": 1.5})
    ranked = trials.sort("satisfied", descending=True, maintain_order=True)
    best_for_calls = ranked.sort("voice_outage", maintain_order=True)["point"][0]
    return [BASELINES[point] for point in dict.fromkeys([*ranked["point"][:2], best_for_calls])]


def show(title: str, table: pl.DataFrame) -> None:
    for row in table.iter_rows(named=True):
        gap = "" if row["difference"] is None else f"{100 * row['difference']:+.1f} ± {100 * row['margin']:.1f}"
        print(
            f"| {title} | {row['label']} | {row['satisfied']:.1%} | {gap} | {row['delivered']:.1%} "
            f"| {row['voice_outage']:.1%} | {1e3 * row['femto_radiated_w']:,.0f} mW | {row['femto_energy_j']:.0f} J |",
            flush=True,
        )


HEADING = (
    "| block | scheduler | satisfied | vs `coordinated` | delivered | voice outage | femto radiated | femto mains |\n"
    "|---|---|---|---|---|---|---|---|"
)


def main() -> None:
    print(HEADING)
    unsatisfied = []
    for block in BLOCKS:
        scenario, on_lte = str(Path(__file__).with_name(f"{block}.toml")), {"radio.link": "lte"}
        schedulers = [*_COORDINATING, *finalists(scenario, block, **on_lte)]
        table = means(scenario, block, schedulers, list(range(1, 11)), **on_lte)
        show(block, table)
        missed = 1 - table["satisfied"]
        unsatisfied.append((missed[0], missed[1], missed[2:].min()))
    coordinated, pareto, best = (sum(column) for column in zip(*unsatisfied, strict=True))
    print(f"\nUnsatisfied, against the best baseline: coordinated {coordinated / best:.0%}, pareto {pareto / best:.0%}")
