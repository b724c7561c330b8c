"""One self-contained HTML page. Every piece of text is escaped here, and nowhere else."""

import json
from contextlib import suppress
from html import escape
from importlib import metadata
from pathlib import Path
from string import Template
from typing import Any, cast

from femtonet.analysis.figures.figure import Figure
from femtonet.analysis.text.wording import TextTable
from femtonet.logs.folder import write_whole, writing_to


class Page:
    def __init__(self, title: str, subtitle: str) -> None:
        self._title = title
        self._body = [f"<h1>{escape(title)}</h1>", f'<p class="subtitle">{escape(subtitle)}</p>']
        self._specs: dict[str, object] = {}

    def heading(self, text: str) -> None:
        self._body.append(f"<h2>{escape(text)}</h2>")

    def paragraph(self, text: str, style: str = "") -> None:
        self._body.append(f'<p class="{style}">{escape(text)}</p>')

    def notes(self, method: list[str], cautions: list[str]) -> None:
        for text in method:
            self.paragraph(text, "note")
        for text in cautions:
            self.paragraph(text, "warning")

    def answers(self, texts: list[str]) -> None:
        """The first is the main one."""
        for index, text in enumerate(texts):
            self.paragraph(text, "finding" if index else "answer")

    def terms(self, meanings: dict[str, str]) -> None:
        entries = "".join(
            f"<div><dt>{escape(term)}</dt> <dd>{escape(text)}</dd></div>" for term, text in meanings.items()
        )
        self._body.append(f"<dl>{entries}</dl>")

    def headlines(self, figures: dict[str, str]) -> None:
        cards = "".join(f"<div><b>{escape(value)}</b>{escape(label)}</div>" for label, value in figures.items())
        self._body.append(f'<section class="headlines">{cards}</section>')

    def table(self, table: TextTable) -> None:
        def row(tag: str, cells: list[str]) -> str:
            styles = (' class="number"' if numeric else "" for numeric in table.numeric)
            return (
                "<tr>"
                + "".join(f"<{tag}{style}>{escape(cell)}</{tag}>" for style, cell in zip(styles, cells, strict=True))
                + "</tr>"
            )

        rows = "".join(row("td", cells) for cells in table.rows)
        self._body.append(f'<div class="scroll"><table>{row("th", table.headings)}{rows}</table></div>')

    def figures(self, figures: dict[str, Figure]) -> None:
        """Side by side, as far as they fit."""
        self._specs |= {name: figure.spec for name, figure in figures.items()}
        self._body.append('<section class="figures">')
        for name, figure in figures.items():
            title = figure.title[:1].upper() + figure.title[1:]
            self._body.append(
                f'<figure><h3>{escape(title)} <code>{escape(name)}</code></h3><div id="{escape(name)}"></div>'
                f"<figcaption>{escape(figure.caption)}</figcaption></figure>"
            )
        self._body.append("</section>")

    def save(self, path: Path) -> Path:
        with writing_to(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            write_whole(path, self.html().encode())
        return path

    def html(self) -> str:
        return Template(Path(__file__).with_name("page.html").read_text(encoding="utf-8")).substitute(
            title=escape(self._title),
            body="\n".join(self._body),
            specs=json.dumps(self._specs, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
            vega=_vega_script(),
            script=Path(__file__).with_name("page.js").read_text(encoding="utf-8"),
        )


def _vega_script() -> str:
    """Bundling Vega takes over a second, so the result is kept beside Python's own cached code if possible."""
    cached = Path(__file__).with_name("__pycache__") / f"vega-{metadata.version('vl-convert-python')}.js"
    with suppress(OSError):
        return cached.read_bytes().decode()
    import vl_convert

    script: str = cast(Any, vl_convert).javascript_bundle()
    with suppress(OSError):
        cached.parent.mkdir(exist_ok=True)
        write_whole(cached, script.encode())
    return script
