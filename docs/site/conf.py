"""Sphinx's settings for `make docs`.

The source folder is the whole checkout, so that a link between two pages is the same in the site
and in the plain Markdown.
"""

import sys
from pathlib import Path

import pseudofsr

sys.path.insert(0, str(Path(__file__).parent))

project = "pseudofsr"
release = pseudofsr.__version__
root_doc = "docs/index"
include_patterns = ["README.md", "config/README.md", "data/README.md", "docs/**.md"]
exclude_patterns = [".*", "build", "results", "tests", "workflow"]  # not worth searching

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "plain_markdown"]
myst_heading_anchors = 4
myst_enable_extensions = ["html_image"]
smartquotes = False  # it would turn the -- of a flag into a dash
highlight_language = "text"  # a block without a language is output

autodoc_member_order = "bysource"
autodoc_typehints = "none"
default_role = "literal"  # docstrings quote code as Markdown does
napoleon_google_docstring = False
napoleon_use_ivar = True
strip_signature_backslash = True  # or `support_` would lose its underscore
toc_object_entries_show_parents = "hide"

html_theme = "furo"  # it takes no fonts or scripts from the network
html_title = f"pseudofsr {release}"
html_copy_source = False
html_show_copyright = False
html_show_search_summary = False  # excerpts are fetched, which a browser refuses from file://
html_use_index = False
html_domain_indices = False
templates_path = ["."]
html_additional_pages = {"index": "start.html"}
