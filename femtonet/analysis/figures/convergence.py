"""How each cell's alpha develops as an algorithm runs."""

import polars as pl

from femtonet.analysis.figures import colours
from femtonet.analysis.figures.figure import Figure, coloured, data, figure, number
from femtonet.arrays import Floats

_SMOOTHING_ROUNDS = 25


def convergence(title: str, trace: Floats, printed_alpha: list[float], is_learner: bool) -> Figure:
    """`trace` is [point, (iteration, each cell's alpha...)]. A learner's play is random, so it is smoothed."""
    cells = [f"cell {number}" for number in range(1, len(printed_alpha) + 1)]
    rows = pl.DataFrame(trace, schema=["step", *cells], orient="row")
    rows = rows.with_columns(pl.col("step").clip(1), pl.col(cells).clip(upper_bound=1))
    if is_learner:
        rows = rows.with_columns(pl.col(cells).rolling_mean(_SMOOTHING_ROUNDS, min_samples=1)).gather_every(4)
    colour = coloured("cell", dict(zip(cells, (colours.BLUE, colours.ORANGE), strict=True)), legend={"orient": "top"})
    y = number("alpha", "min(1, alpha)", scale={"domain": [0, 1]})
    x = (
        number("step", "round")
        if is_learner
        else number("step", "step", scale={"type": "log"}, axis={"format": "~s", "tickCount": 4})
    )
    printed = [{"cell": cell, "alpha": min(alpha, 1)} for cell, alpha in zip(cells, printed_alpha, strict=True)]
    layers = [
        {"data": data(printed), "mark": {"type": "rule", "strokeDash": [3, 3]}, "encoding": {"y": y, "color": colour}},
        {
            "data": data(rows.unpivot(index="step", variable_name="cell", value_name="alpha")),
            "mark": {"type": "line", "interpolate": "linear" if is_learner else "step-after"},
            "encoding": {"x": x, "y": y, "color": colour},
        },
    ]
    what = f"Mean over {_SMOOTHING_ROUNDS} rounds of play" if is_learner else "The kept strategy"
    return figure(title, f"{what}, before any power step. Dashed: as printed.", width=400, height=170, layer=layers)
