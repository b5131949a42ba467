"""From config files and command-line overrides to each dataset's full settings."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from pseudofsr.errors import InputError
from pseudofsr.files import sha256_of
from pseudofsr.fsr.settings import complete_screening
from pseudofsr.project.locations import CONFIG, PROJECT
from pseudofsr.project.schema import checked, config_schema, schema_file

FILE_KEYS = ("path", "samples", "labels")
MAX_BATCHES = 10_000
_LARGEST_HASHED = 20_000_000  # bytes; larger files are recognised by size and time instead


@dataclass(frozen=True)
class DatasetPlan:
    """One dataset's settings, with every default filled in."""

    name: str
    settings: dict[str, Any]

    def __getitem__(self, key: str) -> Any:
        return self.settings[key]

    def pick(self, *keys: str) -> dict[str, Any]:
        return {key: self.settings.get(key) for key in keys}

    @property
    def reading(self) -> dict[str, Any]:
        """The settings that say how the files are read, apart from where they are."""
        keys = [key for key in schema_file("data")["properties"] if key not in FILE_KEYS]
        return {key: self.settings[key] for key in keys if key in self.settings}

    @property
    def files(self) -> dict[str, str]:
        """The input files. A relative path not found here is looked for among the examples."""
        found = {}
        for key in filter(self.settings.get, FILE_KEYS):
            path = Path(self.settings[key]).expanduser()
            downloaded = key == "path" and self.downloads
            if not downloaded and not path.exists():
                if not (PROJECT / "data" / path.name).is_file() or path.parent != Path("data"):
                    raise InputError(
                        f"`datasets.{self.name}.{key}` is {str(path)!r}, and there is no such "
                        f"file. A relative path starts from {Path.cwd()}."
                    )
                path = PROJECT / path
            found[key] = str(path)
        return found

    @property
    def stamps(self) -> dict[str, str]:
        """What tells each file from its replacement, even one with an older date."""
        own = {key: file for key, file in self.files.items() if key != "path" or not self.downloads}
        return {key: _stamp(Path(file)) for key, file in own.items()}

    @property
    def downloads(self) -> bool:
        return "url" in self.settings

    @property
    def batches(self) -> list[range]:
        return _split(self["replicates"], self["replicates_per_job"])

    def trial_batches(self, screening: str) -> list[range]:
        """A fixed list of variables cannot follow a simulated response, so it is not calibrated."""
        if not self["calibrate"] or self["screenings"][screening]["method"] == "fixed":
            return []
        return _split(self["calibration_trials"], self["trials_per_job"])


@dataclass(frozen=True)
class Plan:
    config: dict[str, Any]
    datasets: dict[str, DatasetPlan]

    @property
    def default_datasets(self) -> list[str]:
        return [name for name, each in self.datasets.items() if not each.settings.get("on_demand")]


def load_plan(overrides: Mapping[str, Any]) -> Plan:
    """Layer the bundled config, the working directory's, and `overrides`.

    A later layer replaces whole top-level keys, so whoever names datasets gets only those.
    """
    config = read_config(PROJECT / CONFIG)
    if CONFIG.is_file():
        config.update(read_config(CONFIG))
    return make_plan({**config, **overrides})


def make_plan(config: Mapping[str, Any]) -> Plan:
    config = checked(dict(config), config_schema())
    shared = {
        key: config.get(key, rules.get("default"))
        for key, rules in schema_file("analysis")["properties"].items()
    }
    datasets = {}
    for name, own in config["datasets"].items():
        place = f"datasets.{name}"
        settings = {**shared, **own}
        where = f"{place}.screenings" if "screenings" in own else "screenings"
        settings["screenings"] = {
            key: complete_screening(screening, f"{where}.{key}")
            for key, screening in settings["screenings"].items()
        }
        settings["targets"] = sorted(settings["targets"])
        if isinstance(settings["always"], str):
            settings["always"] = [settings["always"]]
        outcome = {"response", "time", "event"} & own.keys()
        if outcome not in ({"response"}, {"time", "event"}):
            raise InputError(f"`{place}` needs either `response`, or both `time` and `event`.")
        for total, size in (
            ("replicates", "replicates_per_job"),
            ("calibration_trials", "trials_per_job"),
        ):
            if settings[total] > MAX_BATCHES * settings[size]:
                raise InputError(f"`{place}` needs over {MAX_BATCHES:,} jobs. Raise `{size}`.")
        if (
            settings["calibrate"]
            and next(iter(settings["screenings"].values()))["method"] == "fixed"
        ):
            raise InputError(
                f"`calibrate` cannot check the first of `{where}`, as a fixed list of variables "
                "cannot follow a simulated response. Put a cv or permutation screening first."
            )
        datasets[name] = DatasetPlan(name, settings)
    return Plan(dict(config), datasets)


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


def _split(total: int, size: int) -> list[range]:
    return [range(start, min(start + size, total)) for start in range(0, total, size)]


def _stamp(path: Path) -> str:
    status = path.stat()
    if status.st_size > _LARGEST_HASHED or not path.is_file():
        return f"{status.st_size} bytes at {status.st_mtime_ns}"
    return sha256_of(path)
