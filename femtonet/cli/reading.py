"""summary and report."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import femtonet
from femtonet.cli import options, terminal
from femtonet.errors import InputError, check_known, suggestion

if TYPE_CHECKING:
    import polars as pl


def summary(
    folder: options.Folder,
    by: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY", help="Group by cell, user, tier, traffic, service, direction or none. Repeatable."),
    ] = None,
    where: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help="Keep only such rows, as in tier=femto. Repeatable.")
    ] = None,
    start_s: Annotated[float, typer.Option(metavar="T", help="Leave out earlier frames.")] = 0.0,
    end_s: Annotated[float | None, typer.Option(metavar="T", help="Leave out frames from then on.")] = None,
    window_s: Annotated[float | None, typer.Option(metavar="T", help="A row for each window of this length.")] = None,
    metrics: Annotated[
        list[str] | None, typer.Option("--metric", metavar="NAME", help="Show these metrics. Repeatable.")
    ] = None,
    json: options.Json = False,
    csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False,
) -> None:
    """Print the metrics of a run, a comparison or a sweep."""
    from femtonet.analysis import wording
    from femtonet.analysis.metrics import METRICS
    from femtonet.analysis.report import load_any
    from femtonet.analysis.study import view_of
    from femtonet.logs.study_folder import csv_text

    results = load_any(folder)
    if isinstance(results, femtonet.Coverage):
        raise InputError(f"{folder} is a coverage study, which has no metrics; its table is in its report")
    if isinstance(results, femtonet.Run):
        check_known("metric", metrics or (), METRICS)
        keys = [key.strip().lower() for words in by or ["tier,direction"] for key in words.split(",")]
        table = results.summary(
            [key for key in keys if key != "none"], window_s=window_s, start_s=start_s, end_s=end_s, **_filters(where)
        )
        table = table.drop(set(METRICS) - set(metrics or METRICS))
        facts = {key: value for key, value in results.manifest.items() if key != "inputs"}
        notes = wording.run_notes(results.manifest)
    elif by or where or start_s or end_s or window_s:
        raise InputError(f"grouping and filters are for single runs, such as those in {folder / 'runs'}")
    else:
        facts = {"is_estimate": results.is_estimate}
        table, notes = results.summary(metrics), wording.study_notes(view_of(results))

    if json:
        terminal.say_json({**facts, "partial": results.is_partial, "notes": notes, "rows": table.to_dicts()})
    elif csv:
        sys.stdout.write(csv_text(table))
        for note in notes:
            terminal.tell(note)
    elif isinstance(results, femtonet.Run):
        say_run(results, table, metrics)
    else:
        say_study(results, metrics)


def report(
    folder: options.Folder,
    figure: Annotated[
        str | None, typer.Option(metavar="NAME", help="Export one figure, as named in the report.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write; a figure's ends in .png, .svg or .pdf.")
    ] = None,
) -> None:
    """Write the offline HTML report, or export a figure."""
    from femtonet.analysis import wording
    from femtonet.analysis.report import load_any

    results = load_any(folder)
    if isinstance(results, femtonet.Coverage):
        raise InputError(f"{folder} is a coverage study, which has no metrics; its table is in its report")
    if isinstance(results, femtonet.Run):
        for note in wording.run_notes(results.manifest):
            terminal.tell(note)
    elif isinstance(results, femtonet.Study) and results.is_partial:
        terminal.tell("This study is partial.")
    if figure is not None:
        results.figure(figure).save(out := out or folder / f"{figure}.png")
    elif out is not None and out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{out}: a report's name ends in .html; to export a picture, name it with --figure")
    else:
        out = femtonet.report(folder, out)
    terminal.say(str(out))


def say_run(run: "femtonet.Run", table: "pl.DataFrame", metrics: list[str] | None = None) -> None:
    from femtonet.analysis import wording
    from femtonet.analysis.metrics import METRICS

    terminal.say(wording.run_heading(run.manifest))
    for note in wording.run_notes(run.manifest):
        terminal.say(note)
    terminal.say()
    if table.is_empty():
        terminal.say("There is no traffic to summarise.")
    else:
        terminal.say_table(
            wording.text_table(table.drop(set(METRICS) - set(metrics or wording.RUN_COLUMNS), strict=False))
        )


def say_study(study: "femtonet.Study", metrics: list[str] | None = None) -> None:
    from femtonet.analysis import wording
    from femtonet.analysis.study import view_of

    terminal.say_table(wording.study_table(view_of(study), metrics or wording.study_columns(view_of(study))))
    terminal.say()
    for note in wording.study_notes(view_of(study)):
        terminal.say(note)


def _filters(where: list[str] | None) -> dict[str, Any]:
    from femtonet.analysis.selection import KEYS

    filters: dict[str, list[str]] = {}
    for condition in where or ():
        key, equals, value = condition.partition("=")
        if not equals or key.strip().lower() not in KEYS:
            raise InputError(f"--where {condition!r}: expected KEY=VALUE; {suggestion(key, KEYS)}")
        filters.setdefault(key.strip().lower(), []).append(value.strip())
    return filters
