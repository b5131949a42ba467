"""What a run prints when it ends."""

from pathlib import Path

from pseudofsr.project.config import DatasetPlan
from pseudofsr.report.loading import load_analysis
from pseudofsr.report.terminal import in_full, summary
from pseudofsr.store.contents import Contents
from pseudofsr.store.ranking import COMPETING, MODIFIER


def summarise(results: Path, dataset: DatasetPlan, verbose: bool = False) -> str:
    folder, contents = results / dataset.name, Contents(**dataset.contents)
    analysis = load_analysis(folder, contents, brief=True)
    left = [f"{file} is left over from earlier settings." for file in _left_over(folder, dataset)]
    return in_full(analysis) if verbose else summary(analysis, left)


def _left_over(folder: Path, dataset: DatasetPlan) -> list[Path]:
    """The screenings and the CSV tables that the present settings do not make."""
    screenings = [file.parent for file in sorted(folder.glob("*/screened.parquet"))]
    left = [each for each in screenings if each.name not in dataset["screenings"]]
    rankings = {"": True, COMPETING: dataset.has_competing, MODIFIER: dataset.has_treatment}
    tables_made = {
        f"{prefix}{table}.csv": dataset["ranking"] and is_wanted
        for prefix, is_wanted in rankings.items()
        for table in ("ranking", "groups", "effects")
    }
    tables_made["validation.csv"] = dataset["validate"] or dataset["validation"]
    unmade = [folder / name for name, is_made in tables_made.items() if not is_made]
    return left + [file for file in unmade if file.exists()]
