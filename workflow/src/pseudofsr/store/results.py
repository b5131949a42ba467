"""Open a finished run's results from Python."""

from pathlib import Path
from typing import TYPE_CHECKING

from pseudofsr.checks import check_count
from pseudofsr.files import StrPath
from pseudofsr.results.estimate import FSREstimate
from pseudofsr.store import tables
from pseudofsr.store.data import load_dataset
from pseudofsr.store.estimate import load_labels
from pseudofsr.store.path import load_path

if TYPE_CHECKING:
    import pandas as pd


def load_estimate(folder: StrPath) -> FSREstimate:
    """The estimate in one screening's folder, such as "results/prostate/cv"."""
    tables.details(Path(folder, "fsr.parquet"), "fsr")  # so that a wrong folder is the one named
    return load_labels(folder, load_path(_dataset_folder(folder)))


def load_pseudo_variables(folder: StrPath, replicate: int) -> "pd.DataFrame":
    """The design that one replicate (from 0) fitted, from a screening's folder.

    Screened and forced variables keep their names. Each of the others is replaced by
    "pseudo:NAME". The permuted block, unless `permutation` was none, follows as "permuted:NAME".
    """
    import pandas as pd

    from pseudofsr.fsr.pseudo import Sampler
    from pseudofsr.model.design import Design
    from pseudofsr.store.pseudo import load_replicates, seed_of

    about = tables.details(Path(folder, "fsr.parquet"), "fsr")
    check_count("replicate", replicate, 0, about["replicates"] - 1)
    data = load_dataset(_dataset_folder(folder))
    always = load_estimate(folder).path.always
    file = Path(folder, "pseudo", f"{replicate // about['replicates_per_job']}.parquet")
    sampler = Sampler(Design(data.X), data.family, data.y, always, seed_of(file))
    (found,) = load_replicates(file, sampler, only=replicate)
    real = set(found.subspace.fixed.tolist())
    names = [name if at in real else f"pseudo:{name}" for at, name in enumerate(data.variables)]
    if about["permutation"] != "none":
        names += [f"permuted:{data.variables[at]}" for at in found.screened]
    return pd.DataFrame(found.materialise()[:, : len(names)], data.samples, names)


def _dataset_folder(screening_folder: StrPath) -> Path:
    return Path(screening_folder).absolute().parent
