from pseudofsr.project.job import folder_of, job

import numpy as np

from pseudofsr.project.config import files_under
from pseudofsr.project.integrity import refuse_training_data
from pseudofsr.project.steps import validate_cohort
from pseudofsr.store.data import load_dataset, load_recipe
from pseudofsr.store.estimate import load_labels
from pseudofsr.store.path import load_cv, load_path
from pseudofsr.store.ranking import read_ranking
from pseudofsr.store.results import load_training
from pseudofsr.store.validation import write_outside
from pseudofsr.validate import chosen_models

with job(snakemake, uses_pandas=True):
    inputs, files = snakemake.input, snakemake.params.files
    folder, path = folder_of(inputs.data), load_path(folder_of(inputs.path))
    data = load_dataset(folder, variables=np.empty(0, np.int64))
    refuse_training_data(data.checksums.values(), files.values())
    estimate = load_labels(folder_of(inputs.estimate), path)
    ranking = read_ranking(folder_of(inputs.ranking)) if inputs.ranking else None
    models = chosen_models(estimate, ranking, snakemake.params.targets, load_cv(inputs.cv))
    validation, new = validate_cohort(
        models,
        load_training(folder, np.concatenate([each.positions for each in models])),
        load_recipe(folder / "recipe.parquet"),
        files_under(files, "validation"),
        files_under(files, "validation_samples"),
        data.subject or (),
    )
    predictions_file, samples_file = snakemake.output
    write_outside(predictions_file, samples_file, validation, new)
