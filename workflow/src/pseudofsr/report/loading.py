"""An `Analysis` from the files of a run."""

from dataclasses import replace
from pathlib import Path

from pseudofsr.errors import InputError
from pseudofsr.files import StrPath
from pseudofsr.report.analysis import Analysis
from pseudofsr.report.analysis_data import usable_columns
from pseudofsr.store import tables
from pseudofsr.store.contents import Contents, load_contents
from pseudofsr.store.data import load_dataset, load_recipe
from pseudofsr.store.estimate import load_labels
from pseudofsr.store.path import load_cv, load_path, stored_pooling
from pseudofsr.store.ranking import read_ranking
from pseudofsr.store.validation import load_validations
from pseudofsr.wording import quoted


def load(folder: StrPath, dataset: str | None = None) -> Analysis:
    """Open the results of a finished run.

    Parameters
    ----------
    folder : str or path
        A dataset's results, such as "study/results/prostate", or the project's folder.
    dataset : str, default=None
        The dataset's name, if the project has several.

    Returns
    -------
    Analysis
        The same as `fit` gives for the run's data and settings.

    Examples
    --------
    >>> import pseudofsr
    >>> analysis = pseudofsr.load("results/prostate")
    >>> analysis.findings(0.2).variable[0]
    'lcavol'
    """
    found = find_dataset(Path(folder), dataset, "dataset=")
    return load_analysis(found, load_contents(found))


def find_dataset(folder: Path, name: str | None, setting: str) -> Path:
    """Find a dataset's results. An error advises to choose one with the argument `setting`."""
    if (folder / "steps.parquet").exists() and name in (None, folder.resolve().name):
        return folder
    results = folder / "results" if (folder / "results").is_dir() else folder
    found = {file.parent.name: file.parent for file in sorted(results.glob("*/steps.parquet"))}
    if not found:
        raise InputError(f"{folder} holds no results. Name the --out folder of `pseudofsr run`.")
    if name is None and len(found) == 1:
        (name,) = found
    if name not in found:
        raise InputError(f"{folder} holds the datasets {quoted(found)}. Choose one with {setting}.")
    return found[name]


def load_analysis(folder: StrPath, contents: Contents, brief: bool = False) -> Analysis:
    """Read a run. If `brief`, read only enough to word the answers at its own targets."""
    folder = Path(folder)
    path, first = load_path(folder), folder / contents.screenings[0]
    estimates = {name: load_labels(folder / name, path) for name in contents.screenings}
    ranking = read_ranking(folder) if contents.has_ranking else None
    lasso = estimates[first.name]
    loaded = usable_columns(lasso, ranking, contents.targets if brief else None)
    data = load_dataset(folder, variables=loaded)
    if (folder / "recipe.parquet").exists():  # format 1 has none
        data = replace(data, recipe=load_recipe(folder / "recipe.parquet", with_values=not brief))

    steps = tables.details(folder / "steps.parquet", "steps")
    curves = [each.screening.cv for each in estimates.values() if each.screening.cv]
    if not curves and (folder / "cv.parquet").exists():
        curves = list(filter(None, [load_cv(folder / "cv.parquet")]))
    folds = [folder / "folds" / f"{fold}.parquet" for fold in range(contents.folds)]
    outside = [folder / "outside.parquet", folder / "outside_samples.parquet"]
    outside = outside if contents.has_outside else []
    scores = folder / "validation.parquet"
    return Analysis(
        name=folder.resolve().name,
        data=data,
        loaded=loaded,
        estimates=estimates,
        ranking=ranking,
        targets=contents.targets,
        cv=curves[0] if curves else None,
        reading=tables.details(folder / "samples.parquet", "samples")["settings"],
        fitting=steps["settings"],
        pooling=stored_pooling(steps),
        seed=tables.details(first / "screened.parquet", "screened")["seed"],
        version=tables.details(first / "fsr.parquet", "fsr")["written_by"],
        held_out=[] if brief else load_validations(folder, folds, outside),
        metrics=tables.read_rows(scores, "validation") if folds or outside else [],
        cohort_notes=tables.details(outside[1], "samples")["notes"] if outside else [],
        title=contents.title,
        description=contents.description,
        folder=folder,
    ).with_training()
