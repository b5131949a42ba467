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
from pseudofsr.rank import rank_variables

_RANKING_SETTINGS = ("family", "replicates", "seed", "always", "strata", "rotation", "ties")
_MOST_CODED_CLASSES = 10


class FSRSelector(SelectorMixin, BaseEstimator):
    """Keep the features that are chosen for a target false selection rate.

    Parameters
    ----------
    target : the false selection rate to allow.
    family : "gaussian", "binomial", "cox", or "auto", which takes two columns for time and event,
        two distinct values for classes, and other numbers for a gaussian response. It asks for
        the family if y looks like three or more coded classes.
    selector : "lasso" for the lasso path's model, or a selector of `rank_variables`, such as
        "posterior", for its list. The path's own settings then play no part.
    replicates : by default 100 for the lasso, and 20 for a ranking.
    random_state : the seed, as an integer, a RandomState, or None for numpy's global state.

    The other parameters are those of `estimate_fsr`.

    Attributes
    ----------
    estimate_ : the whole `FSREstimate`, or with another selector, `ranking_` the `Ranking`.
    family_ : the family that was fitted.
    support_ : a mask of the selected features, including those in `always`.
    """

    def __init__(
        self,
        target: float = 0.2,
        *,
        family: str = "auto",
        selector: Any = "lasso",
        screening: Mapping[str, Any] | str | None = None,
        replicates: int | None = None,
        permutation: str = "add",
        rotation: str = "shuffle",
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
        self.selector = selector
        self.screening = screening
        self.replicates = replicates
        self.permutation = permutation
        self.rotation = rotation
        self.calibrate = calibrate
        self.calibration_trials = calibration_trials
        self.always = always
        self.l1_ratio = l1_ratio
        self.ties = ties
        self.lambdas = lambdas
        self.n_lambdas = n_lambdas
        self.lambda_min_ratio = lambda_min_ratio
        self.random_state = random_state

    def fit(self, X: Any, y: Any, strata: Any = None) -> "FSRSelector":
        settings = self.get_params(deep=False)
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
        selector = settings.pop("selector")
        settings.update(family=self.family_, seed=int(seed), strata=strata)
        if self.replicates is None:
            del settings["replicates"]
        if isinstance(selector, str) and selector == "lasso":
            self.estimate_ = estimate_fsr(named, y, **settings)
            selected = self.estimate_.select(self.target)
        else:
            shared = {key: value for key, value in settings.items() if key in _RANKING_SETTINGS}
            self.ranking_ = rank_variables(named, y, selector=selector, **shared)
            selected = self.ranking_.select(self.target)
        self.support_ = np.isin(np.arange(checked.shape[1]), selected)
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
    if isinstance(y, dict) or values.dtype.names:
        return "cox"
    distinct = set(values.ravel().tolist())
    if values.ndim == 2 and values.shape[1] > 1 and distinct <= {0, 1}:
        raise InputError(
            "y looks like one-hot classes. Pass one column with two labels, or family='cox' if it "
            "holds times and events."
        )
    if values.shape[1:] == (2,):
        return "cox"
    if len(distinct) == 2 or any(isinstance(value, str) for value in distinct):
        return "binomial"
    codes = set(range(len(distinct))), set(range(1, len(distinct) + 1))
    if 2 < len(distinct) <= min(_MOST_CODED_CLASSES, values.size // 2) and distinct in codes:
        raise InputError(
            f"y looks like {len(distinct)} coded classes, and only two can be fitted. Compare one "
            "class with the rest, or pass family='gaussian' if y is a count or a score."
        )
    return "gaussian"
