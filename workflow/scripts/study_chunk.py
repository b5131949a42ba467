from pathlib import Path

from pseudofsr.project.job import job

from pseudofsr.progress import logged
from pseudofsr.store import tables
from pseudofsr.store.data import load_dataset
from pseudofsr.study.cells import scenario_from
from pseudofsr.study.generate import simulate
from pseudofsr.study.methods import Trial

with job(snakemake.log[0]):
    settings = snakemake.params.settings
    scenario = scenario_from(settings["scenario"])
    real = load_dataset(Path(snakemake.input[0]).parent).X if scenario.dataset else None
    numbers = range(int(snakemake.wildcards.start), int(snakemake.wildcards.stop))
    rows = []
    for number in logged(numbers, len(numbers), "data sets"):
        data = simulate(scenario, settings["seed"], number, real)
        trial = Trial(data, scenario.family, settings["replicates"])
        for row in trial.rows(settings["methods"], settings["targets"]):
            rows.append({"dataset": number, **row})
    tables.write_rows(snakemake.output[0], "trials", rows, settings=settings)
