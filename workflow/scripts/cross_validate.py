from pseudofsr.project.job import folder_of, job, log

from pseudofsr.errors import InputError
from pseudofsr.fsr.screening import screen
from pseudofsr.fsr.settings import complete_screening
from pseudofsr.store.path import load_model, load_path, write_cv

with job(snakemake):
    folder = folder_of(snakemake.input.data)
    model, path = load_model(folder), load_path(folder)
    try:
        cv = screen(model, path, complete_screening({"repeats": 1}), snakemake.params.seed).cv
    except InputError as error:  # the curve is only a guide, so the analysis goes on without it
        log.info("no curve: %s", error)
        cv = None
    write_cv(snakemake.output[0], path.lambdas, cv)
