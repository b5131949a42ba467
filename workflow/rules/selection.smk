rule aggregate:
    """Average the counts into the FSR curve, and any calibration trials into its correction."""
    input:
        data=in_dataset(DATA_FILES),
        path=in_dataset(PATH_FILES),
        screened=in_screening(SCREENED_FILES),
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
        settings=settings("permutation", "rotation"),
        replicates_per_job=replicates_per_job,
        revision=revision("aggregate"),
    script:
        undated_script("aggregate.py")


rule select:
    """Choose the model for each target."""
    input:
        data=in_dataset(DATA_FILES),
        path=in_dataset(PATH_FILES),
        estimate=in_screening(SCREENED_FILES + CURVE_FILES),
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
        undated_script("select_models.py")
