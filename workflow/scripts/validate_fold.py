from pseudofsr.project.job import folder_of, job

import numpy as np

from pseudofsr.data.prepare.recipe import fold_matrices
from pseudofsr.model.families import make_response
from pseudofsr.prediction.folds import assign_rows, specimens_in_strata
from pseudofsr.prediction.training import rows_of
from pseudofsr.project.columns import fixed_positions
from pseudofsr.store.data import load_dataset, load_recipe
from pseudofsr.store.validation import write_fold
from pseudofsr.validate import predict_fold

with job(snakemake, uses_pandas=True):
    folder, fold = folder_of(snakemake.input.data), int(snakemake.wildcards.batch)
    data, procedure = load_dataset(folder), snakemake.params.procedure
    procedure["always"] = data.positions(procedure["always"], "always")
    if (screening := procedure["screening"])["method"] == "fixed":
        screening["variables"] = fixed_positions(data, screening["variables"])
    response = make_response(data.y, data.family, rows=rows_of(data))
    folds = snakemake.params.folds["validation_folds"]
    specimen = specimens_in_strata(data.X, response)
    held_out = assign_rows(response, folds, procedure["seed"], specimen) == fold
    train, test = np.flatnonzero(~held_out), np.flatnonzero(held_out)
    X_train, X_test = fold_matrices(data.X, load_recipe(folder / "recipe.parquet"), train, test)
    procedure.update(names=data.variables, terms=data.terms, blocks=data.blocks, specimen=specimen)
    predictions = predict_fold(fold, held_out, X_train, X_test, response, **procedure)
    write_fold(snakemake.output[0], predictions)
