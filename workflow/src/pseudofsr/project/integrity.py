"""Notice what Snakemake would not: results that were cut short, and files in the wrong place."""

import os
from collections.abc import Collection, Iterable
from pathlib import Path

from pseudofsr.errors import ArtifactError, InputError
from pseudofsr.files import sha256_of
from pseudofsr.project.config import Plan, expanded

_ENDINGS = {
    ".parquet": b"PAR1",
    ".png": b"IEND\xaeB`\x82",
    ".svg": b"</svg>",
    ".html": b"</html>",
}


def check_apart(plan: Plan, results: Path, result_names: Collection[str]) -> None:
    """Refuse a user's file that lies where a rule would remove it to write a result."""
    folders = {(results / name).resolve() for name in plan.datasets}
    for dataset in plan.datasets.values():
        for key, given in dataset.paths().items():
            file = expanded(given).resolve()
            if file.name in result_names and folders & set(file.parents[:2]):
                raise InputError(
                    f"`datasets.{dataset.name}.{key}` is {given!r}, where the run would "
                    f"write a result. Nothing was changed. Move the file out of {results}."
                )


def refuse_training_data(checksums: Collection[str], cohort_files: Collection[str]) -> None:
    """Refuse an outside cohort that is the training data, on which scores would be too good."""
    if cohort_files and all(sha256_of(file) in checksums for file in cohort_files):
        raise InputError(
            f"`validation` names the training data themselves ({', '.join(cohort_files)}). Give "
            "a file of other samples, or set `validate: true` to cross-validate."
        )


def check_whole(files: Iterable[str]) -> None:
    damaged = [file for file in files if os.path.isfile(file) and not _is_whole(Path(file))]
    if damaged:
        raise ArtifactError(
            f"These results are damaged, as they end too early: {', '.join(damaged)}. "
            "Delete them and run again."
        )


def _is_whole(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 64, 0))
        tail = file.read()
    if path.suffix == ".csv":
        return tail.endswith(b"\n")
    ending = _ENDINGS.get(path.suffix, b"")
    return len(tail) > len(ending) and tail.rstrip(b"\r\n").endswith(ending)
