"""The whole method in one call. The workflow runs the same steps as separate jobs."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

from pseudofsr.errors import ConvergenceWarning, FSRWarning
from pseudofsr.fsr.counts import PERMUTED_BLOCKS
from pseudofsr.fsr.curve import aggregate
from pseudofsr.fsr.pseudo import Sampler
from pseudofsr.fsr.replicates import count_selections
from pseudofsr.fsr.result import FSREstimate, Screening
from pseudofsr.fsr.screening import screen
from pseudofsr.fsr.settings import MAX_REPLICATES, check_choice, check_count, complete_screening
from pseudofsr.lasso.model import Model
from pseudofsr.lasso.path import observed_path
from pseudofsr.lasso.result import LassoPath
from pseudofsr.progress import logged


def estimate_fsr(
    X: Any,
    y: Any,
    family: str = "gaussian",
    replicates: int = 100,
    seed: int = 0,
    lambdas: Iterable[float] | None = None,
    screening: Mapping[str, Any] | str | None = None,
    *,
    permutation: str = "add",
    n_lambdas: int = 100,
    lambda_min_ratio: float | None = None,
    l1_ratio: float = 1.0,
    always: Iterable[int | str] = (),
    ties: str = "breslow",
) -> FSREstimate:
    """Fit a lasso path and estimate the false selection rate of each of its models.

    Parameters
    ----------
    replicates : how many sets of pseudo-variables to average over.
    seed : fixes every random choice. The workflow gives the same numbers for the same seed.
    screening : as one entry of the config's `screenings`, such as {"method": "cv", "rule": "min"}
        or {"method": "fixed", "variables": [3, 17]}, or just a method's name. The default is "cv".
    permutation : "add" a row-permuted copy of the screened variables, "none", or take the "max"
        of both estimates.

    The other parameters are those of `lasso_path`.
    """
    settings = complete_screening(screening)
    check_count("replicates", replicates, 1, MAX_REPLICATES)
    check_count("seed", seed, 0, 2**63 - 1)
    check_choice("permutation", permutation, tuple(PERMUTED_BLOCKS))
    model = Model.from_arrays(X, y, family, always, l1_ratio, ties)
    path = observed_path(model, lambdas, n_lambdas, lambda_min_ratio)
    screened = screen(model, path, settings, seed)
    estimate = label_path(model, path, screened, replicates, permutation, seed)
    for note in estimate.notes:
        category = ConvergenceWarning if "did not converge" in note else FSRWarning
        warnings.warn(note, category, stacklevel=2)
    return estimate


def label_path(
    model: Model,
    path: LassoPath,
    screening: Screening,
    replicates: int,
    permutation: str,
    seed: int,
) -> FSREstimate:
    """Steps 2 and 3, for a path and screened sets that are already at hand."""
    sampler = Sampler(model.design, path.family, model.response.y, model.always, seed)
    drawn = sampler.replicates(screening.draws, range(replicates))
    counts = count_selections(
        model, logged(drawn, replicates, "replicates"), path.lambdas, permutation
    )
    curve = aggregate(counts, path.lambdas.size, permutation, screening.is_random)
    return FSREstimate(path, screening, curve)
