from pathlib import Path

from pseudofsr.project.job import job, log

import numpy as np

from pseudofsr.fsr.screening import screen
from pseudofsr.project.columns import fixed_positions
from pseudofsr.store.data import load_dataset
from pseudofsr.store.estimate import write_screening
from pseudofsr.store.path import load_model, load_path

with job(snakemake.log[0]):
    folder, settings = Path(snakemake.output[0]).parent, snakemake.params.settings
    if settings["method"] == "fixed":
        names = load_dataset(folder.parent, variables=np.empty(0, np.int64))
        settings["variables"] = fixed_positions(names, settings["variables"])
    path = load_path(folder.parent)
    screening = screen(load_model(folder.parent), path, settings, snakemake.params.seed)
    log.info("sizes of the screened sets: %s", [kept.size for kept in screening.draws])
    write_screening(folder, screening, path, snakemake.params.seed)
