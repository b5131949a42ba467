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
    target : float, default=0.2
        The false selection rate to allow, from 0 to 1.
    family : {"auto", "gaussian", "binomial", "multinomial", "poisson", "cox"}, default="auto"
        "auto" takes two columns for time and event, three for start, stop and event, text or two
        distinct values for classes, and other numbers for a gaussian response. It asks for the
        family if y looks like three or more coded classes. "gaussian" warns if y has two values.
    selector : {"lasso", "findings", "posterior"}, callable or estimator, default="lasso"
        "lasso" keeps the lasso path's model. "findings" keeps every column of the findings of
        `rank_variables`, so the target is a share of findings, and not of columns: of a group of
        look-alikes, only one need matter. "posterior", or your own selector as in `rank_variables`,
        keeps the ranked list.
    screening : {"cv", "permutation", "posterior"} or dict, default=None
        As in `estimate_fsr`, where None is "cv". For "lasso" only.
    replicates : int, default=None
        How many sets of pseudo-variables. None is 100 for "lasso", or else as in `rank_variables`.
    permutation : {"add", "none", "max"}, default="add"
        Whether to add a permuted copy of the screened variables. For "lasso" only.
    rotation : {"shuffle", "haar"}, default="shuffle"
        How the pseudo-variables are made, as in `estimate_fsr`.
    calibrate : bool, default=False
        Whether to correct the labels by simulated responses. For "lasso" only.
    calibration_trials : int, default=200
        How many responses `calibrate` simulates.
    always : sequence of int or str, default=()
        Positions, names or `terms` of the columns that stay in every model, unpenalised.
    l1_ratio : float, default=1.0
        The L1 share of the penalty, from 0.01 to 1. For "lasso" only.
    ties : {"breslow", "efron"}, default="breslow"
        How a Cox model treats tied event times.
    lambdas : array-like of float, default=None
        The penalties to fit. None chooses a grid, as in `lasso_path`. For "lasso" only.
    n_lambdas : int, default=100
        How many penalties the automatic grid has down to `lambda_min_ratio`.
    lambda_min_ratio : float, default=None
        That grid's smallest penalty as a share of its largest. None lets the data decide.
    terms : array-like of shape (n_features,), default=None
        Columns that share a value, such as a factor's, enter a ranking as one variable.
    blocks : array-like of shape (n_features,), default=None
        Each column's block, such as its platform. A ranking learns each one's share of signals.
    effort : int, default=1
        Run this many times as many chains, if the usual ones have not settled. Not for "lasso".
    random_state : int, RandomState or None, default=0
        The seed, or None for numpy's global state. It also seeds a scikit-learn `selector` wherever
        that has no `random_state` of its own.

    Attributes
    ----------
    estimate_ : FSREstimate
        The whole estimate, with the selector "lasso".
    ranking_ : Ranking
        The whole ranking, with any other.
    family_ : str
        The family that was fitted.
    support_ : ndarray of bool of shape (n_features,)
        A mask of the selected features, including those in `always`.
    n_features_in_ : int
        How many features `fit` saw.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if X had names and all were strings.

    Examples
    --------
    >>> import numpy as np
    >>> from pseudofsr import FSRSelector
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(200, 8))
    >>> y = 2 * X[:, 0] - X[:, 3] + rng.normal(size=200)
    >>> FSRSelector(0.1, selector="findings").fit_transform(X, y).shape
    (200, 2)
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
        """Select the features.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            Finite numbers. A DataFrame gives the features their names.
        y : array-like of shape (n_samples,), or (n_samples, 2 or 3) for "cox"
            The response, as in `lasso_path`.
        strata : array-like of shape (n_samples,), default=None
            Each sample's stratum, which gets its own intercept or baseline hazard.
        weights : array-like of shape (n_samples,), default=None
            Survey or inverse-probability weights. They are not scikit-learn's `sample_weight`, for
            which a weight of 2 counts as two samples.
        offset : array-like of shape (n_samples,), default=None
            A known part of the linear predictor, such as the logarithm of an exposure.
        subject : array-like of shape (n_samples,), default=None
            An id that the samples of one subject share.

        Returns
        -------
        FSRSelector
            This selector, fitted.

        Examples
        --------
        >>> from sklearn.datasets import load_diabetes
        >>> from pseudofsr import FSRSelector
        >>> X, y = load_diabetes(return_X_y=True)
        >>> FSRSelector(replicates=20).fit(X, y > 140).family_
        'binomial'
        """
        for fitted in ("estimate_", "ranking_", "family_", "support_"):
            self.__dict__.pop(fitted, None)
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
