from pseudofsr.project.job import folder_of, job

from pseudofsr.project.steps import validate_fold
from pseudofsr.store.data import load_dataset, load_recipe
from pseudofsr.store.validation import write_fold

with job(snakemake, uses_pandas=True):
    folder, params = folder_of(snakemake.input.data), snakemake.params
    data, recipe = load_dataset(folder), load_recipe(folder / "recipe.parquet")
    fold, folds = int(snakemake.wildcards.batch), params.folds["validation_folds"]
    write_fold(snakemake.output[0], validate_fold(data, recipe, params.procedure, fold, folds))
