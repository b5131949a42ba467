"""What a run prints when it ends."""

import textwrap
from pathlib import Path

from pseudofsr.project.config import DatasetPlan
from pseudofsr.project.terminal import printable
from pseudofsr.store import tables
from pseudofsr.store.data import load_notes

# The kinds of note that are worth seeing although nothing is amiss.
_ALWAYS_SHOWN = ("family", "orientation", "strata", "assay", "dropped_sparse")


def summarise(results: Path, dataset: DatasetPlan) -> str:
    """One dataset's selected variables under each screening, its cautions, and its files."""
    folder = results / dataset.name
    size = tables.details(folder / "data.parquet", "data")
    about = tables.details(folder / "samples.parquet", "samples")
    steps = tables.details(folder / "steps.parquet", "steps")
    lines = [
        (0, f"{dataset.name}: {about['family']} model, {size['n_samples']:,} samples, "
            f"{size['n_variables']:,} variables"),
        (1, f"outcome: {about['outcome']}"),
    ]  # fmt: skip
    shown = [note for note in load_notes(folder) if note.warning or note.kind in _ALWAYS_SHOWN]
    lines += [(1, f"note: {note.message}") for note in shown]
    if steps["settings"]["always"]:
        lines.append((1, f"in every model: {', '.join(steps['settings']['always'])}"))
    for screening in dataset["screenings"]:
        models, details = tables.read(folder / screening / "models.parquet", "models")
        lines.append((1, f"screening {screening}"))
        lines += [(2, summary) for summary in models["summary"]]
        lines += [(2, f"warning: {note}") for note in details["notes"]]
    for file in sorted(folder.glob("*/screened.parquet")):
        if file.parent.name not in dataset["screenings"]:
            lines.append((1, f"note: {file.parent} is left over from earlier settings."))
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
