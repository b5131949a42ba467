from dataclasses import replace
from pathlib import Path

from pseudofsr.project.job import folder_of, job

import numpy as np

from pseudofsr.store.data import load_column
from pseudofsr.store.ranking import read_one_ranking, write_findings
from pseudofsr.store.results import ranking_training

with job(snakemake):
    prefix = Path(snakemake.input.ranking[0]).name.removesuffix("ranking.parquet")
    folder, targets = folder_of(snakemake.input.ranking), snakemake.params.targets
    ranking = read_one_ranking(folder, prefix)
    # Summing the effects of look-alikes needs their columns.
    groups = [each for target in targets for each in ranking.groups(target) if each.size > 1]
    if alike := [each.positions for each in groups if not each.is_cluster]:
        training = ranking_training(folder, np.concatenate(alike), prefix)
        ranking = replace(ranking, training=training)
    titles = load_column(folder_of(snakemake.input.data), "label")
    write_findings(folder_of(snakemake.output), ranking, targets, titles, prefix)
