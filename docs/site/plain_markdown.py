"""A Sphinx extension that keeps Sphinx's own syntax out of the pages.

The links in the first page become the sidebar, and `<!-- generated: NAME -->` becomes a reference.
"""

import re
from typing import Any

from from_source import REFERENCES
from pygments.lexers.python import PythonLexer
from sphinx.application import Sphinx

MARK = re.compile(r"^<!-- generated: (\w+) -->$", re.MULTILINE)
LISTED_PAGE = re.compile(r"^- \[(.+?)\]\((.+?)\.md\)", re.MULTILINE)
# Our docstrings describe a parameter on its own line, where numpydoc's style puts the type.
PARAMETER = re.compile(r"(\*{0,2}\w+(?:, \w+)*) : (.+)")


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("source-read", _complete_page)
    app.connect("autodoc-process-docstring", _as_numpydoc, priority=100)  # before napoleon
    app.connect("autodoc-skip-member", _is_foreign)
    app.add_lexer("snakemake", PythonLexer)
    return {"parallel_read_safe": True}


def _complete_page(app: Sphinx, name: str, source: list[str]) -> None:
    source[0] = MARK.sub(lambda mark: REFERENCES[mark[1]](), source[0])
    if name == app.config.root_doc:
        source[0] += _sidebar(source[0])


def _sidebar(page: str) -> str:
    """A part for each section that lists pages. Sphinx warns of a page that is in none."""
    parts = []
    for section in page.split("\n## ")[1:]:
        caption = section.partition("\n")[0]
        entries = "".join(f"{title} <{path}>\n" for title, path in LISTED_PAGE.findall(section))
        if entries:
            parts.append(f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}```\n")
    return "".join(parts)


def _is_foreign(app: Sphinx, what: str, name: str, *_: Any) -> bool | None:
    """scikit-learn adds such methods to each estimator, with links into its own manual."""
    return True if re.fullmatch(r"set_\w+_request", name) else None


def _as_numpydoc(
    app: Sphinx, what: str, name: str, thing: Any, options: Any, lines: list[str]
) -> None:
    """Move each description below its name, and end a section at a paragraph of prose."""
    result: list[str] = []
    for line in lines:
        if parameter := PARAMETER.fullmatch(line):
            result += [parameter[1], f"    {parameter[2]}"]
        elif line[:1].isalpha() and result[-1:] == [""]:
            result += ["", line]  # napoleon ends a section at two empty lines
        else:
            result.append(line)
    lines[:] = result
