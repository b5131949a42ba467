rule aggregate:
    """Average the counts into the FSR curve, and any calibration trials into its correction."""
    input:
        in_dataset(DATA_FILES + PATH_FILES),
        in_screening(SCREENED_FILES),
        counts=lambda wildcards: batch_files(wildcards.dataset, wildcards.screening, "counts"),
        trials=lambda wildcards: trial_files(wildcards.dataset, wildcards.screening),
    output:
        in_screening(CURVE_FILES),
    log:
        "logs/{dataset}/{screening}/aggregate.log",
    localrule: True
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=small_memory,
        runtime=short_time,
    params:
        permutation=setting("permutation"),
        replicates_per_job=setting("replicates_per_job"),
        revision=revision("aggregate"),
    script:
        "../scripts/aggregate.py"


rule select:
    """Choose the model for each target."""
    input:
        in_dataset(DATA_FILES + PATH_FILES),
        in_screening(SCREENED_FILES + CURVE_FILES),
    output:
        in_screening(SELECTION_FILES),
    log:
        "logs/{dataset}/{screening}/select.log",
    localrule: True
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=small_memory,
        runtime=short_time,
    params:
        targets=setting("targets"),
        revision=revision("select"),
    script:
        "../scripts/select_models.py"
