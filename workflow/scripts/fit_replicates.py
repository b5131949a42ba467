from pathlib import Path

from pseudofsr.project.job import job

from pseudofsr.fsr.pseudo import Sampler
from pseudofsr.fsr.replicates import count_selections
from pseudofsr.progress import logged
from pseudofsr.store.estimate import write_counts
from pseudofsr.store.path import load_model, load_path
from pseudofsr.store.pseudo import load_replicates, replicate_numbers, seed_of

with job(snakemake.log[0]):
    folder, pseudo = Path(snakemake.output[0]).parents[2], snakemake.input.pseudo
    model, lambdas = load_model(folder), load_path(folder).lambdas
    response = model.response
    sampler = Sampler(model.design, response.family, response.y, model.always, seed_of(pseudo))
    replicates = load_replicates(pseudo, sampler)
    replicates = logged(replicates, len(replicate_numbers(pseudo)), "replicates")
    counts = count_selections(model, replicates, lambdas, snakemake.params.permutation)
    write_counts(snakemake.output[0], counts)
