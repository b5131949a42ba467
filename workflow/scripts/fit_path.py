from dataclasses import replace

from pseudofsr.project.job import folder_of, job, log

from pseudofsr.lasso.path import observed_path
from pseudofsr.project.columns import transformed_covariates
from pseudofsr.store.data import load_dataset
from pseudofsr.store.path import model_of, write_path

with job(snakemake):
    data, settings = load_dataset(folder_of(snakemake.input.data)), snakemake.params.settings
    always = data.positions(settings["always"], "always")
    model = model_of(data, always, settings["ties"], settings["l1_ratio"])
    path = observed_path(
        model, settings["lambdas"], settings["n_lambdas"], settings["lambda_min_ratio"]
    )
    path = replace(path, cautions=[*path.cautions, *transformed_covariates(data, always)])
    log.info("%r", path)
    named = {**settings, "always": [data.variables[at] for at in always]}
    write_path(folder_of(snakemake.output), path, named, model.pooling)
