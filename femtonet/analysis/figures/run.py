"""The figures of one run."""

from collections.abc import Callable
from dataclasses import replace

import polars as pl

from femtonet.analysis.figures import colours, over_time, tdd
from femtonet.analysis.figures.figure import Figure, Spec, category, coloured, data, figure, number, share
from femtonet.analysis.figures.floor_plan import floor_plan
from femtonet.analysis.figures.growth import service_against_growth
from femtonet.analysis.figures.settling import settling
from femtonet.analysis.figures.subchannel_map import subchannel_map
from femtonet.analysis.metrics.selection import NO_GROUP, Selection
from femtonet.analysis.metrics.totals import Tallies, usual_tallies
from femtonet.analysis.text.wording import loss_notes

_SERIES = ["tier", "direction"]
_MAX_CDF_POINTS = 300
_MAX_GROUPS = 12
_STEPS = {"type": "line", "interpolate": "step-after"}


def _by_series(rows: pl.DataFrame) -> Spec:
    tiers = {tier: colour for tier, colour in colours.TIERS.items() if tier in rows["tier"]}
    dashes = {"domain": ["downlink", "uplink"], "range": [[1, 0], [4, 3]]}
    legend = {"orient": "bottom", "columns": 1}
    return {
        "color": coloured("tier", tiers or colours.TIERS, legend=legend | {"symbolType": "stroke"}),
        "strokeDash": category("direction", scale=dashes, legend=legend),
    }


def sinr(selection: Selection) -> Figure:
    rows = usual_tallies(selection).sinrs(_SERIES).rename({"sinr_db": "value", "scheduled_frames": "weight"})
    is_smoothed = selection.manifest["inputs"]["logs"].get("window_s")
    caption = "Of each user's mean in each window." if is_smoothed else "Over scheduled user-frames."
    return _cdf("SINR", caption, rows, "SINR (dB)", "user-frames")


def throughput(selection: Selection) -> Figure:
    rows = usual_tallies(selection).flows(_SERIES).with_columns(value=pl.col("throughput_bps") / 1e6, weight=1)
    return _cdf("Throughput", "Each flow's mean, while present.", rows, "throughput (Mbit/s)", "flows")


def delay(selection: Selection) -> Figure:
    rows = usual_tallies(selection).flows(_SERIES).with_columns(value=pl.col("delay_s") * 1e3, weight=1)
    losses = usual_tallies(selection).summary(_SERIES)["loss"]
    caption = " ".join(["Each flow's mean. Full buffers have none.", *loss_notes(["delay_s"], losses)])
    return _cdf("Delay", caption, rows, "delay (ms)", "flows")


def groups(selection: Selection) -> Figure:
    """Each group's SINR, which says why it fares as it does."""
    rows = Tallies(replace(selection, by=["group"])).sinrs(["group"]).with_columns(pl.col("group").fill_null(NO_GROUP))
    names = rows["group"].unique().sort().head(_MAX_GROUPS).to_list()
    rows = rows.filter(pl.col("group").is_in(names)).rename({"sinr_db": "value", "scheduled_frames": "weight"})
    points = _cdf_points(rows, ["group"])
    looks = colours.by_label(names or [NO_GROUP], are_schedulers=False)
    encoding = _cdf_axes("SINR (dB)", "user-frames") | {"color": coloured("group", looks, legend={"orient": "top"})}
    caption = "Over scheduled user-frames. A user that has no cell, or is never scheduled, is not in it."
    table = points.rename({"value": "SINR (dB)"})
    return figure(
        "SINR by group", caption, table, width=880, height=230, data=data(points), mark=dict(_STEPS), encoding=encoding
    )


def _cdf(title: str, caption: str, rows: pl.DataFrame, x_title: str, counted: str) -> Figure:
    points = _cdf_points(rows, _SERIES)
    return figure(
        title,
        caption,
        points.rename({"value": x_title}),
        width=240,
        height=190,
        data=data(points),
        mark=dict(_STEPS),
        encoding=_cdf_axes(x_title, counted) | _by_series(points),
    )


def _cdf_points(rows: pl.DataFrame, series: list[str]) -> pl.DataFrame:
    rows = rows.select(*series, "value", "weight").drop_nulls().sort("value")
    rows = rows.select(*series, "value", below=(pl.col("weight").cum_sum() / pl.col("weight").sum()).over(series))
    steps = rows.with_columns(step=(pl.col("below") * _MAX_CDF_POINTS).floor()).unique([*series, "step"], keep="last")
    starts = rows.unique(series, keep="first").with_columns(below=0.0)
    return pl.concat([starts, steps.drop("step")]).sort(*series, "below")


def _cdf_axes(x_title: str, counted: str) -> Spec:
    return {
        "x": number("value", x_title, scale={"zero": True}, axis={"tickCount": 5}),
        "y": share("below", f"{counted} at or below"),
        "order": number("below", None),
    }


RUN_FIGURES: dict[str, Callable[[Selection], Figure]] = {
    "qos": over_time.qos,
    "users": over_time.users,
    "load": over_time.load,
    "capacity": service_against_growth,
    "energy": over_time.energy,
    "services": over_time.services,
    "convergence": settling,
    "floor-plan": floor_plan,
    "groups": groups,
    "sinr": sinr,
    "throughput": throughput,
    "delay": delay,
    "subchannels": subchannel_map,
    "patterns": tdd.patterns,
    "cross-link": tdd.cross_link,
}
