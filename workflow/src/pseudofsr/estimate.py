"""The whole method in one call. The workflow runs the same steps as separate jobs."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from pseudofsr.calibration.responses import check_calibration
from pseudofsr.calibration.trials import calibrate_labels
from pseudofsr.checks import check_choice, check_count, warn_if_two_values
from pseudofsr.errors import ConvergenceWarning, FSRWarning, InputError
from pseudofsr.fsr.counts import WITH_COPIES
from pseudofsr.fsr.label import label_path
from pseudofsr.fsr.pseudo import check_rotation
from pseudofsr.fsr.screening import screen
from pseudofsr.fsr.settings import MAX_REPLICATES, MAX_TRIALS, MIN_TRIALS, complete_screening
from pseudofsr.lasso.path import observed_path
from pseudofsr.model.model import Model
from pseudofsr.notes import Note
from pseudofsr.prediction.training import Training
from pseudofsr.results.estimate import FSREstimate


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
    rotation: str = "shuffle",
    calibrate: bool = False,
    calibration_trials: int = 200,
    n_lambdas: int = 100,
    lambda_min_ratio: float | None = None,
    l1_ratio: float = 1.0,
    always: Iterable[int | str] = (),
    ties: str = "breslow",
    strata: Any = None,
    weights: Any = None,
    offset: Any = None,
    subject: Any = None,
    frequency: Any = None,
    trials: Any = None,
    terms: Any = None,
    blocks: Any = None,
) -> FSREstimate:
    """Fit a lasso path and estimate the false selection rate of each of its models.

    Parameters
    ----------
    X : array-like or DataFrame of shape (n_samples, n_variables)
        Finite numbers. A DataFrame gives the variables their names.
    y : array-like of shape (n_samples,), or (n_samples, 2 or 3) for "cox"
        The response, as in `lasso_path`.
    family : str, default="gaussian"
        "gaussian", "binomial", "multinomial", "poisson", "cox" or "competing". "gaussian" warns if
        y has only two values.
    replicates : int, default=100
        How many sets of pseudo-variables to average over.
    seed : int, default=0
        Fixes every random choice. The workflow gives the same numbers for the same seed.
    lambdas : array-like of float, default=None
        The penalties to fit. None chooses a grid, as in `lasso_path`.
    screening : {"cv", "permutation", "posterior"} or dict, default=None
        How to choose the variables that stay real in a replicate. None is "cv". A dict is as one
        entry of the config's `screenings`, such as `{"method": "cv", "rule": "min"}` or
        `{"method": "fixed", "variables": [3, 17]}`.
    permutation : {"add", "none", "max"}, default="add"
        Add a row-permuted copy of the screened variables, add none, or take the larger of both
        estimates.
    rotation : {"shuffle", "haar"}, default="shuffle"
        "shuffle" keeps each pseudo-variable as sparse or skewed as its real one. "haar" is the
        paper's, whose labels can be far too low unless X or the noise is about normal.
    calibrate : bool, default=False
        Whether to check the labels on simulated responses for this X, and let `select` use the
        corrected ones. `fsr` stays the uncorrected estimate.
    calibration_trials : int, default=200
        How many responses `calibrate` simulates.
    n_lambdas : int, default=100
        How many penalties the automatic grid has down to `lambda_min_ratio`.
    lambda_min_ratio : float, default=None
        That grid's smallest penalty as a share of its largest. None lets the data decide.
    l1_ratio : float, default=1.0
        The L1 share of the penalty, from 0.01 to 1, which is the lasso.
    always : sequence of int or str, default=()
        Positions, names or `terms` of the columns that stay in every model, unpenalised.
    ties : {"breslow", "efron", "grouped"}, default="breslow"
        How a Cox model treats tied event times. "grouped" takes each time for a period.
    strata : array-like of shape (n_samples,), default=None
        Each sample's stratum, which gets its own intercept or baseline hazard.
    weights : array-like of shape (n_samples,), default=None
        Survey or inverse-probability weights. Only their ratios matter.
    offset : array-like of shape (n_samples,), default=None
        A known part of the linear predictor, such as the logarithm of an exposure.
    subject : array-like of shape (n_samples,), default=None
        An id that the samples of one subject share.
    frequency : array-like of shape (n_samples,), default=None
        How many people each row stands for. The result is that of the table written out in full.
    trials : array-like of shape (n_samples,), default=None
        With "binomial", each row's number of trials. y counts the successes, or is their share.
    terms : array-like of shape (n_variables,), default=None
        Each column's term, for `always` and a posterior screening. The lasso selects columns.
    blocks : array-like of shape (n_variables,), default=None
        Each column's block, for a posterior screening. The lasso ignores it.

    Returns
    -------
    FSREstimate
        The path, with each model's estimated false selection rate as its label.

    Examples
    --------
    >>> import numpy as np
    >>> from pseudofsr import estimate_fsr
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(200, 8))
    >>> y = 2 * X[:, 0] - X[:, 3] + rng.normal(size=200)
    >>> estimate_fsr(X, y, replicates=20).select(0.1).tolist()
    [0, 3]
    """
    settings = complete_screening(screening)
    check_count("replicates", replicates, 1, MAX_REPLICATES)
    check_count("seed", seed, 0, 2**63 - 1)
    check_choice("permutation", permutation, tuple(WITH_COPIES))
    check_count("calibration_trials", calibration_trials, MIN_TRIALS, MAX_TRIALS)
    if calibrate and settings["method"] == "fixed":
        raise InputError(
            "`calibrate` reruns the screening on simulated responses, which a fixed list of "
            "variables cannot follow. Use cv or permutation screening."
        )
    by_row = {"strata": strata, "weights": weights, "offset": offset, "subject": subject}
    by_row |= {"frequency": frequency, "trials": trials}
    model = Model.from_arrays(
        X, y, family, always, l1_ratio, ties, **by_row, terms=terms, blocks=blocks
    )
    warn_if_two_values(y, family)
    check_rotation(model, rotation)
    if calibrate:
        check_calibration(model)
    path = observed_path(model, lambdas, n_lambdas, lambda_min_ratio)
    screened = screen(model, path, settings, seed)
    curve = label_path(model, path, screened, replicates, permutation, seed, rotation)
    estimate = FSREstimate(path, screened, curve, training=Training.from_model(model, path.used))
    if calibrate:
        calibration = calibrate_labels(
            model, path, settings, replicates, permutation, calibration_trials, seed, rotation
        )
        estimate = replace(estimate, calibration=calibration)
    for note in estimate.notes:
        is_cut_short = isinstance(note, Note) and note.kind == "not_converged"
        warnings.warn(str(note), ConvergenceWarning if is_cut_short else FSRWarning, stacklevel=2)
    return estimate
