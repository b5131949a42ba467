"""What a run prints when it ends: the answer, and then what lies behind it."""

import textwrap
from collections.abc import Iterator, Mapping
from pathlib import Path

from pseudofsr.project.config import DatasetPlan
from pseudofsr.project.terminal import printable
from pseudofsr.report.answer import answer_lines, headline_target
from pseudofsr.results.estimate import FSREstimate
from pseudofsr.store import tables
from pseudofsr.store.data import load_notes
from pseudofsr.store.estimate import load_labels
from pseudofsr.store.path import load_path
from pseudofsr.store.ranking import read_ranking

Line = tuple[int, str]  # its depth and its text

# The kinds of note that are worth seeing although nothing is amiss.
_ALWAYS_SHOWN = ("family", "orientation", "strata", "assay", "dropped_sparse")
_METRICS = {"r2": "R-squared", "auc": "AUC", "c_index": "C-index"}
_COHORTS = {"cross_validation": "cross-validated", "outside": "outside cohort's"}
_MODELS = {"cv_lasso": "cross-validated lasso", "ranking": "ranked list"}


def summarise(results: Path, dataset: DatasetPlan) -> str:
    """One dataset's answer, its lasso models under each screening, its cautions, and its files."""
    folder, targets = results / dataset.name, dataset["targets"]
    path = load_path(folder)
    estimates = {name: load_labels(folder / name, path) for name in dataset["screenings"]}
    ranking = read_ranking(folder) if dataset["ranking"] else None
    size = tables.details(folder / "data.parquet", "data")
    about = tables.details(folder / "samples.parquet", "samples")
    lines = [
        (0, f"{dataset.name}: {about['family']} model, {size['n_samples']:,} samples, "
            f"{size['n_variables']:,} variables"),
        (1, f"outcome: {about['outcome']}"),
    ]  # fmt: skip
    if path.always.size:
        lines.append((1, f"in every model: {', '.join(map(path.name, path.always))}"))
    lines += answer_lines(estimates, ranking, targets)
    shown = [note for note in load_notes(folder) if note.warning or note.kind in _ALWAYS_SHOWN]
    lines += [(1, f"note: {note.message}") for note in shown]
    lines += _lasso_lines(folder, estimates, targets, said=ranking.notes if ranking else [])
    if dataset["validate"] or dataset["validation"]:
        lines += _validation_lines(folder, headline_target(targets))
    lines += [
        (1, f"note: {left} is left over from earlier settings.") for left in _left(folder, dataset)
    ]
    wrapped = [
        textwrap.fill(
            printable(text),
            width=100,
            initial_indent="  " * depth,
            subsequent_indent="  " * (depth + 2),
            break_long_words=False,
            break_on_hyphens=False,
        )
        for depth, text in lines
    ]
    return "\n".join([*wrapped, printable(f"  results: {folder / 'report.html'}")])


def _lasso_lines(
    folder: Path, estimates: Mapping[str, FSREstimate], targets: list[float], said: list[str]
) -> Iterator[Line]:
    """Each model's variables are named once, and so is each warning."""
    first_seen: dict[frozenset[int], tuple[str, float]] = {}
    warned = set(said)
    for name, estimate in estimates.items():
        yield 1, f"lasso, screening {name}"
        for target in targets:
            choice, text = estimate.choose(target), estimate.describe(target)
            where, at = first_seen.setdefault(frozenset(choice.coefficients), (name, target))
            _, bracket, label = text.rpartition(f" ({choice.n_selected} variable")
            if bracket and (where, at) != (name, target):
                source = f"at {at:g}" if where == name else f"{where} at {at:g}"
                text = f"target {target:g}: the same as {source}{bracket}{label}"
            yield 2, text
        notes = tables.details(folder / name / "models.parquet", "models")["notes"]
        yield from ((2, f"warning: {note}") for note in notes if note not in warned)
        warned.update(notes)


def _validation_lines(folder: Path, target: float) -> Iterator[Line]:
    rows = tables.read_rows(folder / "validation.parquet", "validation")
    rows = [row for row in rows if row["metric"] in _METRICS and row["target"] in (None, target)]
    for cohort, metric in dict.fromkeys((row["cohort"], row["metric"]) for row in rows):
        yield 1, f"{_COHORTS[cohort]} {_METRICS[metric]} at target {target:g} (standard error)"
        figures = [
            f"{_MODELS.get(row['model'], row['model'])} {row['value']:.2f} ({row['se']:.2f})"
            for row in rows
            if row["cohort"] == cohort
        ]
        yield 2, ", ".join(figures)
        if cohort == "outside":
            notes = tables.details(folder / "outside_samples.parquet", "samples")["notes"]
            yield from ((2, f"note: {note}") for note in notes)


def _left(folder: Path, dataset: DatasetPlan) -> list[Path]:
    screenings = [file.parent for file in sorted(folder.glob("*/screened.parquet"))]
    left = [each for each in screenings if each.name not in dataset["screenings"]]
    tables_made = {
        "ranking.csv": dataset["ranking"],
        "groups.csv": dataset["ranking"],
        "validation.csv": dataset["validate"] or dataset["validation"],
    }
    unmade = [folder / name for name, is_made in tables_made.items() if not is_made]
    return left + [file for file in unmade if file.exists()]
