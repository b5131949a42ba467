from pseudofsr.project.job import folder_of, job

from pseudofsr.report.dataset_page import write_report
from pseudofsr.report.loading import load_analysis
from pseudofsr.store.contents import Contents, write_contents

with job(snakemake, uses_pandas=bool(snakemake.input.metrics)):
    folder, contents = folder_of(snakemake.output), Contents(**snakemake.params.contents)
    write_report(folder, load_analysis(folder_of(snakemake.input.data), contents))
    write_contents(folder, contents)
