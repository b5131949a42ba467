"""The page that sums up several datasets and links to their reports."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pseudofsr.files import StrPath
from pseudofsr.report.answer import lasso_models, ranking_answers, screening_warnings
from pseudofsr.report.methods import MODEL_NAMES
from pseudofsr.report.pages import write_page
from pseudofsr.store import tables
from pseudofsr.store.data import load_notes
from pseudofsr.store.estimate import load_labels
from pseudofsr.store.path import load_path
from pseudofsr.store.ranking import read_ranking


def write_index(file: StrPath, title: str, datasets: Sequence[Mapping[str, Any]]) -> None:
    """Each dataset gives its `name`, `title`, `description`, `screenings` (the headline first),
    `targets`, and whether it has a `ranking`."""
    cards = [{**each, **_summary(Path(file).parent, each)} for each in datasets]
    write_page(file, "index.html", title=title, datasets=cards)


def _summary(results: Path, dataset: Mapping[str, Any]) -> dict[str, Any]:
    folder = results / dataset["name"]
    path, targets = load_path(folder), dataset["targets"]
    estimates = {name: load_labels(folder / name, path) for name in dataset["screenings"]}
    headline = estimates[dataset["screenings"][0]]
    ranking = read_ranking(folder) if dataset["ranking"] else None
    warnings = [note.message for note in load_notes(folder) if note.warning]
    warnings += ranking.notes if ranking else []
    warnings += headline.notes_at(targets) + screening_warnings(estimates, targets)
    return {
        "size": tables.details(folder / "data.parquet", "data"),
        "model_name": MODEL_NAMES[path.family],
        "answers": ranking_answers(ranking, headline, targets) if ranking else [],
        "models": lasso_models(headline, targets),
        "warnings": list(dict.fromkeys(warnings)),
    }
