"""A figure, and the few parts that all figures are made of."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import polars as pl

from femtonet.errors import InputError, check_known

Spec = dict[str, Any]
_Maker = TypeVar("_Maker")

_CONFIG = {
    "font": "Helvetica, Arial, sans-serif",
    "view": {"stroke": None},
    "axis": {
        "gridColor": "#eceff1",
        "domainColor": "#90a4ae",
        "tickColor": "#90a4ae",
        "labelFontSize": 11,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
        "labelLimit": 260,
    },
    "legend": {
        "symbolOpacity": 1,
        "labelFontSize": 12,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
        "labelLimit": 260,
    },
    "header": {"labelFontSize": 12, "labelFontWeight": "bold", "title": None},
}


@dataclass(frozen=True)
class Figure:
    """`spec` is plain Vega-Lite, which Altair's `Chart.from_dict` can take further. `data` is the plotted table."""

    title: str
    caption: str
    spec: Spec
    _table: pl.DataFrame | None = field(default=None, repr=False, compare=False)

    @property
    def data(self) -> pl.DataFrame:
        if self._table is not None:
            return self._table
        rows = max(_inline_rows(self.spec), key=len, default=[])
        return pl.DataFrame(rows, infer_schema_length=None)

    def save(self, path: str | os.PathLike[str]) -> None:
        """As PNG, SVG or PDF, by the file's ending."""
        import vl_convert  # slow to import, and a report draws in the browser

        path = Path(path)
        match path.suffix.lower():
            case ".png":
                content = vl_convert.vegalite_to_png(
                    self.spec, **self.spec.get("usermeta", {}).get("png", {"scale": 2})
                )
            case ".svg":
                content = vl_convert.vegalite_to_svg(self.spec).encode()
            case ".pdf":
                content = vl_convert.vegalite_to_pdf(self.spec)
            case _:
                raise InputError(f"{path}: expected a name that ends in .png, .svg or .pdf")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        except OSError as error:
            raise InputError(f"{path}: cannot write the file ({error.strerror})") from None

    def _repr_svg_(self) -> str:
        import vl_convert

        return vl_convert.vegalite_to_svg(self.spec)


def figure(title: str, caption: str, table: pl.DataFrame | None = None, **spec: Any) -> Figure:
    return Figure(
        title, caption, {"$schema": "https://vega.github.io/schema/vega-lite/v6.json", "config": _CONFIG, **spec}, table
    )


def _inline_rows(node: Any) -> Iterator[list[Any]]:
    if isinstance(node, dict):
        yield from [node["data"].get("values", [])] if "data" in node else node.get("datasets", {}).values()
        for key in ("layer", "concat", "hconcat", "vconcat"):
            for child in node.get(key, ()):
                yield from _inline_rows(child)


def chosen(makers: Mapping[str, _Maker], name: str) -> _Maker:
    check_known("figure", [name], makers)
    return makers[name]


def data(rows: pl.DataFrame | Iterable[Mapping[str, Any]]) -> Spec:
    if isinstance(rows, pl.DataFrame):
        rows = rows.with_columns(pl.col(pl.Float64).fill_nan(None).round_sig_figs(9)).to_dicts()
    return {"values": list(rows)}


def number(field: str, title: str | None, **more: Any) -> Spec:
    return {"field": field, "type": "quantitative", "title": title, **more}


def category(field: str, title: str | None = None, **more: Any) -> Spec:
    return {"field": field, "type": "nominal", "title": title, **more}


def share(field: str, title: str) -> Spec:
    return number(field, title, axis={"format": "%"}, scale={"domain": [0, 1]})


def coloured(field: str, colours: Mapping[str, str], title: str | None = None, **more: Any) -> Spec:
    return category(field, title, scale={"domain": list(colours), "range": list(colours.values())}, **more)


def slider(name: str, label: str, low: float, high: float, step: float) -> Spec:
    return {
        "name": name,
        "value": low,
        "bind": {"input": "range", "min": low, "max": high, "step": step, "name": f"{label} "},
    }
