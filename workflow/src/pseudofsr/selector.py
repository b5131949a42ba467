"""A scikit-learn feature selector."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from pseudofsr.checks import check_rate
from pseudofsr.data.prepare.family import are_class_codes, evident_family
from pseudofsr.errors import InputError
from pseudofsr.estimate import estimate_fsr
from pseudofsr.model.design import MIN_ROWS
from pseudofsr.rank import rank_variables

_SELECTORS = ("lasso", "findings", "posterior")
_RANKING_SETTINGS = (
    *("family", "replicates", "seed", "always", "rotation", "ties", "terms", "blocks"),
    *("strata", "weights", "offset", "subject"),
)


class FSRSelector(SelectorMixin, BaseEstimator):
    """Keep the features that are chosen for a target false selection rate.

    Parameters
    ----------
    target : the false selection rate to allow.
    family : "gaussian", "binomial", "multinomial", "poisson", "cox", or "auto". That takes two
        columns for time and event, three for start, stop and event, text or two distinct values
        for classes, and other numbers for a gaussian response. It asks for the family if y looks
        like three or more coded classes.
    selector : "lasso" for the lasso path's model, or a selector of `rank_variables`, such as
        "posterior", for its list. The path's own settings then play no part.
    replicates : by default 100 for the lasso, and for a ranking as in `rank_variables`.
    effort : as in `rank_variables`. The lasso has no use for it.
    random_state : the seed, as an integer, a RandomState, or None for numpy's global state. It
        also seeds a scikit-learn `selector` wherever that has no `random_state` of its own.

    The other parameters are those of `estimate_fsr`.

    Attributes
    ----------
    estimate_ : the whole `FSREstimate`, with the selector "lasso".
    ranking_ : the whole `Ranking`, with any other.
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
        terms: Any = None,
        blocks: Any = None,
        effort: int = 1,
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
        self.terms = terms
        self.blocks = blocks
        self.effort = effort
        self.random_state = random_state

    def fit(
        self,
        X: Any,
        y: Any,
        strata: Any = None,
        *,
        weights: Any = None,
        offset: Any = None,
        subject: Any = None,
    ) -> "FSRSelector":
        """Select the features. The arguments after y hold one value for each sample.

        They mean what they do in `estimate_fsr`. So `weights` are survey weights, and not
        scikit-learn's `sample_weight`, for which a weight of 2 counts as two samples.
        """
        for name in ("estimate_", "ranking_", "family_", "support_"):
            self.__dict__.pop(name, None)
        settings = self.get_params(deep=False)
        check_rate("target", settings.pop("target"))
        name = self.selector if isinstance(self.selector, str) else None
        if name is not None and name not in _SELECTORS:
            raise InputError(
                f"`selector` must be one of {', '.join(_SELECTORS)}, a function from (X, y) to "
                f"scores, or a scikit-learn estimator, not {name!r}."
            )
        if y is None:
            raise InputError("FSRSelector requires y to be passed, but the target y is None.")
        checked = validate_data(self, X, dtype=np.float64, ensure_min_samples=MIN_ROWS)
        seed = settings.pop("random_state")
        if not isinstance(seed, Integral):
            seed = check_random_state(seed).randint(2**31 - 1)
        family = _family_of(y) if self.family == "auto" else self.family
        # A DataFrame goes in as it is, so that its names reach the settings and the results.
        named = X if hasattr(X, "columns") else checked
        selector, effort = settings.pop("selector"), settings.pop("effort")
        settings.update(family=family, seed=int(seed))
        settings.update(strata=strata, weights=weights, offset=offset, subject=subject)
        if self.replicates is None:
            del settings["replicates"]
        if name == "lasso":
            self.estimate_ = estimate_fsr(named, y, **settings)
            selected = self.estimate_.select(self.target)
        else:
            shared = {key: value for key, value in settings.items() if key in _RANKING_SETTINGS}
            scorer = "posterior" if name == "findings" else _seeded(selector, int(seed))
            shared.update(selector=scorer, effort=effort)
            self.ranking_ = rank_variables(named, y, targets=[self.target], **shared)
            kept = "groups" if name == "findings" else "ranking"
            selected = self.ranking_.model_columns(kept, self.target)
        self.family_, self.support_ = family, np.isin(np.arange(checked.shape[1]), selected)
        return self

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self)
        return self.support_

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "support_")  # a fit that failed has still set `n_features_in_`

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


def _seeded(selector: Any, seed: int) -> Any:
    """A copy of a scikit-learn estimator in which no `random_state` is None, however deep."""
    if isinstance(selector, type) or not hasattr(selector, "get_params"):
        return selector
    unset = (key for key, value in selector.get_params().items() if value is None)
    seeds = {key: seed % 2**32 for key in unset if key.rpartition("__")[2] == "random_state"}
    return clone(selector).set_params(**seeds)


def _family_of(y: Any) -> str:
    values = np.asarray(y)
    is_columns = isinstance(y, tuple) and values.ndim == 2 and len(y) in (2, 3) and len(y[0]) > 3
    if isinstance(y, dict) or values.dtype.names or is_columns:
        return "cox"
    distinct = set(values.ravel().tolist())
    if values.ndim == 2 and values.shape[1] > 1 and distinct <= {0, 1}:
        raise InputError(
            "y looks like one-hot classes. Pass one column of labels, or family='cox' if it holds "
            "times and events."
        )
    if values.shape[1:] in ((2,), (3,)):
        return "cox"
    if are_class_codes(distinct, values.size):
        raise InputError(
            f"y looks like {len(distinct)} coded classes. Pass family='multinomial' if it is, "
            "family='poisson' if it is a count, or family='gaussian' if it is a score."
        )
    return evident_family(len(distinct), any(isinstance(value, str) for value in distinct))
