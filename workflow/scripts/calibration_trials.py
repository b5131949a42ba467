from pseudofsr.project.job import folder_of, job

from pseudofsr.calibration.planting import Planter
from pseudofsr.calibration.trials import run_trials
from pseudofsr.progress import logged
from pseudofsr.store import tables
from pseudofsr.store.calibration import load_plantings, write_outcomes
from pseudofsr.store.path import load_model, load_path

with job(snakemake):
    folder, planted = folder_of(snakemake.input.data), snakemake.input.planted
    seed = tables.details(planted, "planted")["seed"]
    planter = Planter(load_model(folder), load_path(folder), seed)
    batch = list(enumerate(load_plantings(planted)))[slice(*snakemake.params.bounds)]
    outcomes = run_trials(planter, batch, **snakemake.params.procedure)
    write_outcomes(snakemake.output[0], logged(outcomes, len(batch), "calibration trials"))
