"""Open a finished run's results from Python."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from pseudofsr.checks import check_count
from pseudofsr.files import StrPath
from pseudofsr.model.pooling import Pooling
from pseudofsr.prediction.training import Training
from pseudofsr.results.estimate import FSREstimate
from pseudofsr.results.ranking import Ranking
from pseudofsr.store import tables
from pseudofsr.store.data import load_dataset
from pseudofsr.store.estimate import load_labels
from pseudofsr.store.path import load_model, load_path, stored_pooling
from pseudofsr.store.ranking import read_ranking

if TYPE_CHECKING:
    import pandas as pd


def load_estimate(folder: StrPath) -> FSREstimate:
    """Open the labelled lasso path of a finished run.

    Parameters
    ----------
    folder : str or path-like
        One screening's folder, within a dataset's.

    Returns
    -------
    FSREstimate
        The estimate, with the data that it needs to predict.

    Examples
    --------
    After `make run`:

    >>> from pseudofsr import load_estimate
    >>> estimate = load_estimate("results/prostate/cv")
    >>> [estimate.path.name(at) for at in estimate.choose(0.2).coefficients][:3]
    ['lcavol', 'svi', 'lweight']
    """
    tables.details(Path(folder, "fsr.parquet"), "fsr")  # so that a wrong folder is the one named
    dataset = _dataset_folder(folder)
    estimate = load_labels(folder, load_path(dataset))
    return replace(estimate, training=load_training(dataset, estimate.path.used))


def load_ranking(folder: StrPath) -> Ranking:
    """Open the findings and the ranking of a finished run.

    Parameters
    ----------
    folder : str or path-like
        One dataset's folder.

    Returns
    -------
    Ranking
        The ranking, with the data that it needs to predict.

    Examples
    --------
    After `make run`:

    >>> from pseudofsr import load_ranking
    >>> ranking = load_ranking("results/prostate")
    >>> ranking.name(ranking.order[0])
    'lcavol'
    """
    ranking = read_ranking(folder)
    training = ranking_training(folder, ranking.predicting_columns)
    return replace(ranking, training=training, classes=training.response.classes)


def ranking_training(folder: StrPath, positions: np.ndarray, prefix: str = "") -> Training:
    """The training data of these variables, with the ties and the pooling of a ranking."""
    about = tables.details(Path(folder, f"{prefix}ranking.parquet"), "ranking")
    return _training(folder, positions, about["ties"], stored_pooling(about))


def load_training(folder: StrPath, positions: np.ndarray) -> Training:
    """The training data of these variables, with the ties and the pooling of the path."""
    about = tables.details(Path(folder, "steps.parquet"), "steps")
    return _training(folder, positions, about["settings"]["ties"], stored_pooling(about))


def _training(
    folder: StrPath, positions: np.ndarray, ties: str, pooling: Pooling | None
) -> Training:
    positions = np.unique(positions)
    data = load_dataset(folder, variables=positions)
    return Training.from_dataset(data, positions, ties, pooling)


def load_pseudo_variables(folder: StrPath, replicate: int) -> "pd.DataFrame":
    """Open the design that one replicate of a finished run fitted.

    Parameters
    ----------
    folder : str or path-like
        One screening's folder, within a dataset's.
    replicate : int
        The replicate's number, from 0.

    Returns
    -------
    DataFrame
        Screened and forced variables keep their names. Each of the others is replaced by
        "pseudo:NAME". The permuted copy, unless `permutation` was none, follows as
        "permuted:NAME". The rows are the samples, or the subjects where each one's rows were
        averaged. A sample that pools several rows is named by the first.

    Examples
    --------
    After `make run`:

    >>> from pseudofsr import load_pseudo_variables
    >>> design = load_pseudo_variables("results/prostate/cv", replicate=0)
    >>> design[["lcavol", "pseudo:age", "permuted:lcavol"]].shape
    (97, 3)
    """
    import pandas as pd

    from pseudofsr.store.pseudo import load_replicate

    about = tables.details(Path(folder, "fsr.parquet"), "fsr")
    check_count("replicate", replicate, 0, about["replicates"] - 1)
    dataset = _dataset_folder(folder)
    load_labels(folder, load_path(dataset))  # refuses a screening that is left over
    data = load_dataset(dataset, variables=np.empty(0, np.int64))
    file = Path(folder, "pseudo", f"{replicate // about['replicates_per_job']}.parquet")
    model = load_model(dataset)
    found = load_replicate(file, model, replicate)
    real = set(found.subspace.fixed.tolist())
    names = [name if at in real else f"pseudo:{name}" for at, name in enumerate(data.variables)]
    if about["permutation"] != "none":
        names += [f"permuted:{data.variables[at]}" for at in found.screened]
    is_by_subject = data.subject and model.rows.subject is None and model.pooling is None
    ids = data.subject if is_by_subject and model.design.n < len(data.samples) else data.samples
    index = [(ids or ())[row] for row in model.rows.number]
    return pd.DataFrame(found.materialise()[:, : len(names)], index, names)


def _dataset_folder(screening_folder: StrPath) -> Path:
    return Path(screening_folder).absolute().parent
