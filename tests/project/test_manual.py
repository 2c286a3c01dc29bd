"""The pages hang together in the repository, as `make docs` checks that they do in the site."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]  # and not from kit, so that the pre-commit hook imports no solver
DOCS = ROOT / "docs"
PAGES = sorted(p for p in DOCS.rglob("*.md") if ".ipynb_checkpoints" not in p.parts)


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))


def links(page):
    for target in re.findall(r"\]\((?!http|mailto)([^)\s]+)\)", prose(page)):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_to_a_file_and_a_heading():
    broken = [
        f"{page.name}: {target.name}#{anchor}"
        for page in [*ROOT.glob("*.md"), *PAGES]
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_contents_list_every_page_and_notebook():
    lists = {DOCS / "index.md", DOCS / "api.md"}
    listed = lists | {target for page in lists for target, _ in links(page)}
    assert {*PAGES, *DOCS.glob("notebooks/*.ipynb")} - listed == set()


def test_each_equation_that_a_page_cites_is_stated_there():
    unstated = [
        f"{page.name}: ({name})"
        for page in [ROOT / "README.md", *PAGES]
        for name in re.findall(r"(?<!\S)\(([A-Z]?\d\d?)\)", re.sub("`.*?`", "", prose(page)))
        if rf"\tag{{{name}}}" not in prose(page)
    ]
    assert unstated == []


def test_numbered_equations_break_their_lines_in_the_way_that_the_site_can_show():
    """Sphinx wraps a formula with two backslashes in `split`, where MathJax refuses a tag."""
    formulas = [x for page in PAGES for x in re.findall(r"(?s)\$\$(.*?)\$\$", prose(page))]
    assert formulas
    assert [x for x in formulas if r"\tag" in x and "\\\\" in x] == [], r"use \cr"


def test_the_readme_names_a_test_command_that_ci_runs():
    (command,) = re.findall(r"(?m)^make test\b", (ROOT / "README.md").read_text(encoding="utf-8"))
    assert {command, "make docs"} <= set((ROOT / ".ci" / "run").read_text().splitlines())
