"""The reference pages, as Markdown made from the schemas, the command and the docstrings."""

import inspect
import re
from collections.abc import Iterator
from typing import Any

import click
import yaml

import pseudofsr
from pseudofsr.cli.main import pseudofsr as command_line
from pseudofsr.project.schema import Schema, config_schema, schema_file

TYPES = {
    "array": "list",
    "boolean": "`true`, `false`",
    "integer": "whole number",
    "number": "number",
    "object": "mapping",
    "string": "text",
}
BOUNDS = {
    "minimum": "from",
    "exclusiveMinimum": "above",
    "maximum": "up to",
    "exclusiveMaximum": "below",
}


def config_keys() -> str:
    analysis, data, study = (schema_file(n)["properties"] for n in ("analysis", "data", "study"))
    top = config_schema()["properties"]
    dataset = top["datasets"]["additionalProperties"]["properties"]
    sections = {
        "Reading a dataset": data,
        "Other keys of a dataset": _without(dataset, data | analysis),
        "Analysis": analysis,
        "Project": _without(top, analysis | study | {"datasets": {}}),
        "Simulation study": study,
    }
    return "\n".join(
        table for title, keys in sections.items() for table in _key_tables(f"## {title}", keys)
    )


def _without(keys: Schema, others: Schema) -> Schema:
    return {key: rules for key, rules in keys.items() if key not in others}


def _key_tables(heading: str, keys: Schema, prefix: str = "") -> Iterator[str]:
    """The keys' table, and then one for each key that holds keys of its own."""
    rows = [(f"`{key}`", _meaning(rules)) for key, rules in keys.items()]
    yield f"{heading}\n\n{_table(('Key', 'Meaning'), rows)}"
    for key, rules in keys.items():
        holders = {
            f"{prefix}{key}": rules,
            f"{prefix}{key}.NAME": rules.get("additionalProperties") or {},
            f"{prefix}{key}[]": rules.get("items", {}),
        }
        for place, holder in holders.items():
            if inner := holder.get("properties"):
                yield from _key_tables(f"### Keys of `{place}`", inner, f"{place}.")


def _meaning(rules: Schema) -> str:
    facts = {"Values": _values(rules), "Default": _default(rules)}
    stated = [f"*{name}:* {text}." for name, text in facts.items() if text]
    return " ".join([_escaped(rules.get("description", "")), *stated]).strip()


def _values(rules: Schema) -> str:
    if "enum" in rules:
        return ", ".join(f"`{value}`" for value in rules["enum"] if value is not None)
    declared = rules.get("type", [])
    types = {declared} if isinstance(declared, str) else set(declared) - {"null"}
    if "string" in types:  # the others are allowed only as YAML reads the names 1 and yes as such
        types -= {"boolean", "integer", "number"}
    bounds = [f"{word} {rules[key]:,}" for key, word in BOUNDS.items() if key in rules]
    if types == {"array"} and (items := _values(rules.get("items", {}))):
        return f"list, each {items}"
    names = [TYPES[name] for name in sorted(types - {"array"})]
    single = " ".join([" or ".join(names), *bounds])
    if "array" in types:
        return f"{single}, or a list" if single else "list"
    return single


def _default(rules: Schema) -> str:
    if "default" not in rules:
        return ""
    text = yaml.safe_dump([rules["default"]], default_flow_style=True, sort_keys=False, width=999)
    return f"`{text.strip()[1:-1]}`"


def commands() -> str:
    """Each command's help. The flags of `run` are made from the schemas."""
    parent = click.Context(command_line, info_name="pseudofsr")
    parts = []
    for name, command in command_line.commands.items():
        context = click.Context(command, parent, info_name=name)
        usage = " ".join([context.command_path, *command.collect_usage_pieces(context)])
        parts += [f"## pseudofsr {name}\n", f"```text\n{usage}\n```\n"]
        parts += map(_paragraph, inspect.cleandoc(command.help or "").split("\n\n"))
        options = [each for each in command.params if isinstance(each, click.Option)]
        records = filter(None, (option.get_help_record(context) for option in options))
        if rows := [_flag_row(*record) for record in records]:
            parts.append(_table(("Flag", "Value", "Meaning"), rows))
    return "\n".join(parts)


def _paragraph(text: str) -> str:
    if text.startswith("\b"):  # click's mark for lines that stay as they are
        return f"```sh\n{inspect.cleandoc(text[1:])}\n```\n"
    return _escaped(text) + "\n"


def _flag_row(usage: str, meaning: str) -> tuple[str, str, str]:
    words = re.split(r"[ ,/]+", usage)
    flags = [f"`{word}`" for word in words if word.startswith("-")]
    value = " ".join(word for word in words if not word.startswith("-"))
    if value.startswith("["):
        value = ", ".join(f"`{choice}`" for choice in value.strip("[]").split("|"))
    return ", ".join(flags), value if "`" in value else value.lower(), _escaped(meaning)


def api() -> str:
    public = {name: getattr(pseudofsr, name) for name in pseudofsr.__all__}
    sections: dict[str, list[str]] = {"Functions": [], "Classes": [], "Errors and warnings": []}
    for name, thing in public.items():
        section, directive = _documented_as(name, thing)
        sections[section].append(f"```{{eval-rst}}\n{directive}\n```\n")
    return "\n".join(f"## {title}\n\n" + "\n".join(parts) for title, parts in sections.items())


def _documented_as(name: str, thing: Any) -> tuple[str, str]:
    if not inspect.isclass(thing):
        return "Functions", f".. autofunction:: pseudofsr.{name}"
    if issubclass(thing, Exception):
        return "Errors and warnings", f".. autoexception:: pseudofsr.{name}"
    if name == "Analysis":  # its other members serve the report
        return (
            "Classes",
            ".. autoclass:: pseudofsr.Analysis\n   :members: findings, plot, report, predict",
        )
    lines = [f".. autoclass:: pseudofsr.{name}", "   :members:", "   :undoc-members:"]
    if attributes := _attributes(thing):
        lines.append(f"   :exclude-members: {', '.join(attributes)}")
    return "Classes", "\n".join(lines)


def _attributes(cls: type) -> list[str]:
    """Those that the class's own docstring describes, which autodoc would list a second time."""
    section = (inspect.getdoc(cls) or "").partition("Attributes\n----------\n")[2]
    return re.findall(r"^(\w+) : ", section.partition("\n---")[0], re.MULTILINE)


def _table(header: tuple[str, ...], rows: list[Any]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    cells = ([cell.replace("|", r"\|") for cell in line] for line in lines)
    return "".join(f"| {' | '.join(line)} |\n" for line in cells)


def _escaped(text: str) -> str:
    """Help is plain text, apart from its code in backticks."""
    pieces = re.split(r"(`[^`]*`)", " ".join(text.split()))
    pieces[::2] = [re.sub(r"([\\*_<\[])", r"\\\1", piece) for piece in pieces[::2]]
    return "".join(pieces)


REFERENCES = {"keys": config_keys, "commands": commands, "api": api}
