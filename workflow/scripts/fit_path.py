from dataclasses import replace

from pseudofsr.project.job import folder_of, job, log

from pseudofsr.lasso.path import observed_path
from pseudofsr.model.model import Model
from pseudofsr.project.columns import transformed_covariates
from pseudofsr.store.data import load_dataset
from pseudofsr.store.path import write_path

with job(snakemake.log[0]):
    data, settings = load_dataset(folder_of(snakemake.input.data)), snakemake.params.settings
    always = data.positions(settings["always"], "always")
    model = Model.from_arrays(
        data.X, data.y, data.family, always, settings["l1_ratio"], settings["ties"], data.variables
    )
    path = observed_path(
        model, settings["lambdas"], settings["n_lambdas"], settings["lambda_min_ratio"]
    )
    path = replace(path, cautions=[*path.cautions, *transformed_covariates(data, always)])
    log.info("%r", path)
    named = {**settings, "always": [data.variables[at] for at in always]}
    write_path(folder_of(snakemake.output), path, named)
