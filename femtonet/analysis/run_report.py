"""The page of a run."""

import polars as pl

from femtonet.analysis import wording
from femtonet.analysis.page import Page
from femtonet.analysis.run import Run


def run_page(run: Run) -> Page:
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
    page.paragraph(wording.TERMS, "note")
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
