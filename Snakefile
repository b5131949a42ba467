# Label lasso paths with estimated false selection rates. Run `snakemake --cores 16`.

from snakemake.utils import min_version

min_version("9.17")


# common.smk reads config/config.yaml, in place of a `configfile:` line, whose deep merge would add
# the bundled datasets to a user's own.
include: "workflow/rules/common.smk"
include: "workflow/rules/local_jobs.smk"
include: "workflow/rules/result_files.smk"
include: "workflow/rules/user_files.smk"
include: "workflow/rules/batches.smk"
include: "workflow/rules/resources.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/path.smk"
include: "workflow/rules/ranking.smk"
include: "workflow/rules/screening.smk"
include: "workflow/rules/replicates.smk"
include: "workflow/rules/calibration.smk"
include: "workflow/rules/selection.smk"
include: "workflow/rules/report_inputs.smk"
include: "workflow/rules/validation.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/study.smk"


report: "workflow/report/workflow.rst"


rule all:
    """Every dataset that is not `on_demand`."""
    input:
        results_of(PLAN.default_datasets),
        "results/index.html",


rule paper:
    """The two examples of Hu, Laber and Stefanski, with the Haar rotations of their paper."""
    input:
        results_of(PLAN.paper_datasets),
        results_of(PAPER_DATASETS, summarised=False),
        "results/paper.html",


rule study:
    """The simulation study, at the size that `--config preset=NAME` chooses."""
    input:
        rules.study_summary.output,
        rules.study_page.output,
        rules.study_table.output,


onsuccess:
    print_summary()


onerror:
    print_errors()
