"""Every scheduler on apartment-block, one run at a time so that the times are fair."""

import tempfile

import polars as pl

import femtonet
from femtonet.schedulers.registry import SCHEDULERS

_SEEDS = 10


def main() -> None:
    names = [name for name in SCHEDULERS.builtins if name != "exhaustive"]
    with tempfile.TemporaryDirectory() as folder:
        study = femtonet.compare("apartment-block", names, seeds=_SEEDS, out=folder, jobs=1)
        manifests = [femtonet.load_run(study.folder / run).manifest for run in study.results["run"]]
        results = study.results.with_columns(speed=pl.Series([each["frames"] / each["loop_s"] for each in manifests]))
        qos = study.summary("qos_met")
    print(f"Means over {_SEEDS} seeds; paired differences with 95% intervals\n")
    print("| scheduler | QoS met | vs `coordinated` | femto alpha | femto power | scheduler time | frames a second |")
    print("|---|---|---|---|---|---|---|")
    for row in qos.iter_rows(named=True):
        own = results.filter(point=row["point"]).select(pl.mean("femto_alpha", "femto_power_w", "scheduler_s", "speed"))
        alpha, power_w, scheduler_s, speed = own.row(0)
        gap = (
            row["difference"]
            and f"{100 * row['difference']:+.2f} ± {100 * (row['difference_high'] - row['difference']):.2f}"
        )
        print(
            f"| `{row['scheduler']}` | {row['mean']:.2%} | {gap or ''} | {alpha:.4f} | {1e3 * power_w:,.0f} mW "
            f"| {1e3 * scheduler_s:.2f} ms | {speed:,.0f} |"
        )
