"""The page of a comparison or a sweep."""

import polars as pl

from femtonet.analysis import wording
from femtonet.analysis.digest import StudyView
from femtonet.analysis.intervals import over_seeds
from femtonet.analysis.page import Page
from femtonet.analysis.study import Study, view_of

_MAX_TABLE_ROWS = 200
_VERDICTS = {"satisfied": ("Most satisfied", "of flows"), "qos_met": ("Most QoS met", "of user-frames")}


def study_page(study: Study) -> Page:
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
    page.paragraph(wording.TERMS, "note")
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
