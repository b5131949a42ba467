from pseudofsr.project.job import folder_of, job

from pseudofsr.fsr.pseudo import Sampler
from pseudofsr.fsr.replicates import count_selections
from pseudofsr.progress import logged
from pseudofsr.store.estimate import load_screening, write_counts
from pseudofsr.store.path import load_model, load_path
from pseudofsr.store.pseudo import write_replicates

with job(snakemake.log[0]):
    folder, settings = folder_of(snakemake.input.data), snakemake.params.settings
    model, lambdas = load_model(folder), load_path(folder).lambdas
    draws = load_screening(folder_of(snakemake.input.screened)).draws
    numbers, pseudo = range(*snakemake.params.bounds), snakemake.output.pseudo
    response = model.response
    sampler = Sampler(model.design, response.family, response.y, model.always, settings["seed"])
    write_replicates(pseudo, sampler.replicates(draws, numbers), settings["seed"])
    replicates = logged(sampler.replicates(draws, numbers), len(numbers), "replicates")
    counts = count_selections(model, replicates, lambdas, settings["permutation"])
    write_counts(snakemake.output.counts, counts)
