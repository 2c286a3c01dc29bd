"""What all reports share: templates, number formats, inline figures and protocol colours."""

import io
import itertools
import math
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import matplotlib.style
from markupsafe import Markup
from matplotlib.figure import Figure
from matplotlib.text import Text

from coplan.report.downloads import with_downloads

INK, MUTED, RULE = "#1d2733", "#5d6b7a", "#dde2e8"

POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
"""The Content-Security-Policy of a page that is not given another as ``policy``."""

# Colours that stay apart for colour-blind readers. The yardsticks keep theirs in every report.
_FIXED = {
    "none": "#8a94a0",
    "passive": "#e69f00",
    "active": "#0072b2",
    "coplanning": "#009e73",
    "central": INK,
}
_OTHERS = ("#d55e00", "#cc79a7", "#56b4e9", "#6a51a3", "#999933", "#882255", "#44aa99", "#8c564b")

_STYLE: dict[str, Any] = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "text.parse_math": False,
    "text.color": INK,
    "axes.labelcolor": MUTED,
    "axes.edgecolor": MUTED,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "grid.color": RULE,
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
    "svg.fonttype": "none",
    "svg.hashsalt": "coplan",
}


def render(template: str, **values: Any) -> str:
    """Fill a template, from ``templates/`` or a package of coplan. Only ``svg`` goes unescaped."""
    return _environment().get_template(template).render(values)


def number(value: float | None, digits: int = 0, signed: bool = False) -> str:
    """A figure with thousands separators and a true minus sign, or a dash if there is none."""
    if value is None or not math.isfinite(value):
        return "–"
    value = round(value, digits) + 0.0  # adding 0.0 turns -0.0 into 0.0
    return f"{value:{'+' if signed and value else ''},.{digits}f}".replace("-", "−")


def percent(share: float | None, digits: int = 1, signed: bool = False) -> str:
    """A share as a percentage: 0.25 gives 25.0%."""
    if share is None or not math.isfinite(share):
        return "–"
    return f"{number(100 * share, digits, signed)}%"


@contextmanager
def plot_style() -> Iterator[None]:
    """Draw within this, on a ``matplotlib.figure.Figure``, for the look of the reports."""
    with matplotlib.style.context(["default", _STYLE]):
        yield


def fixed_figure(width: float, height: float) -> Figure:
    """A figure that is laid out by hand, so that saving it draws it only once."""
    with matplotlib.rc_context({"figure.constrained_layout.use": False}):
        return Figure(figsize=(width, height))


def svg(figure: Figure, description: str, *, hidden: float = 0.0) -> Markup:
    """The figure as inline SVG: equal bytes for equal figures, and ``$`` in a name stays text.

    The ``hidden`` inches at its top show only in the file that is saved from the page.
    """
    buffer = io.StringIO()
    with plot_style(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser draws the text
        for text in figure.findobj(Text):
            text.set_parse_math(False)
        unstamped = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(buffer, format="svg", metadata=unstamped, facecolor="none")
    attributes, _, body = buffer.getvalue().partition("<svg")[2].partition(">")
    sizes = Markup(" ".join(re.findall(r'(?:width|height|viewBox)="[^"]*"', attributes)))
    if hidden:
        (width, height), top = 72 * figure.get_size_inches(), 72 * hidden
        shown = f'height="{height - top:g}pt" viewBox="0 {top:g} {width:g} {height - top:g}"'
        sizes = Markup(f"width=\"{width:g}pt\" {shown} data-whole='{sizes}'")
    body = re.sub(r'<g id="\w+_\d+"', "<g", body)  # these ids would repeat from figure to figure
    # A tenth of a point is precise enough for a path, and halves the size of the page.
    body = re.sub(r'(?<=<path d=")[^"]*', lambda d: re.sub(r"(\.\d)\d+| (?=\n)", r"\1", d[0]), body)
    return Markup('<svg role="img" aria-label="{}" {}>{}').format(description, sizes, Markup(body))


def protocol_colours(labels: Iterable[str]) -> dict[str, str]:
    """A colour for each protocol."""
    others = itertools.cycle(_OTHERS)
    return {label: _FIXED.get(label) or next(others) for label in dict.fromkeys(labels)}


def money_digits(largest: float) -> int:
    """The decimals for sums of money that stand beside the ``largest``."""
    return 0 if abs(largest) >= 1000 else 2


@cache
def _environment() -> jinja2.Environment:
    here = Path(__file__).parent
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([here / "templates", here.parent]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": number, "percent": percent, "downloads": with_downloads}
    environment.globals["policy"] = POLICY
    return environment
