"""The flags of `pseudofsr run`. Each is a config key, with the schema's description as its help."""

import os
import re
import shlex
from pathlib import Path
from typing import Any

import click

from pseudofsr.data.settings import BY_COLUMN
from pseudofsr.fsr.settings import SCREENING_DEFAULTS
from pseudofsr.project.config import FILE_KEYS
from pseudofsr.project.schema import schema_file

# These flags make up the config's one screening.
SCREENING_OPTIONS = {
    "method": click.Option(
        ["--screening", "method"],
        type=click.Choice(list(SCREENING_DEFAULTS)),
        help="How to guess which variables matter.  [default: cv]",
    ),
    "rule": click.Option(
        ["--rule"], type=click.Choice(["1se", "min"]), help="The cv rule.  [default: 1se]"
    ),
    "folds": click.Option(["--folds"], type=int, help="The number of cv folds.  [default: 10]"),
    "repeats": click.Option(["--repeats"], type=int, help="Screening draws.  [default: 20]"),
    "variables": click.Option(
        ["--variables"], multiple=True, metavar="LIST", help="The variables of a fixed screening."
    ),
}

# Matches COLUMN=CODE, but not a value such as <=0.1 or 9=Unknown.
_COLUMN_AND_CODE = re.compile(r".*([^\W\d]|\*).*=|.*\d.*=-?[\d.]+$")

_SHEET_KEYS = [key for key in schema_file("data")["properties"] if key.startswith("samples")]
# The sections of --help. The first also takes the flags that are no config key, and the last
# whichever keys the others leave.
_SECTIONS = {
    "Common": (
        "response time event always treatment subject strata targets ranking validate validation "
        "seed"
    ),
    "Columns": (
        "family positive event_value competing exclude_classes id exclude keep categorical "
        "reference covariates missing min_present transform detection_limit"
    ),
    "Design": (
        "start horizon weights frequency trials offset exposure subject_pattern dependent_rows"
    ),
    "Method": (
        "curves effort rotation replicates ranking_replicates permutation calibrate "
        "calibration_trials"
    ),
    "Validation": "validation_folds validation_samples",
    "Screening": " ".join(SCREENING_OPTIONS),
    "Lasso": "l1_ratio ties lambdas n_lambdas lambda_min_ratio",
    "Sample sheet": " ".join(["exact_ids", *_SHEET_KEYS]),
    "Job sizes, which change no result": (
        "replicates_per_job draws_per_job chains_per_job trials_per_job"
    ),
    "Reading the files": "",
}


class SectionedCommand(click.Command):
    """A command whose help lists its flags in sections."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = [each for each in self.get_params(ctx) if isinstance(each, click.Option)]
        rows = {each.name: each.get_help_record(ctx) for each in options}
        keys = [str(option.name) for option in setting_options()]
        sections = {title: names.split() for title, names in _SECTIONS.items()}
        placed = {name for names in sections.values() for name in names}
        first, *_, last = sections.values()
        first += [str(each.name) for each in options if each.name not in keys]
        last += [name for name in keys if name not in placed]
        for title, names in sections.items():
            with formatter.section(title):
                formatter.write_dl([row for name in names if (row := rows.get(name))])


def setting_options() -> list[click.Option]:
    described = schema_file("data")["properties"] | schema_file("analysis")["properties"]
    keys = [key for key in described if key not in ("path", "blocks", "screenings")]
    return [*(_option(key, described[key]) for key in keys), *SCREENING_OPTIONS.values()]


def reading_options() -> list[click.Option]:
    """The flags of `pseudofsr predict` that say how the new file differs from the training file."""
    keys = (
        "samples id exact_ids strata exclude missing na_values not_missing orientation "
        "variable_names values assay sheet object encoding delimiter decimal header_row "
        "extra_headers detection_limit offset exposure"
    )
    return [_option(key, schema_file("data")["properties"][key]) for key in keys.split()]


def _option(key: str, rules: dict[str, Any]) -> click.Option:
    flag, text = f"--{key.replace('_', '-')}", rules["description"]
    if rules["type"] == "boolean":
        text += "  [default: on]" if rules.get("default") else ""
        return click.Option([f"{flag}/--no-{flag[2:]}"], default=None, help=text)
    if key in FILE_KEYS:
        file, several = click.Path(dir_okay=False, exists=True), "array" in rules["type"]
        text += " Repeat the flag for each file." if several else ""
        return click.Option([flag], type=file, multiple=several, help=text)
    # A level may hold a comma, so `event_value` is split only once the levels are known.
    if ("array" in rules["type"] and key != "event_value") or key in BY_COLUMN:
        return click.Option([flag], multiple=True, metavar="LIST", help=text)
    if "default" in rules:
        text += f"  [default: {rules['default']}]"
    if "enum" in rules:
        return click.Option([flag], type=click.Choice(rules["enum"]), help=text)
    kind = int if "integer" in rules["type"] else float if "number" in rules["type"] else str
    return click.Option([flag], type=str if "string" in rules["type"] else kind, help=text)


def given_settings(flags: dict[str, Any]) -> dict[str, Any]:
    """The given flags as a dataset's settings. Those of the screening go under "screening"."""
    settings: dict[str, Any] = {}
    for key, value in flags.items():
        if key in FILE_KEYS and value:
            given = value if isinstance(value, tuple) else [value]
            files = [str(Path(each).absolute()) for each in given]
            value = files if len(files) > 1 else files[0]
        elif key in BY_COLUMN:
            value = _by_column(key, value) or None
        elif isinstance(value, tuple):
            value = [item for text in value for item in _split(text)] or None
        if value is None:
            continue
        if key in ("targets", "lambdas", "times"):
            value = [_number(key, item) for item in value]
        settings[key] = value
    if screening := {key: settings.pop(key) for key in SCREENING_OPTIONS if key in settings}:
        implied = {"method": "fixed"} if "variables" in screening else {}
        settings["screening"] = implied | screening
    return settings


def _split(text: str) -> list[str]:
    """Split at commas. `\\,` is a comma within a name."""
    parts = text.replace("\\,", "\0").split(",")
    return [part.replace("\0", ",").strip() for part in parts if part.strip()]


def _by_column(key: str, texts: tuple[str, ...]) -> Any:
    """In `-9,drinks=77,99`, -9 is for all columns, and the rest for one. `\\=` is a plain =."""
    mapping: dict[str, list[str]] = {}
    for text in texts:
        column = "*"
        for item in _split(text.replace("\\=", "\1")):
            name, _, value = item.partition("=") if key == "reference" else item.rpartition("=")
            if name and value and (key != "na_values" or _COLUMN_AND_CODE.match(item)):
                column, item = name.replace("\1", "=").strip(), value
            mapping.setdefault(column, []).append(item.replace("\1", "=").strip())
    if key != "reference":
        return mapping["*"] if list(mapping) == ["*"] else mapping
    if "*" in mapping or any(len(levels) > 1 for levels in mapping.values()):
        raise click.UsageError("--reference takes one level for each column, such as stage=I.")
    return {column: level for column, (level,) in mapping.items()}


def _number(key: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise click.UsageError(f"--{key} takes numbers such as 0.1,0.2, not {text!r}.") from None


def as_flags(settings: dict[str, Any]) -> list[str]:
    """The words that `given_settings` would turn into these settings."""
    words = []
    for key, value in settings.items():
        flag = key.replace("_", "-")
        if isinstance(value, bool):
            words.append(f"--{flag}" if value else f"--no-{flag}")
        elif isinstance(value, list | dict):
            words += [f"--{flag}", _listed(key, value)]
        else:
            words += [f"--{flag}", str(value)]
    return words


def _listed(key: str, value: list[Any] | dict[str, Any]) -> str:
    def escaped(item: object) -> str:
        text = str(item).replace(",", "\\,")
        text = text.replace("=", "\\=") if key in BY_COLUMN else text
        return f"{text} " if text.endswith("\\") else text  # or it would escape what follows

    mapping = value if isinstance(value, dict) else {"*": value}
    items = []
    for column in sorted(mapping, key=lambda name: name != "*"):
        values = mapping[column] if isinstance(mapping[column], list) else [mapping[column]]
        lead = "" if column == "*" else f"{escaped(column)}="
        items.append(lead + ",".join(map(escaped, values)))
    return ",".join(items)


def for_shell(word: str) -> str:
    """Quote a word. A tab or a no-break space is given by its bytes, to survive being copied."""
    if word.isprintable():
        return shlex.quote(word)
    is_plain = (char.isprintable() and char not in "\\'" for char in word)
    spelt = (
        char if plain else "".join(f"\\x{byte:02x}" for byte in os.fsencode(char))
        for char, plain in zip(word, is_plain, strict=True)
    )
    return f"$'{''.join(spelt)}'"


def flag_hint(mend: dict[str, Any]) -> str:
    """A sentence that spells a mend as flags, or "" for a mend of one block, which has none."""
    if not mend or "blocks" in mend:
        return ""
    added = {key: value for key, value in mend.items() if value is not None}
    flags = " ".join(map(for_shell, as_flags(added)))
    dropped = [f", without --{key.replace('_', '-')}" for key in mend if key not in added]
    return f" (On the command line, that is {flags}{''.join(dropped)}.)"
