"""From config files and command-line overrides to each dataset's full settings."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from pseudofsr.data.settings import competing_values
from pseudofsr.errors import InputError
from pseudofsr.files import sha256_of
from pseudofsr.fsr.settings import complete_screening
from pseudofsr.project.batches import split
from pseudofsr.project.locations import CONFIG, PROJECT
from pseudofsr.project.schema import checked, config_schema, schema_file
from pseudofsr.wording import count

DATA_KEYS = ("path", "samples", "labels")
PATH_KEYS = ("always", "l1_ratio", "ties", "lambdas", "n_lambdas", "lambda_min_ratio")
COHORT_KEYS = ("validation", "validation_samples")
FILE_KEYS = DATA_KEYS + COHORT_KEYS
PAPER_DATASETS = ("prostate", "leukemia_full")
_PAPER_SUFFIX = "_paper"
MAX_BATCHES = 10_000
_LARGEST_HASHED = 20_000_000  # bytes; larger files are recognised by size and time instead


@dataclass(frozen=True)
class DatasetPlan:
    """One dataset's settings, with every default filled in."""

    name: str
    settings: dict[str, Any]
    is_in_module: bool = False

    def __getitem__(self, key: str) -> Any:
        return self.settings[key]

    def pick(self, *keys: str) -> dict[str, Any]:
        return {key: self.settings.get(key) for key in keys}

    @property
    def headline(self) -> str:
        return next(iter(self["screenings"]))

    @property
    def samples_posterior(self) -> bool:
        methods = [screening["method"] for screening in self["screenings"].values()]
        return self["ranking"] or "posterior" in methods

    @property
    def has_competing(self) -> bool:
        return bool(competing_values(self.settings.get("competing")))

    @property
    def has_treatment(self) -> bool:
        return self.settings.get("treatment") is not None

    @property
    def procedure(self) -> dict[str, Any]:
        """The whole analysis under the headline screening, as a validation fold repeats it."""
        keys = (
            "seed targets replicates permutation rotation ranking calibrate calibration_trials "
            "always curves l1_ratio ties lambdas n_lambdas lambda_min_ratio"
        )
        procedure = self.pick(*keys.split())
        procedure |= self.pick("effort") if self["effort"] > 1 else {}
        procedure |= self.pick("treatment") if self.has_treatment else {}
        return procedure | {"screening": self["screenings"][self.headline]}

    @property
    def contents(self) -> dict[str, Any]:
        """What a run makes, as the fields of `store.contents.Contents`."""
        return self.pick("targets", "title", "description") | {
            "screenings": list(self["screenings"]),
            "has_ranking": self["ranking"],
            "folds": self["validation_folds"] if self["validate"] else 0,
            "has_outside": bool(self["validation"]),
        }

    @property
    def reading(self) -> dict[str, Any]:
        """The settings that say how the files are read, apart from where they are."""
        keys = [key for key in schema_file("data")["properties"] if key not in FILE_KEYS]
        reading = {key: self.settings[key] for key in keys if key in self.settings}
        if "blocks" in reading:
            reading["blocks"] = {
                name: {key: value for key, value in block.items() if key != "path"}
                for name, block in reading["blocks"].items()
            }
        return reading

    @property
    def files(self) -> dict[str, str]:
        """The files that ingestion reads."""
        return self.files_for(DATA_KEYS)

    def paths(self, keys: Iterable[str] = FILE_KEYS) -> dict[str, str]:
        """These keys' files as the config gives them. The blocks' files count as `path`.

        A key's further files follow as "samples.2", "samples.3" and so on: see `files_under`.
        """
        found = {}
        for key in keys:
            given = self.settings.get(key) or []
            if key == "path" and "blocks" in self.settings:
                given = [block["path"] for block in self["blocks"].values()]
            for number, path in enumerate([given] if isinstance(given, str) else given, 1):
                found[key if number == 1 else f"{key}.{number}"] = path
        return found

    def files_for(self, keys: Iterable[str]) -> dict[str, str]:
        """These keys' files. A relative path not found here is looked for among the examples."""
        found = {}
        for key, given in self.paths(keys).items():
            path = expanded(given)
            downloaded = key == "path" and self.downloads
            if not downloaded and not path.exists():
                if path.parent == Path("data") and (PROJECT / path).is_file():
                    path = PROJECT / path
                elif not self.is_in_module:  # in a module, the host's rules may yet make the file
                    setting = key.partition(".")[0]
                    is_block = setting == "path" and "blocks" in self.settings
                    place = f"`datasets.{self.name}.{'blocks' if is_block else setting}`"
                    raise InputError(
                        f"{place} {'has' if is_block else 'is'} {str(path)!r}, and there is no "
                        f"such file. A relative path starts from {Path.cwd()}."
                    )
            found[key] = str(path)
        return found

    def stamps(self, keys: Iterable[str]) -> dict[str, str]:
        """What tells each file from its replacement, even one with an older date."""
        files = self.files_for(key for key in keys if key != "path" or not self.downloads)
        return {key: stamp(Path(file)) for key, file in files.items() if Path(file).exists()}

    @property
    def downloads(self) -> bool:
        return "url" in self.settings

    @property
    def download_target(self) -> str:
        return str(expanded(self["path"]))

    def trial_batches(self, screening: str) -> list[range]:
        """Each job's calibration trials. Empty if this screening is not calibrated.

        A fixed list of variables cannot follow a simulated response. A posterior screening that
        only checks the headline is skipped too, as each trial would sample anew.
        """
        method = self["screenings"][screening]["method"]
        is_check = method == "posterior" and screening != self.headline
        if not self["calibrate"] or method == "fixed" or is_check:
            return []
        return split(self["calibration_trials"], self["trials_per_job"])


@dataclass(frozen=True)
class Plan:
    config: dict[str, Any]
    datasets: dict[str, DatasetPlan]

    @property
    def default_datasets(self) -> list[str]:
        return [name for name, each in self.datasets.items() if not each.settings.get("on_demand")]

    @property
    def paper_datasets(self) -> list[str]:
        return [
            name + _PAPER_SUFFIX if name + _PAPER_SUFFIX in self.datasets else name
            for name in PAPER_DATASETS
        ]


def load_plan(overrides: Mapping[str, Any], is_module: bool = False) -> Plan:
    """Layer the bundled config, the working directory's, and `overrides`.

    A later layer replaces whole top-level keys, so one that lists `datasets` drops the examples.
    For a module, the working directory's config is the host's, and is left out.
    """
    config = read_config(PROJECT / CONFIG)
    if CONFIG.is_file() and not is_module:
        config.update(read_config(CONFIG))
    return make_plan({**config, **overrides}, is_module)


def make_plan(config: Mapping[str, Any], is_module: bool = False) -> Plan:
    config = checked(dict(config), config_schema())
    shared = {key: config.get(key, value) for key, value in analysis_defaults().items()}
    datasets = {}
    for name, entry in config["datasets"].items():
        place = f"datasets.{name}"
        where = f"{place}.screenings" if "screenings" in entry else "screenings"
        settings = completed({**shared, **entry}, place, where)
        if ("path" in entry) == ("blocks" in entry):
            raise InputError(
                f"`{place}.path` is missing."
                if "path" not in entry
                else f"`{place}` takes `path` or `blocks`, not both."
            )
        if "blocks" in entry:
            settings["blocks"] = {
                key: {"path": block} if isinstance(block, str) else block
                for key, block in entry["blocks"].items()
            }
        cohort, n_files = settings["validation"], len(entry["blocks"]) if "blocks" in entry else 1
        if cohort and n_files < (1 if isinstance(cohort, str) else len(cohort)):
            raise InputError(
                f"`{place}` has {count(n_files, 'data file')}, so `validation` can have no more. "
                "Give them in the same order."
            )
        outcome = {"response", "time", "event"} & entry.keys()
        if outcome not in ({"response"}, {"time", "event"}):
            raise InputError(f"`{place}` needs either `response`, or both `time` and `event`.")
        for total, size in (
            ("replicates", "replicates_per_job"),
            ("calibration_trials", "trials_per_job"),
        ):
            if settings[size] and settings[total] > MAX_BATCHES * settings[size]:
                raise InputError(f"`{place}` needs over {MAX_BATCHES:,} jobs. Raise `{size}`.")
        datasets[name] = DatasetPlan(name, settings, is_module)
    for name in PAPER_DATASETS:
        if name in datasets and datasets[name]["rotation"] != "haar":
            datasets.setdefault(name + _PAPER_SUFFIX, _as_in_the_paper(datasets[name]))
    return Plan(dict(config), datasets)


def analysis_defaults() -> dict[str, Any]:
    described = schema_file("analysis")["properties"]
    return {key: rules.get("default") for key, rules in described.items()}


def completed(settings: Mapping[str, Any], place: str, where: str = "screenings") -> dict[str, Any]:
    """Check that the settings go together, and return them in one standard form.

    Error messages call the dataset `place`, and its screenings `where`.
    """
    screenings = {
        key: complete_screening(screening, f"{where}.{key}")
        for key, screening in settings["screenings"].items()
    }
    if settings["calibrate"] and next(iter(screenings.values()))["method"] == "fixed":
        raise InputError(
            f"`calibrate` cannot check the first of `{where}`, as a fixed list of variables "
            "cannot follow a simulated response. Put a cv or permutation screening first."
        )
    if settings["validation_samples"] and not settings["validation"]:
        raise InputError(f"`{place}` has `validation_samples`, so it needs `validation` too.")
    always = [settings["always"]] if isinstance(settings["always"], str) else settings["always"]
    if (treatment := settings.get("treatment")) is not None:
        always = [treatment, *always]
    return {
        **settings,
        "screenings": screenings,
        "targets": sorted(settings["targets"]),
        "always": always,
    }


def _as_in_the_paper(dataset: DatasetPlan) -> DatasetPlan:
    """The dataset with the paper's settings, under a name and so a folder of its own."""
    lasso = {k: v for k, v in dataset["screenings"].items() if v["method"] != "posterior"}
    changes = {"rotation": "haar", "ranking": False, "screenings": lasso or dataset["screenings"]}
    changes |= {"on_demand": True, "validate": False, "validation": None}
    return replace(dataset, name=dataset.name + _PAPER_SUFFIX, settings=dataset.settings | changes)


def read_config(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            config = yaml.load(file, _StrictLoader)
    except yaml.YAMLError as error:
        raise InputError(f"{path} is not valid YAML: {' '.join(str(error).split())}") from error
    if not isinstance(config, dict | None):
        raise InputError(f"{path} must hold `key: value` lines.")
    return config or {}


class _StrictLoader(yaml.SafeLoader):
    """Refuses a repeated key, where YAML would silently keep the last."""

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(
                        problem=f"`{key.value}` is given twice", problem_mark=key.start_mark
                    )
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def files_under(files: Mapping[str, str], key: str) -> list[str]:
    """All of one key's files, out of what `files_for` returns."""
    return [file for name, file in files.items() if name.partition(".")[0] == key]


def reading_arguments(files: Mapping[str, str], reading: Mapping[str, Any]) -> dict[str, Any]:
    """A plan's `files` and `reading` as the arguments of `read_dataset`."""
    found = {"samples": files_under(files, "samples"), "labels": files.get("labels")}
    if "blocks" not in reading:
        return {**reading, **found, "path": files["path"]}
    paired = zip(reading["blocks"].items(), files_under(files, "path"), strict=True)
    blocks = {name: block | {"path": path} for (name, block), path in paired}
    return {**reading, **found, "blocks": blocks}


def expanded(path: str) -> Path:
    """The path with ~ expanded, but only if it names a home folder: "~draft.csv" is a file."""
    return Path(os.path.expanduser(path))


def stamp(path: Path) -> str:
    status = path.stat()
    if status.st_size > _LARGEST_HASHED or not path.is_file():
        return f"{status.st_size} bytes at {status.st_mtime_ns}"
    return sha256_of(path)
