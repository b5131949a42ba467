"""How well the selected models predict samples that played no part in selecting them."""

import warnings
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from inspect import signature
from typing import TYPE_CHECKING, Any

import numpy as np

from pseudofsr.checks import check_count, checked_targets, family_settled, warn_if_two_values
from pseudofsr.errors import FSRWarning, InputError
from pseudofsr.lasso.result import CrossValidation, LassoPath
from pseudofsr.model.columns import column_positions
from pseudofsr.model.design import numeric_matrix
from pseudofsr.model.families import Response
from pseudofsr.model.rows import Rows, weighted_quantiles
from pseudofsr.model.samples import as_samples
from pseudofsr.model.strata import means_within
from pseudofsr.posterior.result import MOST_EFFORT
from pseudofsr.prediction.agreement import stated_time
from pseudofsr.prediction.folds import held_out_people, specimens_in_strata
from pseudofsr.prediction.new_rows import find_columns, find_strata
from pseudofsr.prediction.predictor import Predictor
from pseudofsr.prediction.training import Training
from pseudofsr.prediction.unpenalised import independent_columns
from pseudofsr.prediction.validation import (
    CROSS_VALIDATION,
    OUTSIDE,
    Predictions,
    Validation,
    metrics_frame,
)
from pseudofsr.prediction.wide import WideModel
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
    weights: Any = None,
    offset: Any = None,
    subject: Any = None,
    frequency: Any = None,
    trials: Any = None,
    terms: Any = None,
    blocks: Any = None,
    effort: int = 1,
    curves: str = "auto",
    treatment: int | str | None = None,
    **options: Any,
) -> "pd.DataFrame":
    """Cross-validate the whole procedure: each fold screens, selects and refits on its own.

    Parameters
    ----------
    X : array-like or DataFrame of shape (n_samples, n_variables)
        Finite numbers. A DataFrame gives the variables their names.
    y : array-like of shape (n_samples,), or (n_samples, 2 or 3) for "cox"
        The response, as in `lasso_path`.
    family : str, default="gaussian"
        "gaussian", "binomial", "multinomial", "poisson", "cox" or "competing". "gaussian" warns if
        y has only two values.
    targets : sequence of float, default=(0.1, 0.2, 0.3)
        The false selection rates whose models are validated.
    replicates : int, default=20
        How many sets of pseudo-variables each fold uses, for the lasso and the ranking alike. The
        workflow's folds use the config's `replicates` for the lasso, and 20 for the ranking.
    folds : int, default=5
        How many folds. They balance the classes or events, and the strata.
    seed : int, default=0
        Fixes the folds and every random choice within them.
    ranking : bool, default=True
        Whether to validate the posterior's models beside the lasso's.
    always : sequence of int or str, default=()
        Positions, names or `terms` of the columns that stay in every model, unpenalised.
    strata : array-like of shape (n_samples,), default=None
        Each sample's stratum, which gets its own intercept or baseline hazard.
    weights : array-like of shape (n_samples,), default=None
        Survey or inverse-probability weights, which weigh the measures too.
    offset : array-like of shape (n_samples,), default=None
        A known part of the linear predictor, such as the logarithm of an exposure.
    subject : array-like of shape (n_samples,), default=None
        Each sample's subject. Its rows stay in one fold, and standard errors count subjects.
    frequency : array-like of shape (n_samples,), default=None
        How many people each row stands for. The result is that of the table written out in full.
    trials : array-like of shape (n_samples,), default=None
        With "binomial", each row's number of trials. y counts the successes, or is their share.
    terms : array-like of shape (n_variables,), default=None
        Columns that share a value, such as a factor's, enter a ranking as one variable.
    blocks : array-like of shape (n_variables,), default=None
        Each column's block, such as its platform. A ranking learns each one's share of signals.
    effort : int, default=1
        Run this many times as many chains, if the usual ones have not settled.
    curves : {"auto", "none"}, default="auto"
        Whether the posterior's models may hold curves, as in `rank_variables`.
    treatment : int or str, default=None
        As in `rank_variables`. The posterior's models then hold its modifiers.
    **options : dict
        Any other keyword of `estimate_fsr`.

    Returns
    -------
    DataFrame
        One row per model, target and metric, with the columns model, target, metric, value, se and
        n_selected. The models are "average" (of the posterior's draws), "groups" (all members of
        the findings), "ranking" (the list), "lasso", "cv_lasso" (the usual cross-validated lasso)
        and "baseline". Each row also has its model's calibration `slope` and
        `observed_over_expected`, and for survival `brier_at_time`, each with a standard error
        under its name and `_se`. For survival the last two are at `time`. `attrs["frequency"]`
        lists the share of the folds that selected each variable.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from pseudofsr import validate_selection
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> table = validate_selection(X, y, targets=[0.2], folds=3).set_index("model")
    >>> table.index.tolist()
    ['average', 'groups', 'ranking', 'lasso', 'cv_lasso', 'baseline']
    >>> print(table.loc["average", "metric"], round(table.loc["average", "value"], 1))
    r2 0.5
    """
    from pseudofsr.estimate import estimate_fsr
    from pseudofsr.model.model import Model

    if unknown := sorted(options.keys() - signature(estimate_fsr).parameters.keys()):
        raise InputError(
            f"`validate_selection` has no option {quoted(unknown)}; see `estimate_fsr`."
        )
    targets = checked_targets(targets)
    check_count("seed", seed, 0, 2**63 - 1)
    check_count("effort", effort, 1, MOST_EFFORT)
    by_row = {"strata": strata, "subject": subject, "weights": weights, "offset": offset}
    by_row |= {"frequency": frequency, "trials": trials}
    options.update(terms=terms, blocks=blocks, seed=seed, replicates=replicates)
    # This only checks the input. Nothing that it computes from X reaches a fold.
    whole = Model.from_arrays(
        X,
        y,
        family,
        always,
        **by_row,
        terms=terms,
        blocks=blocks,
        curves=curves,
        treatment=treatment,
    )
    kind, names, forced = type(whole.response), whole.names, whole.always
    arm = whole.columns.treatment
    del whole
    warn_if_two_values(y, family)
    X = np.asarray(numeric_matrix(X), np.float64)
    rows = Rows.from_arrays(len(X), **by_row)
    kept = np.flatnonzero(rows.weights > 0)
    response = kind(kind.given(kind.read(y), rows)[kept], rows.take(kept))
    specimen = specimens_in_strata(X[kept], response)
    people, predictions = held_out_people(response, folds, seed, specimen), []
    for fold, held_out in logged(enumerate(people), folds, "folds"):
        X_train, X_test = (X[kept[side]] for side in sides_of(held_out, response))
        predictions += predict_fold(
            fold, held_out, X_train, X_test, response, targets=targets,
            names=names, ranking=ranking, always=forced, ranking_replicates=replicates,
            effort=effort, curves=curves, treatment=arm, specimen=specimen, **options,
        )  # fmt: skip
    validation = Validation(
        CROSS_VALIDATION, kind.family, response.outcome, response.rows, predictions
    )
    table = metrics_frame(validation.metrics).drop(columns="cohort")
    table.attrs["frequency"] = validation.frequency
    return table


@dataclass(frozen=True)
class Chosen:
    """A model to be validated."""

    model: str
    target: float | None
    positions: np.ndarray  # of all columns that `fit` needs
    selected: list[str]  # the names of the event's variables, without those in `always`
    fit: Callable[[Training], Predictor]


def chosen_models(
    estimate: FSREstimate,
    ranking: Ranking | None,
    targets: Sequence[float],
    cv: CrossValidation | None,
) -> list[Chosen]:
    """Each target's models, the average, the usual cross-validated lasso, and the baseline."""
    path, competing = estimate.path, ranking and ranking.competing

    def chosen(model: str, target: float | None, members: Any, fit: Any, further: Any) -> Chosen:
        """`further` are the columns that only the model of the competing events needs."""
        selected = np.setdiff1d(np.fromiter(members, np.int64), path.always)
        positions = np.unique(np.concatenate([selected, path.always, further]))
        return Chosen(model, target, positions, list(map(path.name, selected)), fit)

    def of_ranking(ranking: Ranking, model: str, target: float | None) -> Chosen:
        def fit(training: Training) -> Predictor:
            return replace(ranking, training=training).predictor(model, target or 0)

        members, further = (_columns(each, model, target or 0) for each in (ranking, competing))
        return chosen(model, target, members, fit, further)

    def of_lasso(model: str, target: float | None, members: Any, fit_event: Any) -> Chosen:
        """Any competing events are predicted by their findings, at `target` or else the loosest."""
        rate = max(targets, default=0.0) if target is None else target

        def fit(training: Training) -> Predictor:
            fitted = fit_event(training, members)
            if ranking is None:
                return fitted
            return replace(ranking, training=training).with_competing(fitted, rate)

        return chosen(model, target, members, fit, _columns(competing, "groups", rate))

    models = [Chosen("baseline", None, path.always, [], lambda t: t.refit(path.always))]
    for target in sorted(set(map(float, targets))):
        members = np.union1d(estimate.select(target), path.always)
        models.append(of_lasso("lasso", target, members, Training.refit))
        if ranking is not None:
            models.append(of_ranking(ranking, "groups", target))
            if target <= LARGEST_PREDICTED:
                models.append(of_ranking(ranking, "ranking", target))
    if ranking is not None and ranking.has_effects:
        models.append(of_ranking(ranking, "average", None))
    if cv is not None and np.isfinite(cv.deviance).any():
        step = cv.step("min")
        slopes = dict(zip(path.used.tolist(), path.values[step].T, strict=True))
        shrunken = {at: slopes[at] for at in path.model_at(step)}
        models.append(of_lasso("cv_lasso", None, shrunken, Training.with_coefficients))
    return models


def _columns(ranking: Ranking | None, model: str, target: float) -> np.ndarray:
    """The training columns that a ranking's model needs. The average's ridge needs none."""
    if ranking is None:
        return np.empty(0, np.int64)
    return ranking.averaged_columns if model == "average" else ranking.model_columns(model, target)


def sides_of(held_out: np.ndarray, response: Response) -> tuple[np.ndarray, np.ndarray]:
    """The rows to train on and the rows to predict. `held_out` counts each row's people."""
    return np.flatnonzero(held_out < response.rows.people), np.flatnonzero(held_out)


def predict_fold(
    fold: int,
    held_out: np.ndarray,
    X_train: np.ndarray,
    X_test: np.ndarray,
    response: Response,
    *,
    targets: Sequence[float],
    names: Sequence[str] | None = None,
    ranking: bool = True,
    always: Iterable[int | str] = (),
    seed: int = 0,
    ranking_replicates: int = REPLICATES,
    effort: int = 1,
    curves: str = "auto",
    treatment: int | None = None,
    specimen: np.ndarray | None = None,
    **options: Any,
) -> list[Predictions]:
    """Select and refit without the people who are `held_out` of each row, and predict them.

    The rows of a `specimen` get one prediction, so that standard errors count them once.
    """
    import pandas as pd

    from pseudofsr.estimate import estimate_fsr
    from pseudofsr.model.model import Model

    X = X_train if names is None else pd.DataFrame(X_train, columns=list(names), copy=False)
    train, rows = sides_of(held_out, response)
    try:
        known = response.take(train, (response.rows.people - held_out)[train])
        if known.n_outputs != response.n_outputs:
            raise InputError("No sample of one class is left. Merge it with another class.")
        y, family = known.outcome, known.family
        forced = _fittable(X_train, column_positions(always, names, X.shape[1], "always"), known)
        shared = {"always": forced, **known.rows.as_arguments()}
        with family_settled():
            estimate = estimate_fsr(X, y, family, seed=seed, **shared, **options)
        shared |= {k: options[k] for k in ("ties", "terms", "blocks", "l1_ratio") if k in options}
        model = Model.from_arrays(X, y, family, **shared, curves=curves, treatment=treatment)
        ranked = None
        if ranking:
            from pseudofsr.rank import Labeller, with_companions

            rotation = options.get("rotation", "shuffle")
            sampling = replace(model, l1_ratio=1.0), seed, effort, rotation
            ranked = Labeller.of(*sampling).label_findings(ranking_replicates)
            ranked = with_companions(ranked, *sampling, ranking_replicates)
            for note in ranked.warnings:
                warnings.warn(note, FSRWarning, stacklevel=2)
        cv = estimate.screening.cv or _cross_validate(model, estimate.path, seed)
    except InputError as error:
        raise InputError(f"With validation fold {fold + 1} held out: {error}") from error
    models = chosen_models(estimate, ranked, targets, cv)
    training = Training.from_model(model, np.concatenate([each.positions for each in models]))
    strata = response.rows.as_arguments()["strata"]
    if specimen is not None:
        _, first, number = np.unique(specimen[rows], return_index=True, return_inverse=True)
        rows, X_test = rows[first], means_within(X_test.T, number).T
    stratum = _strata_of(training, None if strata is None else strata[rows], rows.size)
    offset, time = response.rows.offsets[rows], stated_time(response.outcome, response.rows)
    people = None if response.rows.frequency is None else held_out[rows]
    predictions = (
        _predict(each, each.fit(training), X_test, stratum, offset, time, fold, rows)
        for each in models
    )
    return [replace(each, people=people) for each in predictions]


def validate_outside(
    training: Training,
    models: Sequence[tuple[Chosen, Predictor]],
    X: "pd.DataFrame",
    y: np.ndarray,
    strata: Any = None,
    *,
    subject: Sequence[str] | None = None,
    known_subjects: Collection[str] = (),
    **by_row: np.ndarray | None,
) -> Validation:
    """Score models that were chosen and fitted without this cohort. `by_row` is as for `Rows`."""
    rows = Rows.from_arrays(len(y), strata, subject, **by_row)
    stratum, notes, predictions = _strata_of(training, strata, len(y)), list[str](), []
    # Both studies must have followed enough people for so long.
    times = stated_time(training.y, training.response.rows), stated_time(y, rows)
    time = min(filter(None, times), default=None)
    for each, fitted in models:
        if not is_wide(each, fitted) or _can_predict(fitted, set(X.columns), notes):
            with warnings.catch_warnings(action="ignore"):  # `notes` name what is absent
                everyone = np.arange(len(y))
                predictions.append(
                    _predict(each, fitted, X, stratum, rows.offsets, time, 0, everyone)
                )
    if (stratum < 0).any() and not training.response.has_times:
        notes.append(
            f"The training data lack the stratum of {count(int((stratum < 0).sum()), 'sample')}, "
            "so their average intercept stands in for its own."
        )
    if shared := sorted(set(subject or ()).intersection(known_subjects)):
        notes.append(
            f"This cohort shares {count(len(shared), 'subject')} with the training data: "
            f"{quoted(shared)}. If they are the same individuals, these figures are too good for "
            "a new one: leave them out of the cohort."
        )
    if rows.frequency is None and (seen := _seen_in_training(training, X, y)):
        notes.append(
            f"{seen:,} of this cohort's {len(y):,} samples equal a training sample in the outcome "
            "and in every variable of the models. If they are the same samples, these figures are "
            "too good: leave them out of the cohort."
        )
    notes, classes = list(dict.fromkeys(notes)), training.response.classes  # targets share models
    return Validation(OUTSIDE, training.family, y, rows, predictions, notes, classes)


def _fittable(X: np.ndarray, forced: np.ndarray, response: Response) -> np.ndarray:
    """The forced columns that a fold can fit. A rare level may be wholly held out."""
    samples = as_samples(X[:, forced], response.outcome, response.rows)
    of_samples = type(response)(samples.outcome, samples.rows)
    return forced[independent_columns(samples.X, of_samples)]


def is_wide(chosen: Chosen, fitted: Predictor) -> bool:
    """Whether an outside cohort may lack some of a model's many variables."""
    return chosen.model == "cv_lasso" or isinstance(fitted, WideModel)


def _can_predict(fitted: Predictor, given: set[str], notes: list[str]) -> bool:
    """Whether the `given` variables are enough for a wide model. Absent ones add to `notes`."""
    absent = [name for name in fitted.names if name not in given]
    if absent and isinstance(fitted, WideModel):
        try:
            notes.append(fitted.check_variables(given) or "")
        except InputError as error:
            notes.append(f"{fitted.noun.capitalize()} is left out. {error}")
            return False
    elif absent:
        notes.append(
            "The cross-validated lasso is left out, as this cohort lacks "
            f"{count(len(absent), 'variable')} of it: {quoted(absent)}."
        )
        return False
    return True


def _seen_in_training(training: Training, X: "pd.DataFrame", y: np.ndarray) -> int:
    """How many rows repeat a training row, or 0 if chance could explain as many."""
    names, given = training.names or (), set(X.columns)
    positions = training.positions[[names[at] in given for at in training.positions]]
    columns = find_columns(X, positions, names, training.n_variables)
    known, new = (
        [row.tobytes() for row in np.column_stack(each).astype(np.float32)]
        for each in ((training.y, training.columns(positions)), (y, columns))
    )
    copies = Counter(known)
    by_chance = len(new) * np.mean([copies[row] > 1 for row in known])
    seen = sum(row in copies for row in new)
    return seen if seen > 2 + 2 * by_chance else 0


def _predict(
    chosen: Chosen,
    fitted: Predictor,
    X: Any,
    stratum: np.ndarray,
    offset: np.ndarray,
    time: float | None,
    fold: int,
    rows: np.ndarray,
) -> Predictions:
    columns, survival = fitted.columns_of(X), None
    values = fitted.values(columns, stratum, offset)
    if time is not None:
        survival, seen = np.full(rows.size, np.nan), stratum >= 0  # a new stratum has no baseline
        with warnings.catch_warnings(action="ignore"):  # a stratum's follow-up may end earlier
            chances = fitted.survival(columns[seen], stratum[seen], offset[seen], np.array([time]))
        survival[seen] = chances[:, 0]
    known, cuts = fitted.training.response, np.empty(0)
    if known.has_times:
        cuts = weighted_quantiles(fitted.fitted, [1 / 3, 2 / 3], known.rows.people)
    about = chosen.model, chosen.target, fold, chosen.selected
    return Predictions(*about, rows, values, cuts, time, survival)


def _strata_of(training: Training, strata: Any, n: int) -> np.ndarray:
    if training.response.strata is None:
        return np.zeros(n, np.int64)
    return np.full(n, -1) if strata is None else find_strata(strata, training.levels, n)


def _cross_validate(model: "Model", path: LassoPath, seed: int) -> CrossValidation | None:
    """The usual lasso's cross-validation, for comparison. None if the data allow no folds."""
    from pseudofsr.lasso.cv import cross_validate_anew, usable_folds

    rng = stream(seed, Stage.VALIDATION, 1)
    try:
        *_, curve = next(cross_validate_anew(model, path, usable_folds(model.response, 10), [rng]))
        return curve
    except InputError:
        return None
