"""Builds the site's navigation from the links of index.md, so that pages are listed only once."""

import re

from pygments.lexers import TextLexer
from sphinx.application import Sphinx

LINK = re.compile(r"^\| \[([^]]+)\]\(([\w/-]+)\.(?:md|ipynb)\)", re.MULTILINE)


def add_navigation(app: Sphinx, page: str, source: list[str]) -> None:
    """Each heading becomes a group, with the pages whose links begin the rows of its table."""
    if page != app.config.root_doc:
        return
    for section in source[0].split("\n## ")[1:]:
        caption = section.partition("\n")[0]
        if entries := "".join(f"{title} <{path}>\n" for title, path in LINK.findall(section)):
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}```\n"


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_navigation)
    app.add_lexer("csv", TextLexer)
