"""Our distributions over the band of 3GPP's companies."""

import polars as pl

from femtonet.analysis.figures import colours
from femtonet.analysis.figures.coverage import QUANTITIES
from femtonet.analysis.figures.figure import Figure, Spec, coloured, data, figure, number, share

_LOOKS = {"femtonet": colours.BLUE, "companies' mean": colours.BLACK, "companies' range": "#cfd8dc"}


def curves_over_band(table: pl.DataFrame) -> Figure:
    panels = []
    for (case, metric), rows in table.group_by("case", "metric", maintain_order=True):
        axis: Spec = {"title": f"{QUANTITIES[metric]} (dB)", "scale": {"zero": False}}
        marks = {
            "companies' range": (
                {"type": "area", "orient": "horizontal"},
                {"x": number("min_db", **axis), "x2": {"field": "max_db"}},
            ),
            "companies' mean": (
                {"type": "line", "strokeDash": [4, 3], "strokeWidth": 1.2},
                {"x": number("mean_db", **axis)},
            ),
            "femtonet": (
                {"type": "circle", "size": 22, "opacity": 1, "tooltip": True},
                {"x": number("ours_db", **axis)},
            ),
        }
        colour = coloured("source", _LOOKS, legend={"orient": "top"})
        layers = [
            {
                "data": data(rows.with_columns(source=pl.lit(source), below=pl.col("percentile") / 100)),
                "mark": mark,
                "encoding": {**place, "y": share("below", "mobiles at or below"), "color": colour},
            }
            for source, (mark, place) in marks.items()
        ]
        panels.append({"title": case, "width": 230, "height": 150, "layer": layers})
    caption = "The band is the lowest to the highest result of about 20 companies (R1-165974)."
    return figure("Calibration", caption, concat=panels, columns=len(QUANTITIES))
