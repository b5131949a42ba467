from pseudofsr.project.job import folder_of, job

from pseudofsr.calibration.planting import plant
from pseudofsr.store.calibration import write_plantings
from pseudofsr.store.path import load_model, load_path

with job(snakemake):
    folder, settings = folder_of(snakemake.input.data), snakemake.params.settings
    trials, seed = settings["calibration_trials"], settings["seed"]
    plantings = plant(load_model(folder), load_path(folder), trials, seed)
    write_plantings(snakemake.output[0], plantings, seed)
