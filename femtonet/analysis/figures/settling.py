"""How the femtocells settle over time, and how much they talk to do so."""

import polars as pl

from femtonet.analysis.figures import colours
from femtonet.analysis.figures.events import event_marks
from femtonet.analysis.figures.figure import Figure, Spec, category, coloured, data, figure, number
from femtonet.analysis.selection import WINDOW, Selection, Totals

_WINDOWS = 300


def settling(selection: Selection) -> Figure:
    selection = selection.in_windows(_WINDOWS)
    alphas, talk, alpha = Totals([WINDOW]), Totals([WINDOW]), pl.col("alpha").clip(upper_bound=1)
    for batch in selection.batches("cells", [WINDOW, "frame", "tier", "users", "alpha"]):
        by_frame = (
            batch.filter(pl.col("users") > 0, tier="femto")
            .with_columns(pl.col("frame") // selection.resolution_frames)
            .group_by(WINDOW, "frame")
            .agg(mean=alpha.mean(), worst=alpha.min())
        )
        alphas.add(by_frame.group_by(WINDOW).agg(pl.col("mean", "worst").sum(), frames=pl.len()))
    for batch in selection.batches("timing", [WINDOW, "frame", "frames", "messages"]):
        by_frame = batch.drop_nulls().group_by(WINDOW, "frame").agg(pl.col("messages").sum(), pl.col("frames").max())
        talk.add(by_frame.drop("frame").group_by(WINDOW).sum())

    x = number(
        WINDOW, "time (s)", scale={"domain": [0, max(len(selection.frames), 1) * selection.frame_s], "nice": False}
    )
    marks = [{WINDOW: mark["time_s"], "what": mark["what"]} for mark in event_marks(selection)[0]]
    events = {
        "data": data(marks),
        "mark": {"type": "rule", "color": "#b0bec5"},
        "encoding": {"x": x, "tooltip": category("what", "event")},
    }

    def panel(rows: pl.DataFrame, height: int, **encoding: Spec) -> Spec:
        line = {"data": data(rows.sort(WINDOW)), "mark": "line", "encoding": {"x": x, **encoding}}
        return {"width": 900, "height": height, "layer": [events, line]}

    by_cell = alphas.table.select(WINDOW, pl.col("mean", "worst") / pl.col("frames")).unpivot(index=WINDOW)
    colour = coloured(
        "variable", {"mean": colours.BLUE, "worst": colours.VERMILION}, "femtocell", legend={"orient": "top"}
    )
    panels = [
        panel(
            by_cell, 150, y=number("value", "min(1, alpha)", scale={"domain": [0, 1.03], "nice": False}), color=colour
        )
    ]
    if talk.table["messages"].sum():
        messages = talk.table.select(WINDOW, pl.col("messages") / pl.col("frames"))
        panels.append(panel(messages, 80, y=number("messages", "messages a frame", axis={"format": "~s"})))
    caption = "Grey lines are events." * bool(marks) + " No messages were logged." * (len(panels) == 1)
    return figure("Convergence over time", caption, vconcat=panels)
