"""The page that sums up several datasets and links to their reports."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pseudofsr.files import StrPath
from pseudofsr.report.methods import MODEL_NAMES
from pseudofsr.report.pages import write_page
from pseudofsr.store import tables
from pseudofsr.store.data import load_notes


def write_index(file: StrPath, title: str, datasets: Sequence[Mapping[str, Any]]) -> None:
    """Each dataset gives its `name`, `title`, `description` and headline `screening`."""
    cards = [{**each, **_summary(Path(file).parent, each)} for each in datasets]
    write_page(file, "index.html", title=title, datasets=cards)


def _summary(results: Path, dataset: Mapping[str, Any]) -> dict[str, Any]:
    folder = results / dataset["name"]
    screening = folder / dataset["screening"]
    models = tables.read_rows(screening / "models.parquet", "models")
    selected = tables.read_rows(screening / "selected.parquet", "selected")
    for model in models:
        own = [row for row in selected if row["target"] == model["target"] and not row["always"]]
        model["variables"] = [row["variable"] for row in own]
    warnings = [note.message for note in load_notes(folder) if note.warning]
    return {
        "size": tables.details(folder / "data.parquet", "data"),
        "model_name": MODEL_NAMES[tables.details(folder / "samples.parquet", "samples")["family"]],
        "models": models,
        "warnings": warnings + tables.details(screening / "models.parquet", "models")["notes"],
    }
