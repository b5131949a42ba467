"""The steps that turn a dataset's settings into results. The jobs and `fit` share them."""

import logging
import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from pseudofsr.data.dataset import BY_ROW, Dataset
from pseudofsr.data.prepare.recipe import Recipe, fold_matrices
from pseudofsr.data.settings import is_frame
from pseudofsr.errors import InputError
from pseudofsr.fsr.screening import screen
from pseudofsr.fsr.settings import complete_screening
from pseudofsr.lasso.path import observed_path
from pseudofsr.lasso.result import CrossValidation, LassoPath
from pseudofsr.model.families import make_response
from pseudofsr.model.model import Model
from pseudofsr.prediction.folds import held_out_people, specimens_in_strata
from pseudofsr.prediction.training import Training
from pseudofsr.prediction.training_data import rows_of
from pseudofsr.prediction.validation import Predictions, Validation
from pseudofsr.project.columns import transformed_covariates, with_positions
from pseudofsr.store.path import model_of
from pseudofsr.validate import Chosen, is_wide, predict_fold, sides_of, validate_outside

if TYPE_CHECKING:
    from pseudofsr.data.new_samples import NewSamples


def fit_path(data: Dataset, settings: Mapping[str, Any]) -> tuple[Model, LassoPath, dict[str, Any]]:
    """The model, its path, and the settings with `always` spelt out as variables."""
    always = data.positions(settings["always"], "always")
    model = model_of(data, always, settings["ties"], settings["l1_ratio"])
    path = observed_path(
        model, settings["lambdas"], settings["n_lambdas"], settings["lambda_min_ratio"]
    )
    path = replace(path, cautions=[*path.cautions, *transformed_covariates(data, always)])
    as_named = (at for name in settings["always"] for at in data.positions([name], "always"))
    names = [data.variables[at] for at in dict.fromkeys(as_named)]
    return model, path, {**settings, "always": names}


def deviance_curve(model: Model, path: LassoPath, seed: int) -> CrossValidation | None:
    """The report's cross-validation curve, for an analysis whose screenings make none."""
    try:
        return screen(model, path, complete_screening({"repeats": 1}), seed).cv
    except InputError as error:  # the curve is only a guide, so the analysis goes on without it
        logging.getLogger("pseudofsr").info("no curve: %s", error)
        return None


def validate_fold(
    data: Dataset, recipe: Recipe, procedure: Mapping[str, Any], fold: int, folds: int
) -> list[Predictions]:
    """Repeat the whole procedure, from the recipe on, without one fold, and predict that fold."""
    response = make_response(data.y, data.family, rows=rows_of(data))
    specimen = specimens_in_strata(data.X, response)
    held_out = held_out_people(response, folds, procedure["seed"], specimen)[fold]
    train, test = sides_of(held_out, response)
    matrices = fold_matrices(data.X, recipe, train, test, (response.rows.people - held_out)[train])
    options = {
        **procedure,
        "always": data.positions(procedure["always"], "always"),
        "treatment": data.position_of_treatment(procedure.get("treatment")),
        "screening": with_positions(procedure["screening"], data),
        "names": data.variables,
        "terms": data.terms,
        "blocks": data.blocks,
    }
    return predict_fold(fold, held_out, *matrices, response, specimen=specimen, **options)


def validate_cohort(
    models: Sequence[Chosen],
    training: Training,
    recipe: Recipe,
    files: Sequence[Any],
    sheets: Sequence[Any],
    known_subjects: Collection[str],
) -> tuple[Validation, "NewSamples"]:
    """Read an outside cohort by the recipe, and score the models, whose columns `training` has."""
    import pandas as pd

    from pseudofsr.data.new_samples import read_new_samples

    positions = np.unique(np.concatenate([each.positions for each in models]))
    names = training.names or ()
    training = replace(training, X=training.columns(positions), positions=positions)
    fitted = [(each, each.fit(training)) for each in models]
    needed = {at for each, model in fitted if not is_wide(each, model) for at in model.positions}
    read = np.unique(np.concatenate([model.positions for _, model in fitted]))
    new = read_new_samples(
        recipe,
        files,
        [names[at] for at in sorted(needed)],
        samples=sheets,
        with_outcome=True,
        optional=[names[at] for at in read],
    )
    assert new.y is not None
    validation = validate_outside(
        training,
        fitted,
        pd.DataFrame(new.X, columns=new.variables),
        new.y,
        known_subjects=known_subjects,
        **{key: getattr(new, key) for key in BY_ROW},
    )
    notes = [_by_name(note.message, [*files, *sheets]) for note in new.notes if note.warning]
    return replace(validation, notes=[*notes, *validation.notes]), new


def _by_name(message: str, sources: Sequence[Any]) -> str:
    """The message with each file's path cut to its name, unless two files share that name."""
    paths = {os.fspath(each) for each in sources if not is_frame(each)}
    names = [os.path.basename(path) for path in paths]
    for path in sorted(paths, key=len, reverse=True):  # one path may end in another
        if names.count(name := os.path.basename(path)) == 1:
            message = message.replace(path, name)
    return message
