from pseudofsr.project.job import folder_of, job

from pseudofsr.fsr.screening import draw_sets
from pseudofsr.store.estimate import write_draws
from pseudofsr.store.path import load_model, load_path

with job(snakemake):
    folder, params = folder_of(snakemake.input.data), snakemake.params
    model, path = load_model(folder), load_path(folder)
    draws = draw_sets(model, path, params.settings, params.seed, range(*params.bounds))
    write_draws(snakemake.output[0], draws)
