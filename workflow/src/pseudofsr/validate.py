"""How well the selected models predict samples that played no part in selecting them."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from inspect import signature
from typing import TYPE_CHECKING, Any

import numpy as np

from pseudofsr.checks import check_count, check_rate
from pseudofsr.errors import InputError
from pseudofsr.lasso.result import CrossValidation, LassoPath
from pseudofsr.prediction.folds import assign_rows
from pseudofsr.prediction.new_rows import find_columns, find_strata, number_strata
from pseudofsr.prediction.training import Predictor, Training
from pseudofsr.prediction.unpenalised import independent_within
from pseudofsr.prediction.validation import CROSS_VALIDATION, OUTSIDE, Predictions, Validation
from pseudofsr.progress import logged
from pseudofsr.randomness import Stage, stream
from pseudofsr.results.estimate import DEFAULT_TARGETS, FSREstimate
from pseudofsr.results.ranking import LARGEST_PREDICTED, REPLICATES, Ranking
from pseudofsr.wording import count, quoted

if TYPE_CHECKING:
    import pandas as pd

    from pseudofsr.model.model import Model


def validate_selection(
    X: Any,
    y: Any,
    family: str = "gaussian",
    targets: Iterable[float] = DEFAULT_TARGETS,
    replicates: int = 20,
    folds: int = 5,
    seed: int = 0,
    *,
    ranking: bool = True,
    always: Iterable[int | str] = (),
    strata: Any = None,
    **options: Any,
) -> "pd.DataFrame":
    """Cross-validate the whole procedure: each fold screens, selects and refits on its own.

    Parameters
    ----------
    ranking : whether to validate the posterior ranking's list and groups beside the lasso's model.
    options : any other keyword of `estimate_fsr`.

    Returns
    -------
    One row per model, target and metric, with the columns model, target, metric, value, se and
    n_selected. `attrs["frequency"]` lists the share of the folds that selected each variable.
    """
    import pandas as pd

    from pseudofsr.estimate import estimate_fsr
    from pseudofsr.model.model import Model

    if unknown := sorted(options.keys() - signature(estimate_fsr).parameters.keys()):
        raise InputError(
            f"`validate_selection` has no option {quoted(unknown)}; see `estimate_fsr`."
        )
    targets = list(targets) if isinstance(targets, Iterable) else [targets]
    for target in targets:
        check_rate("targets", target)
    check_count("seed", seed, 0, 2**63 - 1)
    # This only checks the input. Nothing that it computes from X reaches a fold.
    whole = Model.from_arrays(X, y, family, always, strata=strata)
    checked, forced = Training.from_model(whole, ()), whole.always
    y, names, strata = checked.y, checked.names, checked.strata
    del whole
    X = np.asarray(X.toarray() if hasattr(X, "toarray") else X, np.float64)
    assignment, predictions = assign_rows(y, family, strata, folds, seed), []
    for fold in logged(range(folds), folds, "folds"):
        train, test = np.flatnonzero(assignment != fold), np.flatnonzero(assignment == fold)
        predictions += predict_fold(
            fold, test, X[train], y[train], X[test], family, targets=targets, names=names,
            strata=None if strata is None else strata[train],
            test_strata=None if strata is None else strata[test],
            ranking=ranking, always=forced, seed=seed, replicates=replicates,
            ranking_replicates=replicates, **options,
        )  # fmt: skip
    validation = Validation(CROSS_VALIDATION, family, y, strata, predictions)
    table = pd.DataFrame(validation.metrics).drop(columns="cohort").astype({"target": float})
    table.attrs["frequency"] = validation.frequency
    return table


@dataclass(frozen=True)
class Chosen:
    """A model to be validated."""

    model: str
    target: float | None
    positions: np.ndarray  # with `always`
    selected: list[str]  # the names, without `always`
    coefficients: dict[int, float] | None = None  # None if it is to be refitted


def chosen_models(
    estimate: FSREstimate,
    ranking: Ranking | None,
    targets: Sequence[float],
    cv: CrossValidation | None,
) -> list[Chosen]:
    """Each target's models, the usual cross-validated lasso, and the baseline."""
    path = estimate.path

    def chosen(model: str, target: float | None, members: Any, own: Any = None) -> Chosen:
        positions = np.union1d(np.fromiter(members, np.int64), path.always)
        selected = [path.name(at) for at in np.setdiff1d(positions, path.always)]
        return Chosen(model, target, positions, selected, own)

    models = [chosen("baseline", None, ())]
    for target in sorted(set(map(float, targets))):
        models.append(chosen("lasso", target, estimate.select(target)))
        if ranking is not None:
            members = [at for group in ranking.groups(target) for at in group.positions]
            models.append(chosen("groups", target, members))
            if target <= LARGEST_PREDICTED:
                models.append(chosen("ranking", target, ranking.select(target)))
    if cv is not None and np.isfinite(cv.deviance).any():
        shrunken = path.model_at(cv.step("min"))
        models.append(chosen("cv_lasso", None, shrunken, shrunken))
    return models


def predict_fold(
    fold: int,
    rows: np.ndarray,
    X_train: np.ndarray,
    y_train: np.ndarray,
    X_test: np.ndarray,
    family: str,
    *,
    targets: Sequence[float],
    names: Sequence[str] | None = None,
    strata: Any = None,
    test_strata: Any = None,
    ranking: bool = True,
    always: Iterable[int | str] = (),
    seed: int = 0,
    ranking_replicates: int = REPLICATES,
    **options: Any,
) -> list[Predictions]:
    """Select and refit on the training rows, and predict the held-out `rows` from X_test."""
    import pandas as pd

    from pseudofsr.estimate import estimate_fsr
    from pseudofsr.model.model import Model, column_positions

    X = X_train if names is None else pd.DataFrame(X_train, columns=list(names), copy=False)
    forced = column_positions(always, names, X.shape[1], "always")
    # A rare category can be wholly held out, and then its dummy has no coefficient.
    forced = forced[independent_within(X_train[:, forced], number_strata(strata, len(X)))]
    shared = {"always": forced, "strata": strata}
    try:
        estimate = estimate_fsr(X, y_train, family, seed=seed, **shared, **options)
        ranked = None
        if ranking:
            from pseudofsr.rank import rank_variables

            own = {"replicates": ranking_replicates, **_pick(options, "ties", "rotation")}
            ranked = rank_variables(X, y_train, family, seed=seed, **shared, **own)
        fitting = _pick(options, "ties", "l1_ratio")
        model = Model.from_arrays(X, y_train, family, **shared, **fitting)
        cv = estimate.screening.cv or _cross_validate(model, estimate.path, seed)
    except InputError as error:
        raise InputError(f"With validation fold {fold + 1} held out: {error}") from error
    models = chosen_models(estimate, ranked, targets, cv)
    training = Training.from_model(model, np.concatenate([each.positions for each in models]))
    stratum = _strata_of(training, test_strata, len(rows))
    return _predict(training, models, X_test, stratum, fold, rows)


def validate_outside(
    training: Training, models: Sequence[Chosen], X: "pd.DataFrame", y: np.ndarray, strata: Any
) -> Validation:
    """Score models that were chosen and fitted without this cohort."""
    notes, stratum = [], _strata_of(training, strata, len(y))
    rival = next((each for each in models if each.model == "cv_lasso"), None)
    if rival and (absent := [name for name in rival.selected if name not in X.columns]):
        models = [each for each in models if each is not rival]
        notes.append(
            "The cross-validated lasso is left out, as this cohort lacks "
            f"{count(len(absent), 'variable')} of it: {quoted(absent)}."
        )
    if (stratum < 0).any() and training.family != "cox":
        notes.append(
            f"The training data lack the stratum of {count(int((stratum < 0).sum()), 'sample')}, "
            "so their average intercept stands in for its own."
        )
    if seen := _seen_in_training(training, models, X, y):
        notes.append(
            f"{seen:,} of this cohort's {len(y):,} samples equal a training sample in the outcome "
            "and in every variable of the models. If they are the same samples, these figures are "
            "too good: leave them out of the cohort."
        )
    predictions = _predict(training, models, X, stratum, 0, np.arange(len(y)))
    return Validation(OUTSIDE, training.family, y, strata, predictions, notes)


def _seen_in_training(
    training: Training, models: Sequence[Chosen], X: "pd.DataFrame", y: np.ndarray
) -> int:
    """How many rows repeat a training row, or 0 if chance could explain as many."""
    positions = np.unique(np.concatenate([each.positions for each in models]))
    columns = find_columns(X, positions, training.names, training.n_variables)
    known, new = (
        [row.tobytes() for row in np.column_stack(each).astype(np.float32)]
        for each in ((training.y, training.columns(positions)), (y, columns))
    )
    copies = Counter(known)
    by_chance = len(new) * np.mean([copies[row] > 1 for row in known])
    seen = sum(row in copies for row in new)
    return seen if seen > 2 + 2 * by_chance else 0


def _predict(
    training: Training,
    models: Sequence[Chosen],
    X: Any,
    stratum: np.ndarray,
    fold: int,
    rows: np.ndarray,
) -> list[Predictions]:
    def fit(each: Chosen) -> Predictor:
        if each.coefficients is None:
            return training.refit(each.positions)
        return training.with_coefficients(each.coefficients)

    predictions = []
    for each in models:
        fitted = fit(each)
        values = fitted.values(fitted.columns_of(X), stratum)
        cuts = np.quantile(fitted.fitted, [1 / 3, 2 / 3] if training.family == "cox" else [])
        predictions.append(
            Predictions(each.model, each.target, fold, each.selected, rows, values, cuts)
        )
    return predictions


def _strata_of(training: Training, strata: Any, n: int) -> np.ndarray:
    if training.strata is None:
        return np.zeros(n, np.int64)
    return np.full(n, -1) if strata is None else find_strata(strata, training.levels, n)


def _cross_validate(model: "Model", path: LassoPath, seed: int) -> CrossValidation | None:
    """None if the data allow no folds, as with matched pairs. It is only a yardstick."""
    from pseudofsr.lasso.cv import assign_folds, cross_validate_past_minimum, usable_folds

    rng = stream(seed, Stage.VALIDATION, 1)
    try:
        assignment = assign_folds(model.response, usable_folds(model.response, 10), rng)
        return next(cross_validate_past_minimum(model, path, [assignment]))
    except InputError:
        return None


def _pick(options: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: options[key] for key in keys if key in options}
