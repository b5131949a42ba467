from pseudofsr.project.job import folder_of, job

from pseudofsr.fsr.pseudo import PseudoVariables
from pseudofsr.fsr.replicates import count_selections
from pseudofsr.progress import logged
from pseudofsr.store.estimate import load_screening, write_counts
from pseudofsr.store.path import load_model, load_path
from pseudofsr.store.pseudo import write_replicates

with job(snakemake):
    folder, settings = folder_of(snakemake.input.data), snakemake.params.settings
    model, lambdas = load_model(folder), load_path(folder).lambdas
    draws = load_screening(folder_of(snakemake.input.screened)).draws
    numbers, pseudo = range(*snakemake.params.bounds), snakemake.output.pseudo
    source = PseudoVariables(model, settings["seed"], settings["rotation"])
    write_replicates(pseudo, source.replicates(draws, numbers), settings["seed"])
    replicates = logged(source.replicates(draws, numbers), len(numbers), "replicates")
    counts = count_selections(model, replicates, lambdas, settings["permutation"])
    write_counts(snakemake.output.counts, counts)
