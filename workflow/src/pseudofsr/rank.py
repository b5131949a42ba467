"""Rank the variables and label the ranking, in one call. The workflow runs the same steps."""

import warnings
from collections.abc import Callable, Iterable
from copy import copy
from typing import Any

import numpy as np

from pseudofsr.checks import check_choice, check_count
from pseudofsr.errors import FSRWarning, InputError
from pseudofsr.fsr.evidence import signal_p_value
from pseudofsr.fsr.groups import groups_by_price
from pseudofsr.fsr.pseudo import ROTATIONS
from pseudofsr.fsr.settings import MAX_REPLICATES
from pseudofsr.fsr.tallies import tally_replicates
from pseudofsr.fsr.tally import Tally, label_groups, label_scores
from pseudofsr.lasso.cautions import strata_cautions
from pseudofsr.model.model import Model
from pseudofsr.model.spread import uneven_noise
from pseudofsr.posterior.chains import sample_posterior
from pseudofsr.posterior.result import Posterior
from pseudofsr.prediction.training import Training
from pseudofsr.results.ranking import REPLICATES, Ranking, listed_columns


def rank_variables(
    X: Any,
    y: Any,
    family: str = "gaussian",
    selector: Any = "posterior",
    replicates: int = REPLICATES,
    seed: int = 0,
    always: Iterable[int | str] = (),
    strata: Any = None,
    *,
    rotation: str = "shuffle",
    ties: str = "breslow",
) -> Ranking:
    """Score every variable, and label each list of top scores with its false selection rate.

    Parameters
    ----------
    selector : "posterior", for each variable's probability of being in a sparse model. Or your
        own: a function from (X, y) to one score per column, higher for better, or a scikit-learn
        estimator that has `coef_` or `feature_importances_` once fitted. It is given arrays, and in
        replicates a few more columns than X has.
    replicates : how many sets of pseudo-variables to average over.

    The other parameters are those of `estimate_fsr`.
    """
    check_count("replicates", replicates, 1, MAX_REPLICATES)
    check_count("seed", seed, 0, 2**63 - 1)
    check_choice("rotation", rotation, ROTATIONS)
    model = Model.from_arrays(X, y, family, always, ties=ties, strata=strata)
    scorer = (
        None if isinstance(selector, str) and selector == "posterior" else as_scorer(selector, y)
    )
    score = None if scorer is None else scorer(_as_array(X))
    posterior = sample_posterior(model, seed)
    tallies = list(tally_replicates(model, posterior, range(replicates), seed, rotation, scorer))
    ranking = label_ranking(model, posterior, tallies, seed, rotation, score)
    for note in ranking.notes:
        warnings.warn(note, FSRWarning, stacklevel=2)
    return ranking


def label_ranking(
    model: Model,
    posterior: Posterior,
    tallies: list[Tally],
    seed: int,
    rotation: str,
    score: np.ndarray | None = None,
) -> Ranking:
    """`score` is a user's own selector's, if the tallies are."""
    probability, candidates, group_lists = posterior.probability, model.candidates, None
    if score is None:
        levels = groups_by_price(posterior.draws, probability, model.design.columns)
        score, group_lists = probability.copy(), label_groups(levels, tallies)
        score[model.always] = 1
    fsr = np.ones(score.size)
    fsr[candidates] = label_scores(score[candidates], probability[candidates], tallies)
    fsr[model.always] = 0
    return Ranking(
        family=model.response.family,
        score=score,
        fsr=fsr,
        group_lists=group_lists,
        names=model.names,
        always=model.always,
        evidence=signal_p_value(model, seed),
        replicates=len(tallies),
        rotation=rotation,
        notes=[
            *posterior.notes,
            *strata_cautions(model),
            *uneven_noise(model, np.flatnonzero(probability > 0.25)),
        ],
        training=Training.from_model(model, listed_columns(fsr, group_lists)),
    )


def _as_array(X: Any) -> np.ndarray:
    """A copy, since a selector may change what it is given."""
    return np.array(X.toarray() if hasattr(X, "toarray") else X, np.float64)


def as_scorer(selector: Any, y: Any) -> Callable[[np.ndarray], np.ndarray]:
    """A user's own selector, as a checked function of X alone."""
    if isinstance(selector, type) or not (hasattr(selector, "fit") or callable(selector)):
        raise InputError(
            '`selector` must be "posterior", a function from (X, y) to scores, or a scikit-learn '
            f"estimator such as RandomForestRegressor(), not {selector!r}."
        )

    def scorer(X: np.ndarray) -> np.ndarray:
        given = _importances(selector, X, y) if hasattr(selector, "fit") else selector(X, copy(y))
        try:
            score = np.array(given, np.float64)
        except (TypeError, ValueError) as error:
            raise InputError(f"`selector` must return numbers ({error}).") from error
        if score.shape != (X.shape[1],):
            raise InputError(
                f"`selector` was given {X.shape[1]} columns and returned shape {score.shape}. It "
                "must return one score for each column, however many there are."
            )
        if np.isnan(score[np.ptp(X, axis=0) > 0]).any():
            raise InputError("`selector` returned NaN for a column that is not constant.")
        return score

    return scorer


def _importances(estimator: Any, X: np.ndarray, y: Any) -> np.ndarray:
    """Coefficients count per standard deviation, so that units do not decide the ranking."""
    from sklearn.base import clone

    fitted = clone(estimator, safe=False)
    fitted.fit(X, y)
    fitted = getattr(fitted, "best_estimator_", fitted)
    if hasattr(fitted, "feature_importances_"):
        return fitted.feature_importances_
    if hasattr(fitted, "coef_"):
        sizes = np.abs(np.atleast_2d(fitted.coef_)).max(axis=0)
        return sizes * X.std(axis=0) if sizes.size == X.shape[1] else sizes
    raise InputError(
        f"`selector`, a {type(estimator).__name__}, has neither `coef_` nor `feature_importances_` "
        "once fitted. Pass a function from (X, y) to scores instead."
    )
