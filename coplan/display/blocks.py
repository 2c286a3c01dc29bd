"""The pieces of a notebook's output. All text is escaped, and every list is cut to a few rows."""

import base64
import io
import re
from collections.abc import Iterable, Sequence
from functools import partial
from numbers import Real

import pandas as pd
from markupsafe import Markup
from matplotlib.figure import Figure

from coplan.report.page import number, plot_style, svg

MOST_ROWS, MOST_POINTS = 12, 6
_NAMESPACES = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
_NOTHING = Markup()


def output(title: str, *blocks: Markup) -> str:
    """A whole output. Its classes keep MathJax from reading a name with $ as a formula."""
    frame = Markup('<div class="tex2jax_ignore mathjax_ignore"><p><strong>{}</strong></p>{}</div>')
    return str(frame.format(title, _NOTHING.join(blocks)))


def text(*sentences: str) -> Markup:
    """A paragraph."""
    return Markup("<p>{}</p>").format(Markup(" ").join(sentences)) if sentences else _NOTHING


def points(lines: Iterable[str]) -> Markup:
    """A list. What is beyond its first few points is folded away."""
    items = [Markup("<li>{}</li>").format(line) for line in dict.fromkeys(lines)]
    first, rest = items[:MOST_POINTS], items[MOST_POINTS:]
    listing = Markup("<ul>{}</ul>")
    more = folded(f"{len(rest)} more", listing.format(_NOTHING.join(rest))) if rest else _NOTHING
    return listing.format(_NOTHING.join(first)) + more if first else _NOTHING


def warnings(lines: Iterable[str]) -> Markup:
    """A marked list of warnings, or nothing if there are none."""
    box = Markup(
        '<div style="border-left: 4px solid #e69f00; padding-left: .8em; margin: .6em 0">'
        "<strong>Warnings</strong>{}</div>"
    )
    return box.format(listed) if (listed := points(lines)) else _NOTHING


def folded(summary: str, *blocks: Markup) -> Markup:
    """Blocks that open on a click."""
    details = Markup('<details><summary style="cursor: pointer">{}</summary>{}</details>')
    return details.format(summary, _NOTHING.join(blocks))


def table(
    frame: pd.DataFrame, *, digits: int | None = None, most: int = MOST_ROWS, rest: str = ""
) -> Markup:
    """The first rows of a frame without its index. ``rest`` says where the others are."""
    if frame.empty:
        return _NOTHING
    columns = [[_cell(x, digits) for x in column.head(most)] for _, column in frame.items()]
    sides = ["right" if any(map(_is_figure, column)) else "left" for column in columns]

    def row(tag: str, cells: Sequence[object]) -> Markup:
        cell = Markup('<{0} style="text-align: {1}">{2}</{0}>')
        return Markup("<tr>{}</tr>").format(
            _NOTHING.join(map(partial(cell.format, tag), sides, cells))
        )

    whole = Markup(
        '<div style="overflow-x: auto; margin: .6em 0"><table class="dataframe">'
        "<thead>{}</thead><tbody>{}</tbody></table></div>"
    ).format(
        row("th", list(frame.columns)),
        _NOTHING.join(row("td", cells) for cells in zip(*columns, strict=True)),
    )
    hidden = len(frame) - most
    return whole + text(f"{hidden:,} more {rest or 'are not shown'}.") if hidden > 0 else whole


def picture(figure: Figure, description: str) -> Markup:
    """A figure as an image, on white so that it can be read in a dark theme."""
    drawing = str(svg(figure, description)).replace("<svg ", f"<svg {_NAMESPACES} ", 1)
    return Markup(
        '<img alt="{}" style="max-width: 100%; background: white; vertical-align: top" '
        'src="data:image/svg+xml;base64,{}">'
    ).format(description, base64.b64encode(drawing.encode()).decode())


def showable(figure: Figure) -> Figure:
    """The figure, which a notebook now shows also before pyplot has set up its inline backend."""
    vars(figure)["_repr_png_"] = partial(_png, figure)
    return figure


def _png(figure: Figure) -> tuple[bytes, dict[str, int]]:
    with plot_style():
        figure.savefig(stream := io.BytesIO(), format="png", dpi=192, facecolor="white")
    return stream.getvalue(), {"width": round(96 * figure.get_figwidth())}


def _cell(value: object, digits: int | None) -> str:
    if value is None or value is pd.NA or value != value:
        return ""
    if isinstance(value, bool) or not isinstance(value, Real):
        return str(value)
    return f"{float(value):,.10g}" if digits is None else number(float(value), digits)


def _is_figure(cell: str) -> bool:
    return re.fullmatch(r"[-−+]?[\d,.]+%?", cell) is not None
