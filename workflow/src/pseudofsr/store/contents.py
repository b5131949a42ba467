"""What a dataset's last finished run made, since files of earlier settings may lie beside it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pseudofsr.errors import ArtifactError
from pseudofsr.files import StrPath
from pseudofsr.store import tables
from pseudofsr.store.ranking import data_fingerprint


@dataclass(frozen=True)
class Contents:
    screenings: list[str]  # the headline first
    has_ranking: bool


def write_contents(folder: StrPath, screenings: Sequence[str], has_ranking: bool) -> None:
    details = {"has_ranking": has_ranking, "data_fingerprint": data_fingerprint(folder)}
    tables.write(Path(folder, "contents.parquet"), "contents", {"screening": screenings}, **details)


def load_contents(folder: StrPath) -> Contents:
    file = Path(folder, "contents.parquet")
    if file.exists():
        columns, about = tables.read(file, "contents")
        if about["data_fingerprint"] == data_fingerprint(folder):
            return Contents(columns["screening"], about["has_ranking"])
    raise ArtifactError(
        f"The results in {folder} are unfinished, or were made by an earlier version of pseudofsr. "
        "Run the analysis once more: pseudofsr run --out FOLDER."
    )
