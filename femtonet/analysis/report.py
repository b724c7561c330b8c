"""The offline HTML report of a run, a comparison or a sweep. It opens with the answer."""

import os
from pathlib import Path

import polars as pl

from femtonet.analysis import wording
from femtonet.analysis.digest import StudyView
from femtonet.analysis.intervals import over_seeds
from femtonet.analysis.page import Page
from femtonet.analysis.run import Run
from femtonet.analysis.study import Study, view_of
from femtonet.errors import RunError
from femtonet.logs import folder as files
from femtonet.logs import study_folder

_MAX_TABLE_ROWS = 200
_TERMS = (
    "Satisfied: the share of flows that got 98% of their bits in time, or 98% of their target rate. "
    "Delivered: bits delivered over bits offered. QoS met: the share of frames in which a user got its required rate."
)
_VERDICTS = {"satisfied": ("Most satisfied", "of flows"), "qos_met": ("Most QoS met", "of user-frames")}


def load_any(folder: str | os.PathLike[str]) -> Run | Study:
    return Study(folder) if (Path(folder) / study_folder.MANIFEST).is_file() else Run(folder)


def report(folder: str | os.PathLike[str], out: str | os.PathLike[str] | None = None) -> Path:
    """Write the offline HTML report of a run, a comparison or a sweep.

    Args:
        folder: its folder.
        out: the file. Left out: `report.html` in that folder.

    Returns:
        The report's path.

    Example:
        >>> folder = femtonet.run("walking-caller", overrides={"duration_s": 0.05}).folder
        >>> femtonet.report(folder).name
        'report.html'
    """
    results = load_any(folder)
    page = _run_page(results) if isinstance(results, Run) else _study_page(results)
    path = results.folder / files.REPORT if out is None else Path(out)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        files.write_whole(path, page.html().encode())
    except OSError as error:
        raise RunError(f"cannot write {path}: {error.strerror}") from error
    return path


def _run_page(run: Run) -> Page:
    page = Page(wording.run_heading(run.manifest), run.manifest["inputs"]["description"])
    for note in wording.run_notes(run.manifest):
        page.paragraph(note, "warning")
    whole, parts = run.summary(()), run.summary()
    if whole.height:
        femto = parts.filter(tier="femto").select(pl.col("radiated_w", "energy_j").name.prefix("femto_"))
        totals = {name: column.sum() if column.count() else None for name, column in femto.to_dict().items()}
        figures = whole.row(0, named=True) | totals
        headlines = ("satisfied", "delivered", "qos_met", "throughput_bps", *totals)
        known = [name for name in headlines if figures[name] is not None]
        page.headlines({wording.title(name): wording.quantity(name, figures[name]) for name in known})
    rows = parts.filter(wording.HAS_TRAFFIC).select("tier", "direction", *wording.RUN_COLUMNS, "voice_outage", "bler")
    page.table(wording.text_table(rows.select(name for name in rows.columns if rows[name].count() or rows.is_empty())))
    page.paragraph(_TERMS, "note")
    page.heading("Worst-served users")
    if (worst := run.worst_served(6)).height:
        page.table(wording.text_table(worst))
        page.paragraph(
            "The commonest cause among a user's missed frames. Load means a good link, but too small a share.",
            "note",
        )
    else:
        page.paragraph("Nobody missed their QoS in any frame.")
    if run.manifest["frames"]:
        page.heading("In detail")
        for names in (["qos"], ["floor-plan"], ["sinr", "throughput", "delay"], ["convergence"], ["subchannels"]):
            page.figures({name: run.figure(name) for name in names})
    return page


def _study_page(study: Study) -> Page:
    view = view_of(study)
    page = Page(f"{view.plan.kind.capitalize()}: {view.plan.name}", view.plan.description)
    page.paragraph(_answer(view), "answer")
    # These two are worth their width only if something went wrong in them.
    at_best = {"voice_outage": 0, f"macro_{view.lead}": 1}
    more_columns = [name for name, best in at_best.items() if (study.results[name] != best).any()]
    table = wording.study_table(view, [*wording.study_columns(view), *more_columns])
    page.table(table._replace(rows=table.rows[:_MAX_TABLE_ROWS]))
    if len(table.rows) > _MAX_TABLE_ROWS:
        page.paragraph(f"The first {_MAX_TABLE_ROWS} of {len(table.rows)} points. All are in results.csv.", "note")
    for note in wording.study_notes(view):
        page.paragraph(note, "warning" if note.startswith(("Partial", "Failed", "Estimates")) else "note")
    page.paragraph(_TERMS, "note")
    if not study.results["throughput_bps"].count():
        return page
    page.heading("In detail")
    metrics = dict.fromkeys([*wording.study_columns(view), "qos_met", "throughput_bps", "delay_s", "macro_harm_db"])
    has_femto = bool(study.results["femto_power_w"].count() and study.results[view.lead].count())
    for names in (
        ["qos-power"] * has_femto,
        [name for name in metrics if study.results[name].count()],
        ["qos", "throughput"],
    ):
        page.figures({name: study.figure(name) for name in names})
    return page


def _answer(view: StudyView) -> str:
    means = (
        over_seeds(view.results, (), [view.lead]).drop_nulls("mean").sort("mean", descending=True, maintain_order=True)
    )
    if means.is_empty():
        return (
            "No flow has a target to be judged by." if view.results["delivered"].count() else "No run has a result yet."
        )
    best, labels = means["point"][0], view.labels()
    opening, counted = _VERDICTS[view.lead]
    answer = f"{opening}: {labels[best]}, with {wording.quantity(view.lead, means['mean'][0])} {counted}."
    if means.height == 1:
        return answer
    pair = pl.concat(view.results.filter(point=point) for point in (means["point"][1], best))
    low = over_seeds(pair, (), [view.lead])["difference_low"][1]
    if low is None:
        verdict = "cannot be judged from one seed"
    else:
        verdict = "holds at 95% confidence" if low > 0 else "is within the noise of the seeds"
    second = f"{labels[means['point'][1]]} ({wording.quantity(view.lead, means['mean'][1])})"
    return f"{answer} Its lead over {second} {verdict}."
