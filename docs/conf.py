"""How Sphinx builds the manual. Nothing in the build or the site needs the internet."""

import sys
from pathlib import Path

import coplan
from coplan.experiments.fingerprint import digest, source_digest

DOCS = Path(__file__).parent
sys.path.insert(0, str(DOCS / "_ext"))

project = "coplan"
copyright = "The coplan contributors"
version = release = coplan.__version__

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",
    "contents",
    "reference",
]
exclude_patterns = ["**/.ipynb_checkpoints"]

# Each type of coplan's in a stable signature must have an entry. Those of other packages cannot be
# looked up offline.
nitpicky = True
nitpick_ignore_regex = [
    ("py:.*", r"(?!coplan\.).*"),
    ("py:.*", r".*\.[A-Z]"),  # type variables
    # Internal types that are only passed on, or whose stable subclass is what users hold:
    ("py:class", r".*\.(DemandView|TimetableView|TruckSupply|truck_legs\.Option|Frame|Words|Run)"),
    ("py:class", r".*\.Seats?Env"),
]

napoleon_numpy_docstring = False
python_use_unqualified_type_names = True
python_maximum_signature_line_length = 88
toc_object_entries_show_parents = "hide"

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
myst_dmath_allow_digits = False  # so that "$5 and $6" stays text
highlight_language = "text"

# A notebook runs again when its cells, coplan's source or a bundled scenario have changed.
_tables = sorted(p for p in (DOCS.parent / "scenarios").rglob("*") if p.suffix in (".csv", ".toml"))
_state = digest(source_digest(readers=True), [path.read_bytes() for path in _tables])
nb_execution_mode = "cache"
nb_execution_cache_path = str(DOCS.parent / "build" / "notebooks" / _state[:12])
nb_execution_in_temp = True
nb_execution_timeout = 900
nb_execution_raise_on_error = True
nb_merge_streams = True

html_theme = "furo"
html_title = f"coplan {release}"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_copy_source = False
