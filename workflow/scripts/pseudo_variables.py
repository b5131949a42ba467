from pathlib import Path

from pseudofsr.project.job import job

from pseudofsr.fsr.pseudo import Sampler
from pseudofsr.model.design import Design
from pseudofsr.progress import logged
from pseudofsr.store.data import load_dataset
from pseudofsr.store.estimate import load_screening
from pseudofsr.store.path import load_path
from pseudofsr.store.pseudo import write_replicates

with job(snakemake.log[0]):
    folder, seed = Path(snakemake.output[0]).parents[1], snakemake.params.seed
    data, numbers = load_dataset(folder.parent), range(*snakemake.params.bounds)
    sampler = Sampler(Design(data.X), data.family, data.y, load_path(folder.parent).always, seed)
    replicates = sampler.replicates(load_screening(folder).draws, numbers)
    write_replicates(snakemake.output[0], logged(replicates, len(numbers), "replicates"), seed)
