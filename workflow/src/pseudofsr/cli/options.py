"""The flags of `pseudofsr run`. Each is a config key, with the schema's description as its help."""

from pathlib import Path
from typing import Any

import click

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

# The sections of --help. The first also takes the flags that are no config key, and the last
# whichever keys the others leave.
_SECTIONS = {
    "Common": "response time event always subject strata targets ranking validate validation seed",
    "Columns": (
        "family positive event_value exclude_classes id exclude keep categorical covariates "
        "missing min_present transform detection_limit"
    ),
    "Design": "start weights offset exposure subject_pattern dependent_rows",
    "Method": (
        "effort rotation replicates ranking_replicates permutation calibrate calibration_trials"
    ),
    "Validation": "validation_folds validation_samples",
    "Screening": " ".join(SCREENING_OPTIONS),
    "Lasso": "l1_ratio ties lambdas n_lambdas lambda_min_ratio",
    "Sample sheet": " ".join(
        [
            "exact_ids",
            *(key for key in schema_file("data")["properties"] if key.startswith("samples")),
        ]
    ),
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
    options = [
        _option(k, rules)
        for k, rules in described.items()
        if k not in ("path", "blocks", "screenings")
    ]
    return [*options, *SCREENING_OPTIONS.values()]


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
    if "array" in rules["type"]:
        return click.Option([flag], multiple=True, metavar="LIST", help=text)
    if "default" in rules:
        text += f"  [default: {rules['default']}]"
    if "enum" in rules:
        return click.Option([flag], type=click.Choice(rules["enum"]), help=text)
    kind = int if "integer" in rules["type"] else float if "number" in rules["type"] else str
    return click.Option([flag], type=str if "string" in rules["type"] else kind, help=text)


def given_settings(flags: dict[str, Any]) -> dict[str, Any]:
    """The flags that were given, as a dataset's settings, with its first screening's apart."""
    settings: dict[str, Any] = {}
    for key, value in flags.items():
        if key in FILE_KEYS and value:
            files = [
                str(Path(each).absolute())
                for each in (value if isinstance(value, tuple) else [value])
            ]
            value = files if len(files) > 1 else files[0]
        elif isinstance(value, tuple):
            value = [item for text in value for item in _split(text)] or None
        if value is None:
            continue
        if key in ("targets", "lambdas", "times"):
            value = [_number(key, item) for item in value]
        settings[key] = value
    if screening := {key: settings.pop(key) for key in SCREENING_OPTIONS if key in settings}:
        settings["screening"] = (
            {"method": "fixed"} if "variables" in screening else {}
        ) | screening
    return settings


def _split(text: str) -> list[str]:
    """Split at commas. `\\,` is a comma within a name."""
    parts = text.replace("\\,", "\0").split(",")
    return [part.replace("\0", ",").strip() for part in parts if part.strip()]


def _number(key: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise click.UsageError(f"--{key} takes numbers such as 0.1,0.2, not {text!r}.") from None
