from dataclasses import replace

from pseudofsr.project.job import folder_of, job

import numpy as np
import pandas as pd

from pseudofsr.data.new_samples import read_new_samples
from pseudofsr.project.config import files_under
from pseudofsr.project.integrity import refuse_training_data
from pseudofsr.store.data import load_dataset, load_recipe
from pseudofsr.store.estimate import load_labels
from pseudofsr.store.path import load_cv, load_path
from pseudofsr.store.ranking import read_ranking
from pseudofsr.store.results import load_training
from pseudofsr.store.validation import write_outside
from pseudofsr.validate import WIDE_MODELS, chosen_models, validate_outside

with job(snakemake, uses_pandas=True):
    inputs, files = snakemake.input, snakemake.params.files
    folder, path = folder_of(inputs.data), load_path(folder_of(inputs.path))
    estimate = load_labels(folder_of(inputs.estimate), path)
    ranking = read_ranking(folder_of(inputs.ranking)) if inputs.ranking else None
    models = chosen_models(estimate, ranking, snakemake.params.targets, load_cv(inputs.cv))
    positions = np.unique(np.concatenate([each.positions for each in models]))
    needed = {at for each in models if each.model not in WIDE_MODELS for at in each.positions}
    refuse_training_data(folder, files.values())
    new = read_new_samples(
        load_recipe(folder / "recipe.parquet"),
        files_under(files, "validation"),
        map(path.name, sorted(needed)),
        samples=files_under(files, "validation_samples"),
        with_outcome=True,
        optional=map(path.name, positions),
    )
    assert new.y is not None
    X = pd.DataFrame(new.X, columns=new.variables)
    validation = validate_outside(
        load_training(folder, positions),
        models,
        X,
        new.y,
        new.strata,
        subject=new.subject,
        weights=new.weights,
        offset=new.offset,
        known_subjects=load_dataset(folder, variables=positions[:0]).subject or (),
    )
    notes = [*(note.message for note in new.notes if note.warning), *validation.notes]
    predictions_file, samples_file = snakemake.output
    write_outside(predictions_file, samples_file, replace(validation, notes=notes), new)
