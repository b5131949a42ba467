"""The study that a config asks for: its cells, their files, and what a user's cell may hold."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from pseudofsr.errors import InputError
from pseudofsr.study.cells import (
    FAMILIES,
    GENERAL_METHODS,
    MODIFIER_METHODS,
    NOISES,
    USUAL_METHODS,
    Cell,
    Scenario,
    scenario_from,
)
from pseudofsr.study.presets import PRESETS

# The kinds of repeated samples that only some families have. All have "varying" and "constant".
_REPEATS = {
    **dict.fromkeys(("pairs", "replicates", "periods"), "binomial"),
    **dict.fromkeys(("intervals", "split", "recurrent"), "cox"),
}
_PLAIN_ONLY = ("competing", "proportion")


@dataclass(frozen=True)
class Study:
    preset: str
    cells: list[Cell]
    seed: int
    targets: list[float]
    replicates: int
    datasets_per_job: int

    def settings(self, cell: Cell) -> dict[str, Any]:
        """Everything that decides the results of one of the cell's data sets."""
        return {
            "scenario": json.loads(cell.scenario.key),
            "methods": list(cell.methods),
            "seed": self.seed,
            "targets": self.targets,
            "replicates": self.replicates,
        }

    def folder(self, cell: Cell) -> str:
        """The cell's folder, named by its settings, so that presets share equal cells."""
        digest = hashlib.sha256(json.dumps(self.settings(cell)).encode()).hexdigest()[:10]
        return f"{cell.scenario.family}-{cell.scenario.design}-{digest}"

    def chunk_files(self, cell: Cell) -> list[str]:
        folder, size = f"results/study/chunks/{self.folder(cell)}", self.datasets_per_job
        starts = range(0, cell.datasets, size)
        return [f"{folder}/{at}-{min(at + size, cell.datasets)}.parquet" for at in starts]


def make_study(config: Mapping[str, Any]) -> Study:
    """The preset's cells, or the user's own if `study.cells` lists some."""
    given, preset = config.get("study", {}), config.get("preset", "quick")
    if "cells" in given:
        preset, cells = "custom", list(_users_cells(given["cells"], config))
    else:
        cells = PRESETS[preset]()
    if "datasets" in given:
        cells = [replace(cell, datasets=given["datasets"]) for cell in cells]
    return Study(
        preset,
        cells,
        seed=config.get("seed", 1),
        targets=sorted(map(float, config.get("targets", [0.1, 0.2, 0.3]))),
        replicates=given.get("replicates", 20),
        datasets_per_job=given.get("datasets_per_job", 100 if preset == "paper" else 20),
    )


def _users_cells(entries: list[dict[str, Any]], config: Mapping[str, Any]) -> Iterator[Cell]:
    seen = set()
    for number, entry in enumerate(entries, start=1):
        place = f"Entry {number} of `study.cells`"
        swept = [
            key for key, value in entry.items() if isinstance(value, list) and key != "methods"
        ]
        if len(swept) > 1:
            raise InputError(f"{place} may sweep one setting, not {' and '.join(swept)}.")
        name = entry.get("dataset")
        if "dataset" in entry and name not in config.get("datasets", [name]):
            raise InputError(f"{place} names `dataset` {name!r}, which is not configured.")
        for value in entry[swept[0]] if swept else [entry.get("value", number)]:
            scenario = scenario_from(entry | dict.fromkeys(swept, value))
            sweep = entry.get("sweep", swept[0] if swept else "custom")
            methods = tuple(entry.get("methods", USUAL_METHODS))
            if fault := _fault(scenario, methods):
                raise InputError(f"{place} has {fault}.")
            if (scenario.family, sweep, value) in seen:
                raise InputError(f"{place} repeats an earlier one's name. Give it its own `sweep`.")
            seen.add((scenario.family, sweep, value))
            yield Cell(sweep, float(value), scenario, entry.get("datasets", 100), methods)


def _fault(cell: Scenario, methods: tuple[str, ...]) -> str | None:
    """What is wrong with a user's cell, as words that follow "Entry 1 has", or None."""
    family, by_column = cell.family, (cell.clinical, cell.factors, cell.levels)
    by_row = (cell.weights, cell.offset, cell.entry, cell.sampling, cell.people, cell.periods)
    extras = (*by_row, *by_column)
    is_plain = family in FAMILIES and not cell.repeats and not any(extras)
    has_times = family in ("cox", "competing")
    general = ", ".join(GENERAL_METHODS)
    faults = {
        "more `signals` than variables (`p`)": cell.signals
        > (cell.clinical or cell.p - cell.lasting),
        "an `intercept`, which only binomial cells take": cell.intercept and family != "binomial",
        "`noise_df`, which only gaussian cells take": cell.noise_df and family != "gaussian",
        "`noise` of a kind that its family lacks, or beside `noise_df`": cell.noise
        not in ("normal", *NOISES.get(family, ()))
        or (cell.noise != "normal" and cell.noise_df),
        "`prevalence`, which needs classes or events and no `intercept`": cell.prevalence
        and (family not in ("binomial", "cox") or cell.intercept),
        "`entry`, which only Cox cells take": cell.entry and family != "cox",
        "an `offset`, which multinomial cells cannot take": cell.offset and family == "multinomial",
        "`repeats` of a kind that its family lacks": _REPEATS.get(cell.repeats or "", family)
        != family,
        "`repeats`, which go with no other design": cell.repeats and (cell.batches or any(extras)),
        "more than one of `clinical`, `factors` and `levels`": sum(map(bool, by_column)) > 1,
        "`lasting` columns, which need `repeats`": cell.lasting and not cell.repeats,
        "`sampling`, which needs a plain linear, logistic or Cox cell": cell.sampling
        and (cell.batches or sum(map(bool, extras)) > 1 or family not in FAMILIES),
        "a `shape`, which goes with no factors, `repeats` or `sampling`": cell.shape != "line"
        and (cell.factors or cell.levels or cell.repeats or cell.sampling),
        "`people`, which go with no other design": cell.people
        and (cell.batches or cell.gaps or sum(map(bool, extras)) > 1 + bool(cell.periods)),
        "`people`, whose times need `periods`": cell.people and has_times and not cell.periods,
        "`periods`, which need times without `entry`": cell.periods
        and (cell.entry or not has_times),
        "a design that competing and proportion cells cannot take": family in _PLAIN_ONLY
        and (cell.repeats or cell.weights or cell.people),
        "a `module`, which needs signals and goes with no other design": cell.module
        and (not cell.signals or not is_plain or cell.shape != "line"),
        "`modifiers`, `confounding` or `noise: arms`, which need `treated`": not cell.treated
        and (cell.modifiers or cell.confounding or cell.noise == "arms"),
        f"`treated` without the `methods` {', '.join(MODIFIER_METHODS)}, or the reverse": any(
            (method in MODIFIER_METHODS) != bool(cell.treated) for method in methods
        ),
        "`treated`, which needs signals and a plain linear, logistic or Cox cell": cell.treated
        and (not is_plain or not cell.signals or cell.batches or cell.module or cell.gaps),
        "more `modifiers` than there is room for": cell.modifiers > 1 + cell.p - cell.signals,
        "`filling`, which needs `gaps`": cell.filling != "impute" and not cell.gaps,
        "the method groups-one-row, which needs other `repeats`": "groups-one-row" in methods
        and cell.repeats in (None, "pairs", "replicates", "periods"),
        f"a family or design that only the `methods` {general} serve": not is_plain
        and not set(methods) <= set(GENERAL_METHODS),
    }
    return next((fault for fault, holds in faults.items() if holds), None)
