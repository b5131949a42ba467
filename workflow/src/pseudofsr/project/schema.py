"""Check a config against its JSON schema, and put what is wrong into sentences."""

import difflib
from collections.abc import Iterator
from functools import cache
from typing import Any

import yaml

from pseudofsr.data.settings import BLOCK_KEYS
from pseudofsr.errors import InputError
from pseudofsr.project.locations import PROJECT

Schema = dict[str, Any]
_TYPE_NAMES = {
    "array": "a list",
    "boolean": "true or false",
    "integer": "a whole number",
    "null": "empty",
    "number": "a number",
    "object": "a mapping of keys to values",
    "string": "text",
}


@cache
def schema_file(name: str) -> Schema:
    text = (PROJECT / "workflow" / "schemas" / f"{name}.schema.yaml").read_text(encoding="utf-8")
    return yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))


@cache
def config_schema() -> Schema:
    """The whole schema. Analysis settings may stand at the top or in a dataset."""
    schema, analysis = schema_file("config"), schema_file("analysis")["properties"]
    schema["properties"].update(schema_file("study")["properties"] | analysis)
    dataset = schema["properties"]["datasets"]["additionalProperties"]
    dataset["properties"].update(schema_file("data")["properties"] | analysis)
    block = dataset["properties"]["blocks"]["additionalProperties"]
    block["properties"] = {key: dataset["properties"][key] for key in ("path", *BLOCK_KEYS)}
    return schema


def checked(config: Any, schema: Schema, noun: str = "config") -> Any:
    """Return the config with its text converted to the schema's types, or raise an InputError."""
    from jsonschema import Draft202012Validator

    config = _converted(config, schema)
    errors = Draft202012Validator(schema).iter_errors(config)
    sentences = dict.fromkeys(sentence for error in errors for sentence in _sentences(error))
    if sentences:
        raise InputError(f"The {noun} cannot be used. {' '.join(sentences)}")
    return config


def _converted(value: Any, schema: Schema) -> Any:
    # `--config` delivers nested values as text, and YAML takes 1e-3 for text as well.
    types = _types(schema)
    if isinstance(value, dict):
        known, other = schema.get("properties", {}), schema.get("additionalProperties") or {}
        return {str(key): _converted(item, known.get(key, other)) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_converted(item, schema.get("items", {})) for item in value]
    if isinstance(value, str) and "string" not in types:
        if "boolean" in types and value.lower() in ("true", "false"):
            return value.lower() == "true"
        if "null" in types and value.lower() in ("null", "none"):
            return None
        if {"integer", "number"} & types:
            try:
                value = int(value) if value.isdigit() else float(value)
            except ValueError:
                return value
    if isinstance(value, float):
        if value - value != 0:
            return str(value)  # NaN passes every bound, and as text it fails the type
        if "integer" in types and value.is_integer():
            return int(value)
    return value


def _types(schema: Schema) -> set[str]:
    declared = schema.get("type", [])
    return {declared} if isinstance(declared, str) else set(declared)


def _sentences(error: Any) -> Iterator[str]:
    place = ".".join(str(part) for part in error.absolute_path if isinstance(part, str))
    prefix, value, rule = f"{place}." if place else "", error.instance, error.validator_value
    if error.validator == "additionalProperties":
        known = list(error.schema["properties"])
        for key in (key for key in value if key not in known):
            close = difflib.get_close_matches(key, known, n=1)
            hint = f"Did you mean `{close[0]}`?" if close else "config/README.md leads to them."
            yield f"`{prefix}{key}` is not a known key. {hint}"
    elif error.validator == "required":
        yield from (f"`{prefix}{key}` is missing." for key in rule if key not in value)
    elif "propertyNames" in error.absolute_schema_path:
        yield (
            f"{value!r} cannot be a name in `{place}`, as it also names a folder. Use up to 100 "
            "letters, digits, - and _, start with a letter or digit, and avoid `study`."
        )
    elif error.validator == "type":
        wanted = " or ".join(_TYPE_NAMES[name] for name in sorted(_types(error.schema)))
        yield f"`{place}` must be {wanted}, not {value!r}."
    elif error.validator == "enum":
        yield f"`{place}` must be one of {', '.join(map(str, rule))}, not {value!r}."
    elif error.validator == "pattern":
        yield f"`{place}` cannot be {value!r}. {error.schema['description']}"
    else:
        yield f"`{place}`: {error.message}."
