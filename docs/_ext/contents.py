"""Builds the site's navigation from the tables of contents, so that pages are listed only once."""

import re

from pygments.lexers import TextLexer
from sphinx.application import Sphinx

LISTS = "index", "api"
ROW = re.compile(r"^\| \[([^]]+)\]\(([\w/-]+)\.(?:md|ipynb)\) \|", re.MULTILINE)


def add_navigation(app: Sphinx, page: str, source: list[str]) -> None:
    """Each table whose rows begin with a link becomes a group, under the heading above it."""
    if page not in LISTS:
        return
    for place, section in enumerate(source[0].split("\n## ")):
        caption = f":caption: {section.splitlines()[0]}\n" if place else ""
        if entries := "".join(f"{title} <{path}>\n" for title, path in ROW.findall(section)):
            source[0] += f"\n```{{toctree}}\n:hidden:\n{caption}\n{entries}```\n"


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_navigation)
    app.add_lexer("csv", TextLexer)
