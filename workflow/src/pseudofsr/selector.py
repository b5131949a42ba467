"""A scikit-learn feature selector."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from pseudofsr.checks import check_rate
from pseudofsr.errors import InputError
from pseudofsr.estimate import estimate_fsr
from pseudofsr.model.design import MIN_ROWS


class FSRSelector(SelectorMixin, BaseEstimator):
    """Keep the features of the lasso model chosen for a target false selection rate.

    Parameters
    ----------
    target : the false selection rate to allow.
    family : "gaussian", "binomial", "cox", or "auto", which takes two columns for time and event,
        two distinct values for classes, and other numbers for a gaussian response.
    random_state : the seed, as an integer, a RandomState, or None for numpy's global state.

    The other parameters are those of `estimate_fsr`.

    Attributes
    ----------
    estimate_ : the whole `FSREstimate`.
    family_ : the family that was fitted.
    support_ : a mask of the selected features, including those in `always`.
    """

    def __init__(
        self,
        target: float = 0.2,
        *,
        family: str = "auto",
        screening: Mapping[str, Any] | str | None = None,
        replicates: int = 100,
        permutation: str = "add",
        calibrate: bool = False,
        calibration_trials: int = 200,
        always: Sequence[int | str] = (),
        l1_ratio: float = 1.0,
        ties: str = "breslow",
        lambdas: Sequence[float] | None = None,
        n_lambdas: int = 100,
        lambda_min_ratio: float | None = None,
        random_state: Any = 0,
    ) -> None:
        self.target = target
        self.family = family
        self.screening = screening
        self.replicates = replicates
        self.permutation = permutation
        self.calibrate = calibrate
        self.calibration_trials = calibration_trials
        self.always = always
        self.l1_ratio = l1_ratio
        self.ties = ties
        self.lambdas = lambdas
        self.n_lambdas = n_lambdas
        self.lambda_min_ratio = lambda_min_ratio
        self.random_state = random_state

    def fit(self, X: Any, y: Any) -> "FSRSelector":
        settings = self.get_params()
        check_rate("target", settings.pop("target"))
        if y is None:
            raise InputError("FSRSelector requires y to be passed, but the target y is None.")
        checked = validate_data(self, X, dtype=np.float64, ensure_min_samples=MIN_ROWS)
        seed = settings.pop("random_state")
        if not isinstance(seed, Integral):
            seed = check_random_state(seed).randint(2**31 - 1)
        family = settings.pop("family")
        self.family_ = _family_of(y) if family == "auto" else family
        # A DataFrame goes in as it is, so that its names reach the settings and the results.
        named = X if hasattr(X, "columns") else checked
        self.estimate_ = estimate_fsr(named, y, self.family_, seed=int(seed), **settings)
        self.support_ = np.isin(np.arange(checked.shape[1]), self.estimate_.select(self.target))
        return self

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self)
        return self.support_

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


def _family_of(y: Any) -> str:
    values = np.asarray(y)
    if isinstance(y, dict) or values.dtype.names or values.shape[1:] == (2,):
        return "cox"
    is_text = any(isinstance(value, str) for value in values.ravel().tolist())
    return "binomial" if is_text or len(set(values.ravel().tolist())) == 2 else "gaussian"
