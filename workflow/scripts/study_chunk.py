from pathlib import Path

from pseudofsr.project.job import job

from pseudofsr.progress import logged
from pseudofsr.store import tables
from pseudofsr.store.data import load_dataset
from pseudofsr.study.cells import scenario_from
from pseudofsr.study.generate import simulate
from pseudofsr.study.methods import Trial
from pseudofsr.study.sources import source_matrix

settings = snakemake.params.settings
# Reading R files, scikit-learn and pyblip bring pandas with them.
with_pandas = bool(snakemake.params.sources or {"forest", "pyblip"} & set(settings["methods"]))

with job(snakemake, uses_pandas=with_pandas):
    scenario = scenario_from(settings["scenario"])
    real = load_dataset(Path(snakemake.input[0]).parent).X if scenario.dataset else None
    if snakemake.params.sources:
        real = source_matrix(scenario.design, snakemake.params.sources)
    numbers = range(int(snakemake.wildcards.start), int(snakemake.wildcards.stop))
    rows = []
    for number in logged(numbers, len(numbers), "data sets"):
        data = simulate(scenario, settings["seed"], number, real)
        trial = Trial(data, scenario.family, settings["replicates"])
        for row in trial.rows(settings["methods"], settings["targets"]):
            rows.append({"dataset": number, **row})
    tables.write_rows(snakemake.output[0], "trials", rows, settings=settings)
