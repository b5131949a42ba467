"""Lay out a project folder, and keep its config in step with the command line."""

import json
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import click
import yaml

from pseudofsr.data.names import block_names, file_stem
from pseudofsr.errors import InputError
from pseudofsr.files import atomic_path, write_text
from pseudofsr.fsr.settings import complete_screening
from pseudofsr.project.config import FILE_KEYS, make_plan, read_config
from pseudofsr.project.locations import CONFIG, PROJECT
from pseudofsr.project.schema import checked, schema_file
from pseudofsr.wording import printable

_SNAKEFILE = """\
# Runs the installed pseudofsr workflow on config/config.yaml: snakemake --cores 16

from pseudofsr.project.locations import SNAKEFILE


include: str(SNAKEFILE)


rule default:
    input:
        rules.all.input,
"""
_CONFIG_HEADING = """\
# Edit this file, then run `pseudofsr run --out FOLDER` again. Only what a change affects is redone.
# README.md beside it explains every key. A key in a dataset overrides the same key at the top.
"""
_SHOWN_DEFAULTS = "seed targets replicates permutation rotation ranking screenings"
_POSTERIOR = {"method": "posterior"}
# What the last command set, to tell a flag that is now left out from an edit of the config.
_LAST_FLAGS = Path(".snakemake", "pseudofsr-flags.json")


def init_project(folder: Path) -> None:
    examples = [Path("data", file.name) for file in (PROJECT / "data").iterdir()]
    files = Path("Snakefile"), CONFIG, *examples
    if taken := [str(file) for file in files if (folder / file).exists()]:
        raise InputError(
            f"{folder} already holds {', '.join(taken)}, and nothing was changed. "
            "Choose another folder."
        )
    lay_out(folder)
    _copy_missing([CONFIG, *examples], folder)


def lay_out(folder: Path) -> None:
    """Add what `snakemake` needs to run in this folder, keeping whatever is there."""
    if not (folder / "Snakefile").exists():
        write_text(folder / "Snakefile", _SNAKEFILE)
    profiles = [file.relative_to(PROJECT) for file in (PROJECT / "profiles").glob("*/*")]
    _copy_missing([CONFIG.with_name("README.md"), *profiles], folder)


class ConfigChange(NamedTuple):
    before: dict[str, Any]
    after: dict[str, Any]
    last_flags: dict[str, Any]  # by dataset


def plan_config(folder: Path, paths: Sequence[Path], flags: dict[str, Any]) -> ConfigChange:
    """The config after this command. The user's edits stay, and flags no longer given go."""
    file, record = folder / CONFIG, folder / _LAST_FLAGS
    before = read_config(file) if file.exists() else {"datasets": {}}
    datasets = before.get("datasets")
    if not isinstance(datasets, dict) or not all(isinstance(d, dict) for d in datasets.values()):
        raise InputError(f"{file} has no usable `datasets`. Mend it, or choose another --out.")
    earlier = json.loads(record.read_text(encoding="utf-8")) if record.exists() else {}
    name = _dataset_name(paths, datasets, folder)
    entry = datasets.get(name, {"title": " and ".join(path.name for path in paths)})
    entry = _with_files(entry, paths, folder)
    for key in flags.keys() & FILE_KEYS:
        given = flags[key]
        if isinstance(given, str):
            flags = flags | {key: _as_stored(Path(given), folder)}
        else:
            flags = flags | {key: [_as_stored(Path(each), folder) for each in given]}
    if flags:
        entry = _with_flags(entry, earlier.get(name, {}), flags, before)
    require_outcome(entry)
    after = {**before, "datasets": {**datasets, name: entry}}
    make_plan(after)  # a mistyped flag must not spoil a working config
    return ConfigChange(before, after, earlier | {name: flags} if flags else earlier)


def write_config(folder: Path, change: ConfigChange) -> None:
    file = folder / CONFIG
    if change.after != change.before:
        if file.exists() and file.read_text(encoding="utf-8") != _as_text(change.before):
            backup = next(b for n in range(1, 10**6) if not (b := Path(f"{file}.{n}")).exists())
            shutil.copyfile(file, backup)
            click.echo(printable(f"Your edited config, with its comments, is kept as {backup}."))
        write_text(file, _as_text(change.after))
    if change.last_flags:
        write_text(folder / _LAST_FLAGS, json.dumps(change.last_flags))


def require_outcome(settings: dict[str, Any]) -> None:
    if not {"response", "time", "event"} & settings.keys():
        raise InputError("Name the outcome: --response COLUMN, or --time COLUMN --event COLUMN.")


def _with_files(entry: dict[str, Any], paths: Sequence[Path], folder: Path) -> dict[str, Any]:
    """The entry with these files. Blocks keep the names and settings that the config gave."""
    stored = [_as_stored(path, folder) for path in paths]
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("One data file is named twice.")
    blocks = entry.get("blocks")
    if not isinstance(blocks, dict) or len(blocks) != len(paths):
        blocks = {name: {} for name in block_names(paths)} if len(paths) > 1 else None
    if blocks is None:
        return {key: value for key, value in entry.items() if key != "blocks"} | {"path": stored[0]}
    blocks = {
        name: (block if isinstance(block, dict) else {}) | {"path": path}
        for (name, block), path in zip(blocks.items(), stored, strict=True)
    }
    return {key: value for key, value in entry.items() if key != "path"} | {"blocks": blocks}


def _as_stored(file: Path, folder: Path) -> str:
    """A file inside the folder gets a relative path, so that the folder can be moved or shared."""
    found = file.absolute().parent.resolve() / file.name  # a link keeps its own name
    if not found.is_relative_to(folder.resolve()):
        return str(file.absolute())
    return found.relative_to(folder.resolve()).as_posix()


def _with_flags(
    entry: dict[str, Any], earlier: dict[str, Any], flags: dict[str, Any], top: dict[str, Any]
) -> dict[str, Any]:
    def updated(
        current: dict[str, Any], old: dict[str, Any], new: dict[str, Any]
    ) -> dict[str, Any]:
        return {k: v for k, v in current.items() if k in new or old.get(k) != v} | new

    entry = updated(entry, earlier, flags)
    entry.pop("screening", None)
    described = schema_file("analysis")["properties"]
    entry |= {k: described[k]["default"] for k in _SHOWN_DEFAULTS.split() if k not in entry | top}
    if "screenings" in entry or "screening" in flags:
        screenings = checked(entry.get("screenings") or top["screenings"], described["screenings"])
        (name, first), *others = screenings.items()
        chosen = {"method": "cv"} | updated(
            first, earlier.get("screening", {}), flags.get("screening", {})
        )
        if chosen["method"] != first["method"]:
            name = chosen["method"]
            chosen = {"method": name, **flags.get("screening", {})}
        rest = {key: value for key, value in others if key != name}
        # Turning the ranking off is meant to save the sampling, which this screening needs too.
        if flags.get("ranking") is False and rest.get("posterior") == _POSTERIOR:
            del rest["posterior"]
        elif earlier.get("ranking") is False and entry.get("ranking") and name != "posterior":
            rest.setdefault("posterior", dict(_POSTERIOR))
        entry["screenings"] = {name: complete_screening(chosen), **rest}
    return entry


def overridden_settings(folder: Path) -> list[str]:
    """A sentence for each top-level key of the config that a dataset overrides."""
    config = read_config(folder / CONFIG)
    return [
        f"Note: `{key}` at the top of the config does not apply to {name}, which has its own."
        for name, entry in config.get("datasets", {}).items()
        for key, value in entry.items()
        if config.get(key, value) != value and not entry.get("on_demand")
    ]


def _as_text(config: dict[str, Any]) -> str:
    return _CONFIG_HEADING + yaml.dump(config, Dumper=_Dumper, sort_keys=False, allow_unicode=True)


class _Dumper(yaml.SafeDumper):
    """Lists on one line, and every key on a line of its own."""


_Dumper.add_representer(
    list, lambda dumper, items: dumper.represent_sequence("tag:yaml.org,2002:seq", items, True)
)


def _dataset_name(paths: Sequence[Path], datasets: dict[str, Any], folder: Path) -> str:
    """The entry that already reads these files, or else a free name made from theirs."""

    def files_of(entry: dict[str, Any]) -> list[Path]:
        blocks = entry.get("blocks")
        owners = list(blocks.values()) if isinstance(blocks, dict) else [entry]
        given = (owner.get("path") if isinstance(owner, dict) else owner for owner in owners)
        return [(folder / str(path)).resolve() for path in given]

    for name, entry in datasets.items():
        if files_of(entry) == [path.resolve() for path in paths]:
            return name
    base = "_".join(map(file_stem, paths))[:80]
    for name in (base, *(f"{base}_{number}" for number in range(2, len(datasets) + 3))):
        # An entry whose file is gone is taken over: the data were moved.
        if name != "study" and not any(map(Path.exists, files_of(datasets.get(name, {})))):
            break
    return name


def _copy_missing(files: list[Path], folder: Path) -> None:
    for file in files:
        if not (folder / file).exists():
            with atomic_path(folder / file) as scratch:
                shutil.copyfile(PROJECT / file, scratch)
