"""A user's own selector, as a function from X to one score for each column."""

from collections.abc import Callable
from copy import copy
from typing import Any

import numpy as np

from pseudofsr.errors import InputError


def as_array(X: Any) -> np.ndarray:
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
    from sklearn.base import clone
    from sklearn.pipeline import Pipeline

    fitted = clone(estimator, safe=False)
    fitted.fit(X, y)
    fitted = getattr(fitted, "best_estimator_", fitted)
    if isinstance(fitted, Pipeline):
        return _through_pipeline(fitted, X)
    return _fitted_importances(fitted, X)


def _through_pipeline(pipeline: Any, X: np.ndarray) -> np.ndarray:
    """The last step's scores, traced back by name. A column that an earlier step drops scores 0."""
    if len(pipeline) == 1:
        return _fitted_importances(pipeline[-1], X)
    places = {f"x{at}": at for at in range(X.shape[1])}
    try:
        kept = [places[name] for name in pipeline[:-1].get_feature_names_out(list(places))]
    except (AttributeError, KeyError) as error:
        raise InputError(
            "`selector` is a Pipeline whose steps make new columns or do not name them, so its "
            "scores cannot be traced to X's. Pass a function from (X, y) to scores instead."
        ) from error
    scores = np.zeros(X.shape[1])
    scores[kept] = _fitted_importances(pipeline[-1], as_array(pipeline[:-1].transform(X)))
    return scores


def _fitted_importances(fitted: Any, X: np.ndarray) -> np.ndarray:
    """Coefficients count per standard deviation, so that units do not decide the ranking."""
    if hasattr(fitted, "feature_importances_"):
        return fitted.feature_importances_
    if hasattr(fitted, "coef_"):
        sizes = np.abs(np.atleast_2d(fitted.coef_)).max(axis=0)
        return sizes * X.std(axis=0) if sizes.size == X.shape[1] else sizes
    raise InputError(
        f"`selector`, a {type(fitted).__name__}, has neither `coef_` nor `feature_importances_` "
        "once fitted. Pass a function from (X, y) to scores instead."
    )
