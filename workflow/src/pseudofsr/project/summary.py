"""What a run prints when it ends."""

from pathlib import Path

from pseudofsr.project.config import DatasetPlan
from pseudofsr.report.loading import load_analysis
from pseudofsr.report.terminal import in_full, summary
from pseudofsr.store.contents import Contents


def summarise(results: Path, dataset: DatasetPlan, verbose: bool = False) -> str:
    folder, contents = results / dataset.name, Contents(**dataset.contents)
    analysis = load_analysis(folder, contents, brief=True)
    left = [f"{file} is left over from earlier settings." for file in _left_over(folder, contents)]
    return in_full(analysis) if verbose else summary(analysis, left)


def _left_over(folder: Path, contents: Contents) -> list[Path]:
    screenings = [file.parent for file in sorted(folder.glob("*/screened.parquet"))]
    left = [each for each in screenings if each.name not in contents.screenings]
    tables_made = {
        "ranking.csv": contents.has_ranking,
        "groups.csv": contents.has_ranking,
        "effects.csv": contents.has_ranking,
        "validation.csv": contents.folds or contents.has_outside,
    }
    unmade = [folder / name for name, is_made in tables_made.items() if not is_made]
    return left + [file for file in unmade if file.exists()]
