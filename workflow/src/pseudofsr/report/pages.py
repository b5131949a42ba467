"""Render a template as one self-contained page. Every value is escaped unless marked safe."""

import json
import math
import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape

from pseudofsr import __version__
from pseudofsr.files import StrPath, write_text
from pseudofsr.report.numbers import chance, effect_figures, name_targets, small
from pseudofsr.wording import count, listing, with_minus

_HERE = Path(__file__).parent
_MORE = re.compile(r"(?<=and )(\d[\d,]* more)\b")


def write_page(file: StrPath, template: str, **context: Any) -> None:
    write_text(file, render_page(template, **context))


def render_page(template: str, **context: Any) -> str:
    return _environment().get_template(template).render(**context)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_template),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.globals.update(inline=_inline, version=__version__)
    environment.filters.update(
        counted=count, listing=listing, number=_number, rate=_rate, prose=_prose, setting=_setting
    )
    environment.filters.update(chance=chance, targets=name_targets, figures=_figures)
    environment.filters.update(small=small, leading_to=_leading_to, unnamed=_unnamed)
    return environment


def _template(name: str) -> str:
    """A template without its indentation, which would be a third of a long table."""
    text = (_HERE / "templates" / name).read_text(encoding="utf-8")
    return re.sub(r"^ +", "", text, flags=re.MULTILINE)


def _inline(name: str) -> Markup:
    """The text of one of our own files in static/."""
    return Markup((_HERE / "static" / name).read_text(encoding="utf-8"))


def _number(value: float | None, digits: int = 3) -> str:
    if value is None or math.isnan(value):
        return "\N{EN DASH}"
    text = f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e7 else f"{value:#.{digits}g}"
    return with_minus(text)


def _rate(value: float | None, decimals: int = 2) -> str:
    if value is None or math.isnan(value):
        return "\N{EN DASH}"
    return with_minus(f"{value:z.{decimals}f}")


def _figures(values: Sequence[float], as_ratios: bool, unit: float) -> list[str]:
    return list(map(with_minus, effect_figures(values, as_ratios, unit)))


def _prose(text: str) -> Markup:
    """A message, with its `settings` in code type."""
    parts = text.split("`")
    if len(parts) % 2 == 0:
        return escape(text)
    code = Markup("<code>{}</code>")
    return Markup().join(code.format(part) if at % 2 else part for at, part in enumerate(parts))


def _leading_to(text: str, address: str) -> Markup:
    """The text, with each "and 5 more" as a link to `address`."""
    link = Markup('<a href="{}">{}</a>')
    parts = enumerate(_MORE.split(text))
    return Markup().join(link.format(address, part) if at % 2 else part for at, part in parts)


def _unnamed(message: str) -> Sequence[str]:
    """All the items of a note that names only the first few."""
    return getattr(message, "items", ()) if _MORE.search(message) else ()


def _setting(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_setting, value)) or "none"
    if value is None:
        return "automatic"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
