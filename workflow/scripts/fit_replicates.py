from pathlib import Path

from pseudofsr.fsr.replicates import count_selections
from pseudofsr.progress import logged
from pseudofsr.running.job import job
from pseudofsr.store.estimate import write_counts
from pseudofsr.store.path import load_model, load_path
from pseudofsr.store.pseudo import load_replicates, replicate_numbers

with job(snakemake.log[0]):
    folder, pseudo = Path(snakemake.output[0]).parents[2], snakemake.input.pseudo
    model, lambdas = load_model(folder), load_path(folder).lambdas
    replicates = load_replicates(pseudo, model.design, model.always)
    replicates = logged(replicates, len(replicate_numbers(pseudo)), "replicates")
    counts = count_selections(model, replicates, lambdas, snakemake.params.permutation)
    write_counts(snakemake.output[0], counts)
