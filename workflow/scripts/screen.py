from pseudofsr.project.job import folder_of, job, log

import numpy as np

from pseudofsr.fsr.screening_result import from_posterior, gather
from pseudofsr.project.columns import with_positions
from pseudofsr.store.data import load_dataset
from pseudofsr.store.estimate import load_draws, write_screening
from pseudofsr.store.path import load_model, load_path
from pseudofsr.store.ranking import load_posterior

with job(snakemake):
    folder, settings = folder_of(snakemake.input.data), snakemake.params.settings
    path, seed = load_path(folder), snakemake.params.seed
    if settings["method"] == "fixed":
        settings = with_positions(settings, load_dataset(folder, variables=np.empty(0, np.int64)))
    if snakemake.input.posterior:
        screening = from_posterior(load_posterior(snakemake.input.posterior[0]), settings)
    elif snakemake.input.batches:
        draws = [draw for file in snakemake.input.batches for draw in load_draws(file)]
        screening = gather(draws, settings, path.family)
    else:
        from pseudofsr.fsr.screening import screen  # loads the solver, which gathering can spare

        screening = screen(load_model(folder), path, settings, seed)
    log.info("sizes of the screened sets: %s", [kept.size for kept in screening.draws])
    write_screening(folder_of(snakemake.output), screening, path, seed)
