from pseudofsr.project.job import folder_of, job

from pseudofsr.report.analysis import load_analysis
from pseudofsr.report.dataset_page import write_report
from pseudofsr.store.contents import write_contents
from pseudofsr.store.ranking import read_ranking
from pseudofsr.store.validation import load_validations

with job(snakemake, uses_pandas=bool(snakemake.input.folds or snakemake.input.outside)):
    inputs, params = snakemake.input, snakemake.params
    folder = folder_of(inputs.data)
    ranking = read_ranking(folder_of(inputs.ranking)) if inputs.ranking else None
    validations = load_validations(folder, inputs.folds, inputs.outside)
    analysis = load_analysis(
        folder, params.screenings, params.targets, inputs.cv, ranking, validations
    )
    write_report(folder_of(snakemake.output), analysis, **params.heading)
    write_contents(folder_of(snakemake.output), params.screenings, ranking is not None)
