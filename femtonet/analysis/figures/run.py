"""The figures of one run."""

import dataclasses
from collections.abc import Callable

import polars as pl

from femtonet.analysis.digest import qos_over_time
from femtonet.analysis.figures import colours
from femtonet.analysis.figures.events import event_marks
from femtonet.analysis.figures.figure import Figure, Spec, category, coloured, data, figure, number, share
from femtonet.analysis.figures.floor_plan import floor_plan
from femtonet.analysis.figures.settling import settling
from femtonet.analysis.figures.subchannel_map import subchannel_map
from femtonet.analysis.metrics import flow_totals
from femtonet.analysis.selection import WINDOW, Selection, Totals
from femtonet.analysis.snapshots import window_by_window

_SERIES = ["tier", "direction"]
_MAX_LABELS = 8
_MAX_CDF_POINTS = 300


def _by_series(rows: pl.DataFrame, side: str) -> Spec:
    tiers = {tier: colour for tier, colour in colours.TIERS.items() if tier in rows["tier"]}
    dashes = {"domain": ["downlink", "uplink"], "range": [[1, 0], [4, 3]]}
    return {
        "color": coloured("tier", tiers or colours.TIERS, legend={"orient": side, "symbolType": "stroke"}),
        "strokeDash": category("direction", scale=dashes, legend={"orient": side}),
    }


def qos(selection: Selection) -> Figure:
    rows = qos_over_time(dataclasses.replace(selection, by=_SERIES), 200)
    end_s = max(len(selection.frames), 1) * selection.frame_s
    marks, left_out = event_marks(selection)
    panels = [_qos_panel(rows, direction, end_s, marks) for direction in rows["direction"].unique().sort()]
    caption = "Grey lines are events; point at one for its name." if marks else ""
    caption += f" {left_out:,} events are too many to mark." if left_out else ""
    return figure("QoS over time", caption, vconcat=panels or [_qos_panel(rows, "downlink", end_s, marks)])


def _qos_panel(rows: pl.DataFrame, direction: str, end_s: float, marks: list[Spec]) -> Spec:
    """A window in which a tier has no demand leaves a gap in its line."""
    starts = rows.select(pl.col(WINDOW).unique())
    grid = starts.join(rows.select(pl.col("tier").unique()), how="cross")
    own = grid.join(rows.filter(direction=direction), on=[WINDOW, "tier"], how="left").sort(
        "tier", WINDOW, descending=[True, False]
    )
    steps = own.with_columns(until=pl.col(WINDOW).shift(-1, fill_value=end_s).over("tier"))
    points = steps.select("tier", "qos_met", time_s=pl.concat_list(WINDOW, "until")).explode("time_s").with_row_index()
    x = number("time_s", "time (s)", scale={"domain": [0, end_s], "nice": False})
    y = share("qos_met", f"QoS met, {direction}") | {"scale": {"domain": [0, 1.03], "nice": False}}
    lines = {"x": x, "y": y, "order": number("index", None), "color": _by_series(rows, "top")["color"]}
    at_event = {"x": x, "tooltip": [number("time_s", "time (s)"), category("what", "event")]}
    label = {"type": "text", "angle": 270, "align": "left", "dy": -7, "dx": 4, "fontSize": 10, "limit": 140}
    layers = [
        {"data": data(marks), "mark": {"type": "rule", "color": "#b0bec5", "strokeWidth": 1.5}, "encoding": at_event},
        # The macro line is wider and behind, so that both show where they coincide.
        *(
            {
                "data": data(own),
                "mark": {"type": "line", "strokeWidth": 4 if tier == "macro" else 1.7},
                "encoding": lines,
            }
            for (tier,), own in points.partition_by("tier", as_dict=True).items()
        ),
        {
            "data": data(marks if len(marks) <= _MAX_LABELS else []),
            "mark": label | {"color": "#455a64"},
            "encoding": {**at_event, "y": {"value": 150}, "text": category("what")},
        },
    ]
    return {"width": 900, "height": 150, "layer": layers}


def sinr(selection: Selection) -> Figure:
    keys = [*_SERIES, "value"]
    total = Totals(keys)
    for batch in selection.batches("users", [*_SERIES, "sinr_db", "scheduled_frames"]):
        rows = batch.drop_nulls().with_columns(value=(pl.col("sinr_db").clip(-40, 100) * 4).round() / 4)
        total.add(rows.group_by(keys).agg(weight=pl.col("scheduled_frames").sum()))
    is_smoothed = selection.manifest["inputs"]["logs"].get("window_s")
    caption = "Of each user's mean in each window." if is_smoothed else "Over scheduled user-frames."
    return _cdf("SINR", caption, total.table, "SINR (dB)", "user-frames")


def throughput(selection: Selection) -> Figure:
    rows = flow_totals(dataclasses.replace(selection, by=_SERIES)).with_columns(
        value=pl.col("throughput_bps") / 1e6, weight=1
    )
    return _cdf("Throughput", "Each user's mean, while present.", rows, "throughput (Mbit/s)", "users")


def delay(selection: Selection) -> Figure:
    rows = flow_totals(dataclasses.replace(selection, by=_SERIES)).with_columns(value=pl.col("delay_s") * 1e3, weight=1)
    return _cdf("Delay", "Each user's mean. Full buffers have none.", rows, "delay (ms)", "users")


def _cdf(title: str, caption: str, rows: pl.DataFrame, x_title: str, counted: str) -> Figure:
    rows = rows.select(*_SERIES, "value", "weight").drop_nulls().sort("value")
    rows = rows.select(*_SERIES, "value", below=(pl.col("weight").cum_sum() / pl.col("weight").sum()).over(_SERIES))
    steps = rows.with_columns(step=(pl.col("below") * _MAX_CDF_POINTS).floor()).unique([*_SERIES, "step"], keep="last")
    starts = rows.unique(_SERIES, keep="first").with_columns(below=0.0)
    points = pl.concat([starts, steps.drop("step")]).sort(*_SERIES, "below")
    encoding = {
        "x": number("value", x_title, scale={"zero": True}, axis={"tickCount": 5}),
        "y": share("below", f"{counted} at or below"),
        "order": number("below", None),
    }
    mark = {"type": "line", "interpolate": "step-after"}
    return figure(
        title,
        caption,
        width=240,
        height=190,
        data=data(points),
        mark=mark,
        encoding=encoding | _by_series(points, "bottom"),
    )


RUN_FIGURES: dict[str, Callable[[Selection], Figure]] = {
    "qos": qos,
    "convergence": settling,
    "floor-plan": lambda selection: floor_plan(window_by_window(selection)),
    "sinr": sinr,
    "throughput": throughput,
    "delay": delay,
    "subchannels": subchannel_map,
}
