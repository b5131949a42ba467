"""What a dataset's last finished run made, since files of earlier settings may lie beside it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from pseudofsr.errors import ArtifactError
from pseudofsr.files import StrPath
from pseudofsr.store import tables
from pseudofsr.store.ranking import data_fingerprint


@dataclass(frozen=True)
class Contents:
    screenings: Sequence[str]  # the headline first
    targets: Sequence[float]
    has_ranking: bool = False
    folds: int = 0  # of cross-validation
    has_outside: bool = False  # whether an outside cohort was scored
    title: str | None = None
    description: str | None = None


def write_contents(folder: StrPath, contents: Contents) -> None:
    details = asdict(contents) | {"data_fingerprint": data_fingerprint(folder)}
    screenings = {"screening": details.pop("screenings")}
    tables.write(Path(folder, "contents.parquet"), "contents", screenings, **details)


def load_contents(folder: StrPath) -> Contents:
    """What the last finished run made. For older formats, it is inferred from the files."""
    file = Path(folder, "contents.parquet")
    if file.exists():
        columns, about = tables.read(file, "contents")
        if about["data_fingerprint"] == data_fingerprint(folder):
            known = {key: about[key] for key in Contents.__annotations__ if key in about}
            if "targets" not in known:
                known["targets"] = _targets(Path(folder, columns["screening"][0]))
            return Contents(columns["screening"], **known)
    elif tables.details(Path(folder, "samples.parquet"), "samples")["format_version"] == 1:
        found = [each.parent.name for each in Path(folder).glob("*/models.parquet")]
        if screenings := sorted(found, key=lambda name: (name != "cv", name)):
            return Contents(screenings, _targets(Path(folder, screenings[0])))
    raise ArtifactError(
        f"The results in {folder} are unfinished. "
        "Run the analysis once more: pseudofsr run --out FOLDER."
    )


def _targets(screening: Path) -> list[float]:
    return tables.read(screening / "models.parquet", "models", ["target"])[0]["target"]
