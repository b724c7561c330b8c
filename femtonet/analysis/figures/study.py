"""The figures of a comparison or a sweep."""

from collections.abc import Callable
from functools import partial

import polars as pl

from femtonet.analysis import wording
from femtonet.analysis.digest import PERCENTILES, STUDY_METRICS, StudyView
from femtonet.analysis.figures import colours
from femtonet.analysis.figures.figure import Figure, Spec, category, coloured, data, figure, number, share
from femtonet.analysis.intervals import is_share, over_seeds

_MAX_CURVES = 16


def study_figures() -> dict[str, Callable[[StudyView], Figure]]:
    by_metric = {name: partial(metric, name=name) for name in STUDY_METRICS}
    return {"qos-power": qos_against_power, "qos": qos_over_time, "throughput": throughput, **by_metric}


def metric(view: StudyView, name: str) -> Figure:
    """Against the first numeric key, with a line for each mix of the others; else one row a point."""
    keys, title = view.plan.keys, wording.title(name)
    rows, caption = _means(view, name), ""
    along = next((key for key in keys if view.results[key].dtype.is_numeric()), None)
    axis = _axis(name)
    if along is None:
        place = {
            "y": category("label", scale={"domain": view.labels()}, axis={"grid": True}),
            "color": _colour(view, view.labels(), legend=None),
        }
        layers = [
            {
                "mark": {"type": "rule", "strokeWidth": 2},
                "encoding": {"x": number("low", **axis), "x2": {"field": "high"}},
            },
            {
                "mark": {"type": "circle", "size": 90, "opacity": 1, "tooltip": True},
                "encoding": {"x": number("mean", **axis)},
            },
        ]
        return figure(
            title,
            caption,
            width=340,
            height={"step": 24},
            data=data(rows.drop(keys)),
            encoding=place,
            layer=_drawable(layers, rows),
        )

    others = [key for key in keys if key != along]
    series = pl.concat_str(pl.col(others), separator=", ") if others else pl.lit(view.plan.name)
    rows = rows.select("mean", "low", "high", x=along, label=series)
    labels = rows["label"].unique(maintain_order=True).to_list()
    legend = {"orient": "top", "columns": 3} if others else None
    place = {
        "x": number("x", view.short_keys()[keys.index(along)], scale={"zero": False}),
        "color": _colour(view, labels, others, legend=legend),
    }
    layers = [
        {"mark": {"type": "area", "opacity": 0.15}, "encoding": {"y": number("low", **axis), "y2": {"field": "high"}}},
        {"mark": {"type": "line", "point": True, "tooltip": True}, "encoding": {"y": number("mean", **axis)}},
    ]
    return figure(title, caption, width=420, height=220, data=data(rows), encoding=place, layer=_drawable(layers, rows))


def qos_against_power(view: StudyView) -> Figure:
    spent = "femto_radiated_w" if view.results["femto_radiated_w"].count() else "femto_power_w"
    qos, power = _means(view, view.lead), _means(view, spent)
    rows = qos.select("label", "mean", "low", "high").with_columns(
        x=power["mean"], x_low=power["low"], x_high=power["high"]
    )
    x, y = _axis(spent, zero=True), _axis(view.lead)
    at_mean = {"x": number("x", **x), "y": number("mean", **y)}
    few = len(view.labels()) <= _MAX_CURVES
    looks = {
        "color": _colour(view, view.labels()),
        "shape": category("label", ", ".join(view.short_keys()), scale={"domain": view.labels()}),
    }
    layers = [
        {
            "mark": {"type": "rule", "color": "#b0bec5"},
            "encoding": at_mean | {"y": number("low", **y), "y2": {"field": "high"}},
        },
        {
            "mark": {"type": "rule", "color": "#b0bec5"},
            "encoding": at_mean | {"x": number("x_low", **x), "x2": {"field": "x_high"}},
        },
        {
            "mark": {"type": "point", "filled": True, "size": 130, "opacity": 1},
            "encoding": at_mean | (looks if few else {}) | {"tooltip": [category("label", "point"), *at_mean.values()]},
        },
    ]
    caption = "Up and to the left is better. Bars are 95% intervals."
    return figure("QoS against power", caption, width=680, height=320, data=data(rows), layer=_drawable(layers, rows))


def qos_over_time(view: StudyView) -> Figure:
    rows = [
        (point, time_s, met)
        for point, outcome in zip(view.results["point"], view.outcomes, strict=True)
        for time_s, met in outcome.get("qos_over_time", ())
    ]
    return _curves(view, "QoS over time", rows, number("at", "time (s)"), share("mean", "users with QoS met"))


def throughput(view: StudyView) -> Figure:
    rows = [
        (point, float(below), rate_bps / 1e6)
        for point, outcome in zip(view.results["point"], view.outcomes, strict=True)
        for below, rate_bps in zip(PERCENTILES, outcome.get("throughput_percentiles_bps", ()), strict=False)
    ]
    return _curves(
        view, "User throughput", rows, number("mean", "throughput (Mbit/s)"), share("at", "users at or below")
    )


def _curves(view: StudyView, title: str, rows: list[tuple[int, float, float]], x: Spec, y: Spec) -> Figure:
    labels = view.labels()[:_MAX_CURVES]
    table = pl.DataFrame(rows, schema={"point": pl.Int64, "at": pl.Float64, "mean": pl.Float64}, orient="row")
    means = table.filter(pl.col("point") < len(labels)).group_by("point", "at", maintain_order=True).mean()
    means = means.with_columns(label=pl.Series(labels).gather(means["point"]))
    encoding = {
        "x": x,
        "y": y,
        "order": number("at", None),
        "color": _colour(view, labels),
    }
    if len(view.plan.keys) > 1:
        encoding["strokeDash"] = category("label", ", ".join(view.short_keys()), scale={"domain": labels})
    caption = "Means over seeds." + (
        f" The first {len(labels)} points only." if len(view.labels()) > len(labels) else ""
    )
    return figure(
        title,
        caption,
        width=680,
        height=220,
        data=data(means),
        mark={"type": "line", "tooltip": True},
        encoding=encoding,
    )


def _drawable(layers: list[Spec], rows: pl.DataFrame) -> list[Spec]:
    """The last layer has the means. Those before it have the intervals, which one seed does not give."""
    return layers if rows["low"].count() else layers[-1:]


def _means(view: StudyView, name: str) -> pl.DataFrame:
    rows = over_seeds(view.results, view.plan.keys, [name]).select(*view.plan.keys, "mean", "low", "high")
    return rows.with_columns(pl.col("low", "high").clip(lower_bound=0), label=pl.Series(view.labels()))


def _axis(name: str, zero: bool = False) -> Spec:
    unit = f" ({wording.unit(name)})" if wording.unit(name) else ""
    number_format = "%" if is_share(name) else "~s" if wording.unit(name) in ("bit/s", "bit/J") else "~g"
    return {
        "title": wording.title(name) + unit,
        "scale": {"zero": zero},
        "axis": {"format": number_format, "tickCount": 5},
    }


def _colour(view: StudyView, labels: list[str], keys: list[str] | None = None, **more: object) -> Spec:
    """By the scheduler that a label names, if it names one. `keys` are those that the labels are made of."""
    keys = view.plan.keys if keys is None else keys
    title = ", ".join(short for key, short in zip(view.plan.keys, view.short_keys(), strict=True) if key in keys)
    at = next((at for at, key in enumerate(keys) if key in ("scheduler", "scheduler.name")), None)
    names = labels if at is None or len(keys) == 1 else [label.split(", ")[at] for label in labels]
    by_name = colours.by_label(list(dict.fromkeys(names)), at is not None)
    return coloured("label", {label: by_name[name] for label, name in zip(labels, names, strict=True)}, title, **more)
