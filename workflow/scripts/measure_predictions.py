from pseudofsr.project.job import folder_of, job

from pseudofsr.store.validation import load_validations, write_metrics

with job(snakemake, uses_pandas=True):
    inputs = snakemake.input
    validations = load_validations(folder_of(inputs.data), inputs.folds, inputs.outside)
    write_metrics(folder_of(snakemake.output), validations)
