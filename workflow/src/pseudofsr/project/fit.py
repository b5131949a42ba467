"""The workflow's analysis of one dataset, in one call and in memory."""

import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from threadpoolctl import threadpool_limits

from pseudofsr import __version__
from pseudofsr.calibration.responses import check_calibration
from pseudofsr.calibration.trials import calibrate_labels
from pseudofsr.data.dataset import Dataset
from pseudofsr.data.ingest import read_dataset
from pseudofsr.data.messages import python_advice
from pseudofsr.data.settings import is_frame
from pseudofsr.errors import FSRWarning
from pseudofsr.fsr.label import label_path
from pseudofsr.fsr.pseudo import check_rotation
from pseudofsr.fsr.screening import screen
from pseudofsr.fsr.screening_result import from_posterior
from pseudofsr.lasso.result import LassoPath
from pseudofsr.model.model import Model
from pseudofsr.posterior.chains import sample_posterior
from pseudofsr.posterior.result import Posterior
from pseudofsr.prediction.training_data import rows_of
from pseudofsr.prediction.validation import CROSS_VALIDATION, Validation
from pseudofsr.progress import shown_progress
from pseudofsr.project import steps
from pseudofsr.project.columns import as_sampled, with_positions
from pseudofsr.project.config import PATH_KEYS, DatasetPlan
from pseudofsr.project.integrity import refuse_training_data
from pseudofsr.project.keywords import plan_from_keywords
from pseudofsr.rank import Labeller, with_companions
from pseudofsr.report.analysis import Analysis
from pseudofsr.report.analysis_data import usable_columns
from pseudofsr.report.cautions import leading_warnings
from pseudofsr.results.estimate import FSREstimate
from pseudofsr.validate import chosen_models

Announce = Callable[[str], None]


def fit(
    data: Any, response: str | None = None, *, progress: bool = True, **settings: Any
) -> Analysis:
    """Analyse one study as the workflow does, with the same numbers, and write no file.

    Parameters
    ----------
    data : DataFrame, path, or dict of them
        The table, with its outcome among the columns. A dict names the blocks of a study with
        several platforms.
    response : str, default=None
        The outcome's column. For survival, give `time` and `event` instead. The family follows
        from the outcome, unless `family` is given.
    progress : bool, default=True
        Whether to say how far long work has come.
    **settings : dict
        A dataset's keys in the config, with their defaults. A DataFrame may stand for any file.
        The usual ones are:

        - `time`, `event`, `family`, `title` (str, default None).
        - `missing` (str, default "error"): "impute" fills in gaps.
        - `always`, `exclude`, `categorical` (lists of str, default empty): columns.
        - `treatment` (str, default None): a trial's two arms, whose modifiers are sought.
        - `strata`, `subject`, `weights`, `frequency`, `trials` (str, default None): columns.
        - `competing` (list, default None): the values of `event` that rule the event out.
        - `targets` (list of float, default [0.1, 0.2, 0.3]): the middle one leads the summary.
        - `validate` (bool, default False): whether to cross-validate the whole procedure.
        - `seed` (int, default 1).

    Returns
    -------
    Analysis
        The findings and the labelled lasso path, to print, plot, report and predict from.

    Warns
    -----
    FSRWarning
        For each warning that a run would print.

    Examples
    --------
    >>> import pandas as pd
    >>> import pseudofsr
    >>> analysis = pseudofsr.fit(pd.read_csv("data/prostate.csv"), response="lpsa")
    >>> sorted(analysis.findings(0.2).query("probability > 0.7").variable)
    ['lcavol', 'lweight', 'svi']
    """
    plan, reading = plan_from_keywords(data, {"response": response, **settings})
    # A job has one thread, and more could round a sum differently.
    with shown_progress(progress) as announce, threadpool_limits(1, "blas"), python_advice():
        announce("reading the data")
        dataset = read_dataset(**reading)
        with warnings.catch_warnings(action="ignore", category=FSRWarning):  # they are all notes
            analysis = _analyse(dataset, plan, announce)
            analysis = _validated(analysis, dataset, plan, announce)
    for message in leading_warnings(analysis, [analysis.main_target]):
        warnings.warn(message, FSRWarning, stacklevel=2)
    return analysis


def _analyse(data: Dataset, plan: DatasetPlan, announce: Announce) -> Analysis:
    announce("fitting the lasso path")
    model, path, fitting = steps.fit_path(data, plan.pick(*PATH_KEYS))
    check_rotation(model, plan["rotation"])
    if plan["calibrate"]:
        check_calibration(model)
    seed, posterior, ranking = plan["seed"], None, None
    sampled = as_sampled(model, data, plan.settings)
    if plan.samples_posterior:
        announce("sampling the posterior")
        posterior = sample_posterior(sampled, seed, plan["effort"])
    if posterior and plan["ranking"]:
        announce("labelling the findings")
        labeller = Labeller(sampled, posterior, seed, plan["rotation"])
        ranking = labeller.label_findings(plan["ranking_replicates"], plan["targets"])
        ranking = replace(labeller.examined(ranking, plan["effort"]), filled=data.filled)
        sampling = sampled, seed, plan["effort"], plan["rotation"]
        ranking = with_companions(ranking, *sampling, plan["ranking_replicates"], plan["targets"])
    estimates = {}
    for name in plan["screenings"]:
        announce(f"labelling the path, with the screening {name}")
        estimates[name] = _estimate(data, model, path, posterior, plan, name)
    curves = [each.screening.cv for each in estimates.values() if each.screening.cv]
    loaded = usable_columns(estimates[plan.headline], ranking)
    assert data.recipe is not None
    return Analysis(
        name=plan.name,
        data=replace(data, X=data.X[:, loaded]),
        loaded=loaded,
        estimates=estimates,
        ranking=ranking,
        cv=curves[0] if curves else steps.deviance_curve(model, path, seed),
        reading=data.recipe.settings,
        fitting=fitting,
        pooling=model.pooling,
        version=__version__,
        **plan.pick("targets", "seed", "title", "description"),
    ).with_training()


def _estimate(
    data: Dataset,
    model: Model,
    path: LassoPath,
    posterior: Posterior | None,
    plan: DatasetPlan,
    name: str,
) -> FSREstimate:
    settings: Mapping[str, Any] = with_positions(plan["screenings"][name], data)
    shared = plan.pick("replicates", "permutation", "seed", "rotation")
    if posterior and settings["method"] == "posterior":
        screening = from_posterior(posterior, settings)
    else:
        screening = screen(model, path, settings, plan["seed"])
    estimate = FSREstimate(path, screening, label_path(model, path, screening, **shared))
    if not plan.trial_batches(name):
        return estimate
    trials = plan["calibration_trials"]
    calibration = calibrate_labels(model, path, settings, trials=trials, **shared)
    return replace(estimate, calibration=calibration)


def _validated(
    analysis: Analysis, data: Dataset, plan: DatasetPlan, announce: Announce
) -> Analysis:
    assert data.recipe is not None
    held_out, predictions = [], []
    folds = plan["validation_folds"] if plan["validate"] else 0
    for fold in range(folds):
        announce(f"validating, fold {fold + 1} of {folds}")
        predictions += steps.validate_fold(data, data.recipe, plan.procedure, fold, folds)
    if folds:
        about = data.family, data.y, rows_of(data)
        held_out.append(Validation(CROSS_VALIDATION, *about, predictions, (), data.classes))
    if cohort := plan["validation"]:
        announce("scoring the outside cohort")
        sheets = plan["validation_samples"]
        if not any(map(is_frame, files := [*cohort, *sheets])):
            refuse_training_data(data.checksums.values(), list(map(os.fspath, files)))
        models = chosen_models(analysis.lasso, analysis.ranking, analysis.targets, analysis.cv)
        held_out.append(
            steps.validate_cohort(
                models, analysis.training, data.recipe, cohort, sheets, data.subject or ()
            )[0]
        )
    return replace(
        analysis,
        held_out=held_out,
        metrics=[row for each in held_out for row in each.metrics],
        cohort_notes=[note for each in held_out for note in each.notes],
    )
