"""Links that save a page's figures and tables. They hold their files, and need no script."""

import base64
import html
import re
from collections import Counter

from markupsafe import Markup

from coplan.report.sheets import to_csv

# Text from users is escaped, so it holds none of these tags.
_PIECES = re.compile(
    r"<(?P<tag>h[23]|summary)\b[^>]*>(?P<heading>.*?)(?:<span|</(?P=tag)>)"
    r'|<svg role="img" aria-label="(?P<figure>[^"]*)".*?</svg>'
    r"|<table\b.*?</table>",
    re.DOTALL,
)
_CROPPED = re.compile(r"""width="[^>]* data-whole='([^']*)'""")  # as ``page.svg`` crops one
_SVG = '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
_BOM = "\ufeff"  # without it, Excel reads a CSV file in the local code page


def with_downloads(content: str) -> Markup:
    """Markup with a link after each table, and after each figure from ``page.svg``."""
    section, heading, taken = "table", "", Counter[str]()

    def link(title: str, kind: str, media: str, text: str) -> str:
        name = re.sub(r"\W+", "-", html.unescape(title).lower())[:60].strip("-") or "download"
        taken[f"{name}.{kind}"] += 1
        name += f"-{taken[f'{name}.{kind}']}" * (taken[f"{name}.{kind}"] > 1)
        data = base64.b64encode(text.encode(errors="replace")).decode()
        address = f"data:{media};base64,{data}"
        return f'<a class="download" download="{name}.{kind}" href="{address}">{kind.upper()}</a>'

    def offer(piece: re.Match[str]) -> str:
        nonlocal section, heading
        if piece["tag"]:
            heading = re.sub(r"<[^>]*>", "", piece["heading"]).removeprefix("As a table")
            if piece["tag"] == "h2":
                section, heading = heading, ""
            return piece[0]
        if piece["figure"] is None:
            return piece[0] + link(
                f"{section} {heading}", "csv", "text/csv", _BOM + to_csv(piece[0])
            )
        drawing = _SVG + _CROPPED.sub(r"\1", piece[0], count=1).removeprefix("<svg")
        return piece[0] + link(piece["figure"], "svg", "image/svg+xml", drawing)

    return Markup(_PIECES.sub(offer, content))
