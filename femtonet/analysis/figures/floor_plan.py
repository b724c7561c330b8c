"""The floor plan: buildings, cells and mobiles at a chosen time."""

from typing import Any

import numpy as np
import polars as pl

from femtonet.analysis.figures import colours
from femtonet.analysis.figures.figure import Figure, Spec, category, coloured, data, figure, slider
from femtonet.analysis.figures.plan import axes, rooms_of
from femtonet.analysis.selection import HAS_DEMAND, IS_MET, Selection
from femtonet.logs import reader

_MAX_SNAPSHOTS = 50
_MAX_POINTS = 20_000
_MAX_SIZE_PX = 900, 480
# Colour, and shape so that nothing rests on colour alone.
_LOOKS = {
    "QoS met": (colours.BLUE, "circle"),
    "QoS missed": (colours.VERMILION, "cross"),
    "no demand": (colours.GREY, "circle"),
    "no cell": (colours.PINK, "diamond"),
    "femtocell": (colours.GREEN, "square"),
    "macrocell": (colours.BLACK, "triangle-up"),
    "cell off or asleep": ("#cfd8dc", "square"),
}


def floor_plan(selection: Selection) -> Figure:
    step, mobiles = _mobiles(selection)
    cells = _cells(selection, step)
    serving = cells.select("frame", cell="name", cell_x="x", cell_y="y")
    mobiles = mobiles.join(serving, on=["frame", "cell"], how="left", maintain_order="left")
    rooms = rooms_of(selection.manifest["inputs"]["topology"]["buildings"])
    low, high = _extent(mobiles, cells, rooms)
    x, y, size_px = axes(low, high, _MAX_SIZE_PX)
    looks = {name: look for name, look in _LOOKS.items() if name in cells["look"] or name in mobiles["look"]} or _LOOKS
    shapes = {"domain": list(looks), "range": [shape for _, shape in looks.values()]}
    legend = {"orient": "top"}
    node = {
        "x": x,
        "y": y,
        "color": coloured("look", {name: colour for name, (colour, _) in looks.items()}, legend=legend),
        "shape": category("look", scale=shapes, legend=legend),
        "tooltip": [category("name", "name"), category("look", "state"), category("cell", "served by")],
    }
    step_s, size = round(step * selection.frame_s, 9), 45 if mobiles.height < 5_000 else 16
    now = [{"filter": f"datum.frame == {step} * round(time_s / {step_s})"}]
    layers: list[Spec] = [
        {
            "data": data(rooms),
            "mark": {"type": "rect", "fill": "#f7f4ee", "stroke": "#c9c2b4", "strokeWidth": 0.7, "clip": True},
            "encoding": {"x": x, "y": y, "x2": {"field": "x2"}, "y2": {"field": "y2"}},
            "params": [
                {"name": "zoom", "select": {"type": "interval", "zoom": "wheel![event.shiftKey]"}, "bind": "scales"}
            ],
        },
        {
            "data": {"name": "mobiles"},
            "transform": now,
            "mark": {"type": "rule", "color": "#78909c", "opacity": 0.5, "clip": True},
            "encoding": {"x": x, "y": y, "x2": {"field": "cell_x"}, "y2": {"field": "cell_y"}},
        },
        {"data": data(cells), "transform": now, "mark": _point(1.6 * size), "encoding": node},
        {"name": "mobile", "data": {"name": "mobiles"}, "transform": now, "mark": _point(size), "encoding": node},
    ]
    last_s = round(max(len(selection.frames) - 1, 0) // step * step_s, 9)
    return figure(
        "Floor plan",
        "Lines join mobiles to their cells, which may be off the map. All floors are drawn. "
        "Drag to pan; shift and scroll to zoom.",
        **size_px,
        params=[slider("time_s", "time (s)", 0, last_s, step_s)],
        datasets={"mobiles": data(mobiles)["values"]},
        layer=layers,
    )


def _point(size: float) -> Spec:
    return {"type": "point", "filled": True, "size": size, "opacity": 1, "clip": True}


def _mobiles(selection: Selection) -> tuple[int, pl.DataFrame]:
    """Every so many frames: as many as the limits allow."""
    rows = sum(
        reader.scan(selection.folder, table, selection.frames.stop).select(pl.len()).collect().item()
        for table in ("users", "cells")
    )
    step = max(-(-len(selection.frames) // _MAX_SNAPSHOTS), -(-rows // _MAX_POINTS), 1)
    columns = ["frame", "user", "cell", "x_m", "y_m", "required_bps", "rate_bps"]
    sampled = pl.concat(batch.filter(pl.col("frame") % step == 0) for batch in selection.batches("users", columns))
    look = (
        pl.when(pl.col("cell").first().is_null())
        .then(pl.lit("no cell"))
        .when((HAS_DEMAND & ~IS_MET).any())
        .then(pl.lit("QoS missed"))
        .when(HAS_DEMAND.any())
        .then(pl.lit("QoS met"))
        .otherwise(pl.lit("no demand"))
    )
    mobiles = sampled.group_by("frame", name="user", maintain_order=True).agg(
        pl.col("cell").first(), x=pl.col("x_m").first().round(2), y=pl.col("y_m").first().round(2), look=look
    )
    return step, mobiles.head(2 * _MAX_POINTS)


def _cells(selection: Selection, step: int) -> pl.DataFrame:
    columns = ["frame", "cell", "tier", "state"]
    sampled = pl.concat(batch.filter(pl.col("frame") % step == 0) for batch in selection.batches("cells", columns))
    added = pl.DataFrame(
        [
            (selection.frame_at(event["time_s"]), event["cell"], *(round(at, 2) for at in event["position_m"][:2]))
            for event in reader.read_events(selection.folder, ["add-cell"])
        ],
        schema={"frame": pl.Int64, "cell": pl.String, "x": pl.Float64, "y": pl.Float64},
        orient="row",
    )
    placed = sampled.unique(["frame", "cell"], maintain_order=True).join_asof(
        added, on="frame", by="cell", check_sortedness=False
    )
    look = pl.when(pl.col("state") == "on").then(pl.col("tier") + "cell").otherwise(pl.lit("cell off or asleep"))
    return placed.select("frame", "x", "y", name="cell", look=look)


def _extent(mobiles: pl.DataFrame, cells: pl.DataFrame, rooms: pl.DataFrame) -> tuple[Any, Any]:
    """Around the mobiles, femtocells and buildings. A far macrocell would shrink them to a speck."""
    near = [mobiles, cells.filter(pl.col("look") != "macrocell"), rooms, rooms.select(x="x2", y="y2")]
    points = np.concatenate([part.select("x", "y").drop_nulls().to_numpy() for part in near])
    points = points if points.size else np.zeros((1, 2))
    reach_m = 0.5 * max(np.ptp(points, axis=0).max(), 20)
    sites = cells.select("x", "y").drop_nulls().to_numpy()
    points = np.concatenate(
        [points, sites[((sites > points.min(axis=0) - reach_m) & (sites < points.max(axis=0) + reach_m)).all(axis=1)]]
    )
    middle, span = (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0)
    span = np.maximum(span, [1.2 * span[1], 0.2 * span[0]]) + 0.06 * max(span.max(), 50)
    return middle - span / 2, middle + span / 2
